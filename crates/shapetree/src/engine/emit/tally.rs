//! Counts the shapes that the grain filter sees, without numbering them.
//!
//! A closed class is one node, and a branch of the forest has one for each of its levels.

use super::cut::Cut;
use super::grain::{Areas, JOB};
use crate::base::bitmap::KeySet;
use crate::base::vector::{prefetch, vectorized};
use crate::engine::index::{Class, GlobalBranch, Table};
use crate::engine::merge::{Components, Tile};
use crate::engine::resolve::{Resolved, Runs};
use crate::engine::side::Side;
use crate::grid::Key;
use crate::radix::{self, Item};
use crate::tree::Tally;
use crate::{Result, memory, parallel};

/// What is counted of a tile while it is weighed.
pub(super) struct Census {
    /// Of its closed classes.
    closed: Tally,
    /// For each class of its runs in turn, the pixels that it owns.
    owned: Vec<u16>,
}

impl Census {
    /// Turns the `counts` of the classes into their weights.
    pub fn weighing<K>(
        tile: &Tile<K>,
        runs: &Runs,
        counts: &mut [u32],
        min_area: u64,
    ) -> Result<Self> {
        let own =
            Table::<Class, _>::from(memory::collect(counts.iter().map(|&count| count as u16))?);
        tile.branches.weigh(counts);
        let min_area = min_area.min(u32::MAX.into()) as u32;
        let sums = |own: &[u16], weights: &[u32]| {
            let small = own.iter().zip(weights).map(|(&own, &weight)| (own, weight < min_area));
            small.fold([own.len() as u32, 0, 0], |[all, removed, covered], (own, is_small)| {
                [
                    all,
                    removed + u32::from(is_small),
                    covered + if is_small { own.into() } else { 0 },
                ]
            })
        };
        let mut closed = sums(&own, counts);
        for pending in tile.branches.pending.iter() {
            let open = sums(&own[pending.classes], &counts[pending.classes.range()]);
            closed.iter_mut().zip(open).for_each(|(closed, open)| *closed -= open);
        }
        let [shapes, removed, covered] = closed.map(u64::from);
        let mut owned = memory::with_capacity(runs.runs.iter().map(|run| run.classes.len()).sum())?;
        runs.runs.iter().for_each(|run| owned.extend_from_slice(&own[run.classes]));
        Ok(Self { closed: Tally { shapes, removed, covered, pixels: 0 }, owned })
    }

    /// What is known of the tile once the `cuts` are: all but the nodes of its runs.
    pub fn finish<K: Key>(
        self,
        tile: &Tile<K>,
        runs: &Runs,
        cuts: &Table<GlobalBranch, Cut<K>>,
    ) -> Tally {
        let (mut tally, mut owned) = (self.closed, &self.owned[..]);
        for run in &runs.runs {
            let (cut, levels) = (cuts[run.branch], &tile.level[run.classes]);
            let own = owned.split_off(..levels.len()).expect("one for each class");
            // The levels rise or fall, so if any goes, one of the ends does.
            if cut.removes(levels[0]) || cut.removes(levels[levels.len() - 1]) {
                let covered = |(&level, &own)| u64::from(own) * u64::from(cut.removes(level));
                tally.covered += levels.iter().zip(own).map(covered).sum::<u64>();
            }
        }
        tally
    }
}

impl<K: Key> Resolved<K> {
    /// What no [`Census`] counts: the pixels, the root, and the nodes of the forest's branches.
    pub(super) fn tally(&self, areas: &Areas, cuts: &Table<GlobalBranch, Cut<K>>) -> Result<Tally> {
        /// The runs of a branch lie all over the image, and are asked for so many before their turn.
        const AHEAD: usize = 16;
        let Components { plan, tiles, forest } = &self.components;
        let runs_on = |branch| self.by_branch.on(branch).map(|(tile, on)| &tiles[tile].level[on]);
        let tallies = parallel::map(areas.grafts.chunks(JOB), |_, grafts| {
            let (mut tally, mut counter, mut runs) =
                (Tally::default(), Counter::default(), Vec::new());
            let branches = grafts.iter().map(|graft| graft.value.branch);
            let mut later = branches.clone().flat_map(runs_on).skip(AHEAD);
            vectorized!(plan.arch, {
                for branch in branches {
                    runs.clear();
                    for levels in runs_on(branch) {
                        later.next().into_iter().for_each(|levels| prefetch(&levels[..1]));
                        runs.push(levels);
                    }
                    let [nodes, staying] =
                        counter.count(&runs, forest.side(branch), cuts[branch])?;
                    tally.shapes += nodes as u64;
                    tally.removed += (nodes - staying) as u64;
                }
                Ok(tally)
            })
        })?;
        let pixels = plan.tiling.lengths().iter().product::<usize>() as u64;
        Ok(Tally { shapes: 1, pixels, ..Tally::default() } + tallies.into_iter().sum())
    }
}

/// Up to this many possible levels for each class, a flag for each is the quickest way to count them.
const DENSE: u64 = if cfg!(test) { 2 } else { 32 };

/// Counts distinct levels. Its arrays are kept from one branch to the next.
#[derive(Default)]
struct Counter<K> {
    flags: Vec<u8>,
    set: KeySet,
    items: Vec<Item<K, ()>>,
}

impl<K: Key> Counter<K> {
    /// The number of nodes on a branch with these `runs`, and of those that its `cut` leaves.
    #[inline(always)]
    fn count(&mut self, runs: &[&[K]], side: Side, cut: Cut<K>) -> Result<[usize; 2]> {
        let classes: usize = runs.iter().map(|levels| levels.len()).sum();
        let ends = runs.iter().flat_map(|levels| [levels[0], levels[levels.len() - 1]]);
        let widen =
            |(low, high): (K, K), end| (low.min(side.height(end)), high.max(side.height(end)));
        let (low, high) = ends.fold((K::HIGHEST, K::LOWEST), widen);
        let (offset, highest) =
            (|level: K| side.height(level).into() - low.into(), high.into() - low.into());
        let offsets = || runs.iter().map(|levels| levels.iter().map(|&level| offset(level)));
        let innermost = match cut {
            Cut::At(level, _) => Some(offset(level)),
            Cut::Removed(_) => None,
        };
        if highest < DENSE * classes as u64 {
            self.flags.clear();
            let flags = memory::grow(&mut self.flags, highest as usize + 1)?;
            for run in offsets() {
                run.for_each(|offset| flags[offset as usize] = 1);
            }
            let count =
                |flags: &[u8]| flags.iter().map(|&flag| u32::from(flag)).sum::<u32>() as usize;
            let (staying, removed) = flags.split_at(innermost.map_or(0, |at| at as usize + 1));
            let staying = count(staying);
            return Ok([staying + count(removed), staying]);
        }
        if let Some(nodes) = self.set.fill(highest, classes, offsets)? {
            return Ok([nodes, innermost.map_or(0, |at| self.set.rank(at) as usize + 1)]);
        }
        self.items.clear();
        memory::reserve(&mut self.items, 2 * classes)?;
        for levels in runs {
            self.items.extend(levels.iter().map(|&key| Item { key, value: () }));
        }
        let nodes = radix::sort_within(&mut self.items)?.chunk_by(|a, b| a.key == b.key);
        Ok(nodes.fold([0; 2], |[all, staying], node| {
            [all + 1, staying + usize::from(!cut.removes(node[0].key))]
        }))
    }
}
