//! The one numbering of nodes, for builders that find them in another order.

use super::{Topology, Tree};
use crate::{Pixel, Result, memory};

const UNSEEN: u32 = u32::MAX;

impl<T: Pixel> Tree<T> {
    /// Numbers a tree whose root is node 0 and whose other nodes come in any order. A node
    /// that owns no pixel is dropped, and its children go to its parent.
    pub(crate) fn numbered(
        shape: &[usize],
        parent: &[u32],
        level: &[T],
        mut node_map: Vec<u32>,
    ) -> Result<Self> {
        let mut owns = memory::zeroed::<bool>(parent.len())?;
        node_map.iter().for_each(|&node| owns[node as usize] = true);
        let kept = 1 + owns[1..].iter().filter(|&&owns| owns).count();
        let (mut parents, mut levels) =
            (memory::with_capacity(kept)?, memory::with_capacity(kept)?);
        let mut number = memory::filled(parent.len(), UNSEEN)?;
        number[0] = 0;
        parents.push(0);
        levels.push(level[0]);
        // The nodes first met at a pixel are its unseen ancestors; the outer come first.
        let mut branch = Vec::new();
        for owner in &mut node_map {
            let mut node = *owner as usize;
            while number[node] == UNSEEN {
                memory::reserve(&mut branch, 1)?;
                branch.push(node as u32);
                node = parent[node] as usize;
            }
            let mut above = number[node];
            for node in branch.drain(..).rev().map(|node| node as usize) {
                if owns[node] {
                    parents.push(above);
                    above = levels.len() as u32;
                    levels.push(level[node]);
                }
                number[node] = above;
            }
            *owner = above;
        }
        Ok(Self::assemble(Topology::new(shape, parents, node_map), levels))
    }
}
