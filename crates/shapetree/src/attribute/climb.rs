//! Ways up a tree that take logarithmic time, however deep it is.

use crate::{Result, Topology, memory};

/// The tree cut into chains, each of which follows the child with the most descendants. A walk
/// to the root changes chain at most log₂(nodes) times.
pub(super) struct Chains {
    /// For each node, the top of its chain and the parent of that top.
    links: Vec<[u32; 2]>,
}

impl Chains {
    pub fn new(tree: &Topology) -> Result<Self> {
        // First each node's count of descendants, and the size of its largest child.
        let mut links = memory::zeroed::<[u32; 2]>(tree.len())?;
        tree.accumulate(&mut links, |[below, largest], &[inside, _]| {
            *below += inside + 1;
            *largest = (inside + 1).max(*largest);
        })?;
        let mut wanted = memory::collect(links.iter().map(|&[_, largest]| largest))?;
        links[0] = [0, 0];
        for (node, &parent) in tree.parent().iter().enumerate().skip(1) {
            let follows = links[node][0] + 1 == wanted[parent as usize];
            links[node] = if follows { links[parent as usize] } else { [node as u32, parent] };
            wanted[parent as usize] *= u32::from(!follows);
        }
        Ok(Self { links })
    }

    /// The lowest common ancestor of two nodes.
    #[inline]
    pub fn meet(&self, [mut a, mut b]: [u32; 2]) -> u32 {
        loop {
            let ([top_a, above_a], [top_b, above_b]) =
                (self.links[a as usize], self.links[b as usize]);
            if top_a == top_b {
                return a.min(b);
            }
            // Parents come first, so the later top is no ancestor of the other node.
            (a, b) = if top_a > top_b { (above_a, b) } else { (a, above_b) };
        }
    }
}

/// Skew-binary jump pointers: one for each node, to an ancestor that only its depth decides.
pub(crate) struct Jumps {
    pub depth: Vec<u32>,
    /// The parent, or else where two jumps from the parent land.
    pub jump: Vec<u32>,
}

impl Jumps {
    pub fn new(tree: &Topology) -> Result<Self> {
        let mut depth = memory::zeroed::<u32>(tree.len())?;
        let mut jump = memory::zeroed::<u32>(tree.len())?;
        for (node, &parent) in tree.parent().iter().enumerate().skip(1) {
            let once = jump[parent as usize];
            let twice = jump[once as usize];
            let [low, middle, high] = [parent, once, twice].map(|node| depth[node as usize]);
            jump[node] = if low - middle == middle - high { twice } else { parent };
            depth[node] = low + 1;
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
