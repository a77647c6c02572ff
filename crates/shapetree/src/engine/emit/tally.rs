//! Counts the shapes that the grain filter sees, without numbering them.
//!
//! A closed class is one node, and a branch of the forest has one for each of its levels.

use super::cut::Cut;
use super::grain::{Areas, JOB};
use crate::base::bitmap::KeySet;
use crate::base::vector::vectorized;
use crate::engine::index::{Class, GlobalBranch, Table};
use crate::engine::merge::Tile;
use crate::engine::resolve::{Resolved, Runs};
use crate::grid::Key;
use crate::radix::{self, Item};
use crate::tree::Tally;
use crate::{Result, memory, parallel};

/// What is counted of a tile while it is weighed.
#[derive(Default)]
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
}

/// What counting levels needs, kept from one branch to the next.
#[derive(Default)]
struct Room<K> {
    set: KeySet,
    items: Vec<Item<K, ()>>,
}

impl<K: Key> Resolved<K> {
    pub(super) fn tally(
        &self,
        areas: &Areas,
        cuts: &Table<GlobalBranch, Cut<K>>,
        censuses: Vec<Census>,
    ) -> Result<Tally> {
        let (plan, tiles) = (&self.components.plan, &self.components.tiles);
        let of_tiles = parallel::map(censuses, |index, Census { mut closed, owned }| {
            let mut owned = &owned[..];
            for run in &self.runs[index].runs {
                let (cut, levels) = (cuts[run.branch], &tiles[index].level[run.classes]);
                let own = owned.split_off(..levels.len()).expect("one for each class");
                // The levels rise or fall, so if any goes, one of the ends does.
                if cut.removes(levels[0]) || cut.removes(levels[levels.len() - 1]) {
                    let covered = |(&level, &own)| u64::from(own) * u64::from(cut.removes(level));
                    closed.covered += levels.iter().zip(own).map(covered).sum::<u64>();
                }
            }
            Ok(closed)
        })?;
        let of_branches = parallel::map(areas.grafts.chunks(JOB), |_, grafts| {
            let (mut tally, mut room) = (Tally::default(), Room::default());
            vectorized!(plan.arch, {
                for branch in grafts.iter().map(|graft| graft.value.branch) {
                    let [nodes, staying] = self.count_nodes(branch, cuts[branch], &mut room)?;
                    tally.shapes += nodes as u64;
                    tally.removed += (nodes - staying) as u64;
                }
                Ok(tally)
            })
        })?;
        let pixels = plan.tiling.lengths().iter().product::<usize>() as u64;
        let root = Tally { shapes: 1, pixels, ..Tally::default() };
        Ok(root + of_tiles.into_iter().chain(of_branches).sum())
    }

    /// The number of nodes of a branch that has some, and of those that its `cut` leaves.
    #[inline(always)]
    fn count_nodes(
        &self,
        branch: GlobalBranch,
        cut: Cut<K>,
        room: &mut Room<K>,
    ) -> Result<[usize; 2]> {
        let (side, classes) = (self.components.forest.side(branch), self.by_branch.classes(branch));
        let runs =
            || self.by_branch.on(branch).map(|(tile, on)| &self.components.tiles[tile].level[on]);
        let ends = runs().flat_map(|levels| [levels[0], levels[levels.len() - 1]]);
        let widen =
            |(low, high): (K, K), end| (low.min(side.height(end)), high.max(side.height(end)));
        // Among many classes, a bit for every key costs less than a look at each run.
        let is_crowded = K::HIGHEST.into() >> 6 < classes as u64;
        let (low, high) = match is_crowded {
            true => (K::LOWEST, K::HIGHEST),
            false => ends.fold((K::HIGHEST, K::LOWEST), widen),
        };
        let offset = |level: K| side.height(level).into() - low.into();
        let offsets = || runs().map(|levels| levels.iter().map(|&level| offset(level)));
        if let Some(nodes) = room.set.fill(high.into() - low.into(), classes, offsets)? {
            return Ok(match cut {
                Cut::At(innermost, _) => [nodes, room.set.rank(offset(innermost)) as usize + 1],
                Cut::Removed(_) => [nodes, 0],
            });
        }
        room.items.clear();
        memory::reserve(&mut room.items, 2 * classes)?;
        runs().for_each(|levels| {
            room.items.extend(levels.iter().map(|&key| Item { key, value: () }))
        });
        let nodes = radix::sort_within(&mut room.items)?.chunk_by(|a, b| a.key == b.key);
        Ok(nodes.fold([0; 2], |[all, staying], node| {
            [all + 1, staying + usize::from(!cut.removes(node[0].key))]
        }))
    }
}
