//! Searches up a branch in logarithmic time, however deep the tree is.

use crate::{Result, Topology, memory};

/// Skew-binary jump pointers: one for each node, to an ancestor that only its depth decides.
pub(crate) struct Jumps {
    pub depth: Vec<u32>,

    pub jump: Vec<u32>,
}

impl Jumps {
    pub fn new(tree: &Topology) -> Result<Self> {
        let mut depth = memory::zeroed::<u32>(tree.len())?;
        let mut jump = memory::zeroed::<u32>(tree.len())?;
        for (node, &parent) in tree.parent().iter().enumerate().skip(1) {
            jump[node] = crate::jump::below(parent, &depth, |node| jump[node as usize]);
            depth[node] = depth[parent as usize] + 1;
        }
        Ok(Self { depth, jump })
    }

    /// The highest ancestor of `node` that is `near`, which holds from the node up to some point.
    pub fn highest(&self, parent: &[u32], mut node: usize, near: impl Fn(usize) -> bool) -> usize {
        while node != 0 && near(parent[node] as usize) {
            let far = self.jump[node] as usize;
            node = if near(far) { far } else { parent[node] as usize };
        }
        node
    }
}
