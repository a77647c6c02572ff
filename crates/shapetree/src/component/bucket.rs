//! Ranks the levels that the tiles have on each open branch.

use super::Components;
use super::run::Runs;
use crate::grid::Key;
use crate::parallel::{self, Shared};
use crate::radix::{self, Item};
use crate::{Result, memory};

/// One bucket for each node of both forests, with one slot for each class of each of its runs.
pub(super) struct Buckets<K> {
    /// Where each bucket starts, and where the last ends.
    starts: Vec<u32>,
    /// The number of distinct heights in each bucket.
    distinct: Vec<u32>,
    /// Those heights, rising, at the start of each bucket.
    heights: Vec<K>,
    /// For each slot, the rank of its height in its bucket.
    pub ranks: Vec<u32>,
}

impl<K: Key> Buckets<K> {
    /// Gives each run its slots, and ranks them.
    pub fn new(components: &Components<'_, K>, runs: &mut [Runs]) -> Result<Self> {
        let buckets = components.buckets();
        let mut starts = memory::zeroed::<u32>(buckets + 1)?;
        for run in runs.iter_mut().flat_map(|runs| &mut runs.runs) {
            let len = &mut starts[run.bucket as usize];
            run.slot = *len;
            *len += run.classes().len() as u32;
        }
        let slots = starts.iter_mut().fold(0, |sum, start| sum + std::mem::replace(start, sum));

        let mut heights = memory::zeroed::<K>(slots as usize)?;
        let shared = Shared::new(&mut heights);
        parallel::map(components.tiles.iter().zip(runs), |_, (tile, runs)| {
            for run in &mut runs.runs {
                run.slot += starts[run.bucket as usize];
                let side = components.sweeps[usize::from(run.sweep)].side;
                for (slot, class) in run.slots() {
                    shared.set(slot, side.height(tile.level[class]));
                }
            }
            Ok(())
        })?;
        let (mut distinct, mut ranks) = (memory::zeroed(buckets)?, memory::zeroed(slots as usize)?);
        rank_buckets(&starts, &mut distinct, &mut heights, &mut ranks)?;
        Ok(Self { starts, distinct, heights, ranks })
    }

    /// The distinct heights on a branch, the outermost first.
    #[inline]
    pub fn heights(&self, node: usize) -> &[K] {
        &self.heights[self.starts[node] as usize..][..self.distinct[node] as usize]
    }
}

fn rank_buckets<K: Key>(
    starts: &[u32],
    distinct: &mut [u32],
    heights: &mut [K],
    ranks: &mut [u32],
) -> Result<()> {
    const SERIAL: usize = 1 << 14;
    if distinct.len() > 1 && distinct.len() + heights.len() > SERIAL {
        let half = distinct.len() / 2;
        let cut = (starts[half] - starts[0]) as usize;
        let (distinct, heights, ranks) =
            (distinct.split_at_mut(half), heights.split_at_mut(cut), ranks.split_at_mut(cut));
        let (left, right) = parallel::join(
            || rank_buckets(&starts[..=half], distinct.0, heights.0, ranks.0),
            || rank_buckets(&starts[half..], distinct.1, heights.1, ranks.1),
        );
        return left.and(right);
    }
    let mut items = Vec::new();
    for (bounds, distinct) in
        starts.windows(2).zip(distinct).filter(|(bounds, _)| bounds[0] < bounds[1])
    {
        let slots = (bounds[0] - starts[0]) as usize..(bounds[1] - starts[0]) as usize;
        *distinct = rank(&mut heights[slots.clone()], &mut ranks[slots], &mut items)?;
    }
    Ok(())
}

/// Ranks one bucket, moves its distinct heights to its start, and returns their number.
fn rank<K: Key>(heights: &mut [K], ranks: &mut [u32], room: &mut Vec<Item<K, u32>>) -> Result<u32> {
    if heights.is_sorted_by(|a, b| a < b) {
        ranks.iter_mut().zip(0..).for_each(|(rank, index)| *rank = index);
        return Ok(heights.len() as u32);
    }
    if room.len() < 2 * heights.len() {
        *room = memory::zeroed(2 * heights.len())?;
    }
    let (items, spare) = room[..2 * heights.len()].split_at_mut(heights.len());
    for ((item, &key), value) in items.iter_mut().zip(&*heights).zip(0..) {
        *item = Item { key, value };
    }
    radix::sort(items, spare)?;
    let (mut rank, mut last) = (0, items[0].key);
    for item in items {
        rank += u32::from(item.key != last);
        last = item.key;
        heights[rank as usize] = item.key;
        ranks[item.value as usize] = rank;
    }
    Ok(rank + 1)
}
