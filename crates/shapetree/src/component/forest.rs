//! The open branches of the whole image, each under the branch that takes it in.

use bytemuck::Zeroable;

use crate::grid::Key;
use crate::{Result, memory};

/// One node for each open branch of each tile. The copies of a pixel in several tiles are several
/// nodes, of which all but the owner's die at once.
pub(crate) struct Forest<K> {
    pub nodes: Vec<Node<K>>,
}

#[derive(Clone, Copy, Zeroable)]
pub(crate) struct Node<K> {
    /// One more than the index of the first pixel in the image; 0 for the frame.
    pub first: u32,
    /// The node that takes it in. The root is its own.
    pub into: u32,
    /// A skew-binary jump pointer along `into`.
    pub jump: u32,
    /// The class, among those of all tiles, whose node is the parent of the branch's outermost.
    pub witness: u32,
    /// The height at which it is taken in.
    pub death: K,
    /// The height above which its components are nodes. Only `self-dual` raises it past `death`.
    pub entry: K,
}

impl<K: Key> Forest<K> {
    /// Sets the jump pointers, with which any ancestor is a logarithmic number of steps away.
    /// `dead` lists the nodes that were taken in, each before the one that took it.
    pub fn new(mut nodes: Vec<Node<K>>, dead: &[u32]) -> Result<Self> {
        let mut depth = memory::zeroed::<u32>(nodes.len())?;
        for node in dead.iter().rev().map(|&node| node as usize) {
            let parent = nodes[node].into as usize;
            let middle = nodes[parent].jump as usize;
            let far = nodes[middle].jump as usize;
            let even = depth[parent] - depth[middle] == depth[middle] - depth[far];
            nodes[node].jump = if even { far } else { parent } as u32;
            depth[node] = depth[parent] + 1;
        }
        Ok(Self { nodes })
    }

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
