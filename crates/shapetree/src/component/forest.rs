//! The open branches of the whole image, each under the branch that takes it in.

use std::ops::{Add, Sub};

use bytemuck::Zeroable;

use crate::grid::Key;

/// One node for each open branch of each tile. The copies of a pixel in several tiles are several
/// nodes, of which all but the owner's die at once.
pub(crate) struct Forest<K> {
    pub nodes: Vec<Node<K>>,
}

#[derive(Clone, Copy, Zeroable)]
pub(crate) struct Node<K> {
    /// As in [`Branch`](super::Branch).
    pub first: u32,
    /// The node that takes it in. The root is its own.
    pub into: u32,
    /// A [`Ladder`] pointer along `into`.
    pub jump: u32,
    /// The class, among those of all tiles, whose node is the parent of the branch's outermost.
    pub witness: u32,
    /// The height at which it is taken in.
    pub death: K,
    /// The height above which its components are nodes. Only `self-dual` raises it past `death`.
    pub entry: K,
}

impl<K: Key> Forest<K> {
    /// Climbs from `node` past all for which `passed` holds, which must come first on the way to
    /// the root. Returns where it stops and the last one passed, in logarithmic time.
    #[inline]
    pub fn climb(
        &self,
        mut node: u32,
        passed: impl Fn(&Node<K>) -> bool,
    ) -> (u32, Option<&Node<K>>) {
        let passed =
            |at: u32| Some(&self.nodes[at as usize]).filter(|node| node.into != at && passed(node));
        let mut last = None;
        while let Some(mut here) = passed(node) {
            while let Some(above) = passed(here.jump) {
                here = above;
            }
            (node, last) = (here.into, Some(here));
        }
        (node, last)
    }

    /// The branch of the component at `height` that holds `node`.
    #[inline]
    pub fn at(&self, node: u32, height: K) -> u32 {
        self.climb(node, |node| node.death >= height).0
    }
}

/// A skew-binary jump pointer: with one for each node, any ancestor is a logarithmic number of
/// steps away.
#[derive(Clone, Copy)]
pub(crate) struct Ladder<I> {
    pub jump: I,
    pub depth: I,
}

impl<I: Copy + Eq + From<u8> + Add<Output = I> + Sub<Output = I>> Ladder<I> {
    /// The pointer of a new child of `parent`. `rung` gives those of its ancestors.
    #[inline]
    pub fn under(parent: I, rung: impl Fn(I) -> Self) -> Self {
        let near = rung(parent);
        let middle = rung(near.jump);
        let even = near.depth - middle.depth == middle.depth - rung(middle.jump).depth;
        Self { jump: if even { middle.jump } else { parent }, depth: near.depth + 1.into() }
    }
}
