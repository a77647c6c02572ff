//! Counts the shapes that the grain filter sees, without numbering them.
//!
//! A closed class is one node, and a branch of the forest has one for each of its levels. The pixels
//! that are covered are the areas of the outermost nodes that go.

use super::cut::Cut;
use crate::base::bitmap::KeySet;
use crate::engine::index::{Class, GlobalBranch, Id, Table};
use crate::engine::merge::Tile;
use crate::engine::resolve::Runs;
use crate::engine::side::Side;
use crate::grid::Key;
use crate::radix::{self, Item};
use crate::tree::Tally;
use crate::{Result, memory};

/// Counts what a tile knows: its closed classes, and the pixels that are cut off the branches that stay.
pub(super) struct Census<'a> {
    pub tally: Tally,
    weights: &'a [u32],
    goes: Table<Class, bool>,
}

impl<'a> Census<'a> {
    pub fn new<K: Key>(
        (tile, runs, weights): (&Tile<K>, &Runs, &'a [u32]),
        cuts: &Table<GlobalBranch, Cut<K>>,
    ) -> Result<Self> {
        let (mut goes, mut covered) = (Table::from(memory::zeroed(weights.len())?), 0);
        for run in &runs.runs {
            let (cut, levels) = (cuts[run.branch], &tile.level[run.classes]);
            // The levels rise or fall, so if any goes, one of the ends does.
            if cut.removes(levels[0]) || cut.removes(levels[levels.len() - 1]) {
                let stays = matches!(cut, Cut::At(..));
                for (class, &level) in run.classes.iter().zip(levels) {
                    goes[class] = cut.removes(level);
                    covered += u64::from(weights[class.index()]) * u64::from(stays & goes[class]);
                }
            }
        }
        Ok(Self { tally: Tally { covered, ..Tally::default() }, weights, goes })
    }

    /// Counts a closed class. Parents come first.
    #[inline(always)]
    pub fn add(&mut self, class: Class, parent: Class, goes: bool) {
        let is_outermost = goes & !self.goes[parent];
        self.goes[class] = goes;
        self.tally.shapes += 1;
        self.tally.removed += u64::from(goes);
        self.tally.covered += u64::from(self.weights[class.index()]) * u64::from(is_outermost);
    }
}

/// Up to this many possible levels for each class, a flag for each is the quickest way to count them.
const DENSE: u64 = if cfg!(test) { 2 } else { 32 };

/// Counts distinct levels. Its arrays are kept from one branch to the next.
#[derive(Default)]
pub(super) struct Counter<K> {
    flags: Vec<u8>,
    set: KeySet,
    items: Vec<Item<K, ()>>,
}

impl<K: Key> Counter<K> {
    /// The number of nodes on a branch with these `runs`, and of those that its `cut` leaves.
    #[inline(always)]
    pub fn count(&mut self, runs: &[&[K]], side: Side, cut: Cut<K>) -> Result<[usize; 2]> {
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
