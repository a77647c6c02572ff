//! The tree of the faces, by union-find (the paper's Algorithm 3).

use super::{Sorted, faces};
use crate::{Monitor, Result, memory};

const UNDEFINED: u32 = u32::MAX;

/// The tree of shapes of an immersion, as one parent a face.
#[derive(Clone, Debug)]
pub struct FaceTree<T> {
    pub(super) sorted: Sorted<T>,
    pub(super) parent: Vec<u32>,
}

impl<T: PartialEq> FaceTree<T> {
    /// The order and the levels that the tree was made from.
    pub fn sorted(&self) -> &Sorted<T> {
        &self.sorted
    }

    /// The parent of each face, which comes before it in the order; both are flat C-order
    /// indices. The exterior is its own parent.
    pub fn parent(&self) -> &[u32] {
        &self.parent
    }

    /// Whether `face` stands for its shape, being the first of it in the order.
    pub(super) fn is_representative(&self, face: u32) -> bool {
        let (flat, parent) = (faces::values(self.sorted.flat()), self.parent[face as usize]);
        parent == face || flat[parent as usize] != flat[face as usize]
    }
}

/// Builds the tree from its leaves to its root: in reverse order, each face becomes the parent of
/// the components that it touches.
pub fn union_find<T>(sorted: Sorted<T>, monitor: &Monitor) -> Result<FaceTree<T>> {
    let parent = parents(sorted.order(), sorted.flat().shape(), monitor)?;
    Ok(FaceTree { sorted, parent })
}

fn parents(order: &[u32], shape: &[usize], monitor: &Monitor) -> Result<Vec<u32>> {
    let mut parent = memory::zeroed::<u32>(order.len())?;
    let mut sets =
        Sets { zpar: memory::filled(order.len(), UNDEFINED)?, rank: memory::zeroed(order.len())? };
    // For the root of each set, the face that joined it last: the root of its subtree.
    let mut last = memory::zeroed::<u32>(order.len())?;
    for (index, &face) in order.iter().rev().enumerate() {
        faces::report(monitor, index, order.len())?;
        parent[face as usize] = face;
        sets.zpar[face as usize] = face;
        let mut own = face;
        faces::for_each_neighbour(face, shape, |near| {
            if sets.zpar[near as usize] == UNDEFINED {
                return;
            }
            let other = sets.find_root(near);
            if other != own {
                parent[last[other as usize] as usize] = face;
                own = sets.union(own, other);
            }
        });
        last[own as usize] = face;
    }
    Ok(parent)
}

/// Disjoint sets with path compression and union by rank.
struct Sets {
    zpar: Vec<u32>,
    rank: Vec<u8>,
}

impl Sets {
    fn find_root(&mut self, mut face: u32) -> u32 {
        let mut root = face;
        while self.zpar[root as usize] != root {
            root = self.zpar[root as usize];
        }
        while face != root {
            face = std::mem::replace(&mut self.zpar[face as usize], root);
        }
        root
    }

    /// Joins the sets of two roots, and returns the new root.
    fn union(&mut self, a: u32, b: u32) -> u32 {
        let (low, high) =
            if self.rank[a as usize] > self.rank[b as usize] { (b, a) } else { (a, b) };
        self.zpar[low as usize] = high;
        self.rank[high as usize] += u8::from(self.rank[low as usize] == self.rank[high as usize]);
        high
    }
}
