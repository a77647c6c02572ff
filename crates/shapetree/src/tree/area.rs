//! Counting pixels.

use std::hint::select_unpredictable;

use super::Topology;
use crate::{Result, memory, parallel};

impl Topology {
    /// The number of pixels in each node, those of its descendants included.
    pub fn area(&self) -> Result<Vec<u32>> {
        let mut area = self.own_pixels()?;
        // Most nodes are the parent of the next, whose area then need not go through memory.
        let mut carried = 0;
        for (node, &parent) in self.parent().iter().enumerate().skip(1).rev() {
            let (total, follows) = (area[node] + carried, parent as usize == node - 1);
            carried = select_unpredictable(follows, total, 0);
            area[node] = total;
            area[select_unpredictable(follows, node, parent as usize)] += total - carried;
        }
        area[0] += carried;
        Ok(area)
    }

    /// Each thread counts a part of the image, as far as their counts stay smaller than the image.
    pub(crate) fn own_pixels(&self) -> Result<Vec<u32>> {
        let node_map = self.flat_node_map();
        self.in_parallel(|| {
            let parts = parallel::width().min(2 * node_map.len() / self.len()).max(1);
            let mut counts =
                parallel::map(node_map.chunks(node_map.len().div_ceil(parts)), |_, nodes| {
                    let mut counts = memory::zeroed(self.len())?;
                    count(nodes, &mut counts);
                    Ok(counts)
                })?;
            let mut total = counts.pop().expect("an image has a pixel");
            parallel::for_each_chunk(None, &mut total, |start, total| {
                for counts in &counts {
                    total
                        .iter_mut()
                        .zip(&counts[start..])
                        .for_each(|(total, count)| *total += count);
                }
            })?;
            Ok(total)
        })
    }
}

/// Adds to `counts` how often each index occurs.
///
/// Each increment waits for the last one of the same index, and neighbours often share theirs. So
/// four stretches take turns, and a block of one index counts once.
pub(crate) fn count<I: Copy + Eq + Into<u32>>(indices: &[I], counts: &mut [u32]) {
    const BLOCK: usize = 8;
    let (blocks, _) = indices.as_chunks::<BLOCK>();
    let quarter = blocks.len() / 4;
    for step in 0..quarter {
        let four = [0, 1, 2, 3].map(|part| &blocks[part * quarter + step]);
        if four.iter().fold(true, |flat, block| flat & (**block == [block[0]; BLOCK])) {
            four.iter().for_each(|block| counts[block[0].into() as usize] += BLOCK as u32);
            continue;
        }
        for place in 0..BLOCK {
            four.iter().for_each(|block| counts[block[place].into() as usize] += 1);
        }
    }
    indices[4 * quarter * BLOCK..].iter().for_each(|&index| counts[index.into() as usize] += 1);
}
