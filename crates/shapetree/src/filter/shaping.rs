//! Shapings (Xu, Géraud and Najman): the tree is taken as a graph with a value on each node, and
//! the max-tree of that graph tells which peaks of the value stand out.

use crate::{Pixel, Result, Topology, memory};

const UNSEEN: u32 = u32::MAX;

impl Topology {
    /// The extinction value of each peak of `values`, and 0 for the other nodes.
    ///
    /// A peak is a node whose parent and children are lower; on a plateau, its outermost node.
    /// Its extinction value is how far one must descend, along the tree, to reach a higher peak,
    /// or an equal one with a lower number. The root is the frame and no shape, so it counts as
    /// the lowest of `values`. For the troughs, negate the values.
    ///
    /// ```
    /// use shapetree::{Tree, ndarray::array};
    ///
    /// let nested = array![0, 1, 2, 3, 4].into_dyn();
    /// let tree = Tree::from_arrays(vec![0, 0, 1, 2, 3], vec![0u8, 1, 2, 3, 4], nested)?;
    /// assert_eq!(tree.extinction(&[0.0, 5.0, 3.0, 9.0, 1.0])?, [0.0, 2.0, 0.0, 9.0, 0.0]);
    /// # Ok::<(), shapetree::Error>(())
    /// ```
    pub fn extinction(&self, values: &[f64]) -> Result<Vec<f64>> {
        let mut extinction = memory::zeroed(self.len())?;
        self.peaks(values)?.into_iter().for_each(|(node, value)| extinction[node as usize] = value);
        Ok(extinction)
    }

    /// True for the `count` peaks of `values` with the highest [extinction](Self::extinction)
    /// values, or for all if there are fewer. Of equal ones the higher peak wins, then the lower
    /// number. The root is never among them.
    pub fn most_salient(&self, values: &[f64], count: usize) -> Result<Vec<bool>> {
        let mut peaks = self.peaks(values)?;
        if count < peaks.len() {
            let rank = |&(node, value): &(u32, f64)| {
                (falling(value), falling(values[node as usize]), node)
            };
            peaks.select_nth_unstable_by_key(count, rank);
            peaks.truncate(count);
        }
        let mut keep = memory::zeroed(self.len())?;
        peaks.into_iter().for_each(|(node, _)| keep[node as usize] = true);
        Ok(keep)
    }

    /// The peaks and their extinction values, by a union-find over the links to parents, from the
    /// highest link down. Each set is named by its best node.
    fn peaks(&self, values: &[f64]) -> Result<Vec<(u32, f64)>> {
        self.check_numbers("the attribute", values)?;
        let value = |node: u32| values[node as usize];
        let parent = |node: u32| self.parent()[node as usize];
        let saddle = |node: u32| value(node).min(value(parent(node)));
        let mut links = memory::with_capacity(self.len())?;
        let inner = (1..self.len() as u32).filter(|&node| parent(node) != 0);
        links.extend(inner.map(|node| (falling(saddle(node)), node)));
        links.sort_unstable();

        let mut set = memory::filled(self.len(), UNSEEN)?;
        let mut peaks = memory::with_capacity(self.len())?;
        for (_, node) in links {
            let (a, b) = (find(&mut set, node), find(&mut set, parent(node)));
            let a_wins = value(a) > value(b) || (value(a) == value(b) && a < b);
            let (winner, loser) = if a_wins { (a, b) } else { (b, a) };
            set[loser as usize] = winner;
            if value(loser) > saddle(node) {
                peaks.push((loser, value(loser) - saddle(node)));
            }
        }
        // What is left is the best peak in each child of the root.
        let lowest = values.iter().copied().fold(f64::INFINITY, f64::min);
        for node in (1..self.len() as u32).filter(|&node| set[node as usize] == UNSEEN) {
            peaks.push((node, if value(node) > lowest { value(node) - lowest } else { 0.0 }));
        }
        Ok(peaks)
    }
}

/// An integer that sorts floats from the highest down.
fn falling<F: Pixel>(value: F) -> F::Key {
    !value.key()
}

fn find(set: &mut [u32], node: u32) -> u32 {
    let mut best = node;
    while set[best as usize] != UNSEEN {
        best = set[best as usize];
    }
    let mut node = node;
    while node != best {
        node = std::mem::replace(&mut set[node as usize], best);
    }
    best
}
