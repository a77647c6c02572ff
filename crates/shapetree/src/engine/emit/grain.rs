//! The grain filter on branches, with no tree in between.
//!
//! A tile knows the areas of its closed branches. Only the open ones are added up over the whole
//! image, and only their innermost levels are sorted. No closed branch may hold an open one.

use std::sync::atomic::Ordering::Relaxed;

use super::cut::Cut;
use super::tally::{Census, Counter};
use crate::base::vector::{prefetch, vectorized};
use crate::engine::index::{Class, GlobalBranch, GlobalClass, Id, Table};
use crate::engine::resolve::Resolved;
use crate::grid::{Coding, Key};
use crate::parallel::{self, Shared};
use crate::radix::{self, Item};
use crate::tree::Tally;
use crate::{Result, memory};

/// A branch of the forest that has nodes, and where it hangs.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Graft {
    branch: GlobalBranch,
    /// The tile and the class of the witness.
    tile: u32,
    witness: Class,
    /// The branch that the witness lies on, or [`ROOT`].
    parent: GlobalBranch,
}

const ROOT: GlobalBranch = GlobalBranch(u32::MAX);

/// The branches in one job.
const JOB: usize = 256;

/// The areas of an image's shapes.
struct Areas {
    /// Keyed by their firsts, and so parents first.
    grafts: Vec<Item<u32, Graft>>,
    /// For each class, the pixels that it owns and those of the branches under it.
    weights: Table<GlobalClass, u32>,
    /// For each branch, the area of its outermost node.
    of_branch: Table<GlobalBranch, u32>,
}

impl<K: Key> Resolved<K> {
    /// The bits of the image without its shapes of fewer than `min_area` pixels, which
    /// `tally` counts. They overwrite `room`, if there is one.
    pub fn grain_filter(
        self,
        min_area: u64,
        (coding, room): (Coding, Option<Vec<K>>),
        tally: Option<&mut Tally>,
    ) -> Result<Vec<K>> {
        let (areas, censuses) = self.areas(tally.is_some().then_some(min_area))?;
        let (cuts, of_forest) = self.cuts(&areas, min_area, tally.is_some())?;
        let Self { components, runs, by_branch, class_map } = self;
        drop((by_branch, areas.grafts, areas.of_branch));

        let pixels = components.plan.tiling.lengths().iter().product();
        let mut bits = room.map_or_else(|| memory::zeroed(pixels), Ok)?;
        debug_assert_eq!(bits.len(), pixels);
        let shared = Shared::new(&mut bits);
        let of_tiles = parallel::map(runs, |index, runs| {
            let tile = &components.tiles[index];
            let mut levels = Table::from(memory::collect(tile.level.iter().copied())?);
            let (mut tally, mut owned) = (censuses[index].of_closed, censuses[index].pixels.iter());
            for run in &runs.runs {
                let cut = cuts[run.branch];
                for level in &mut levels[run.classes] {
                    if let Some(&pixels) = owned.next() {
                        tally.covered += u64::from(pixels) * u64::from(cut.removes(*level));
                    }
                    *level = cut.filtered(*level);
                }
            }
            let weights = &areas.weights[tile.global_classes(tile.classes())];
            tile.branches.filter_closed(weights, min_area, &mut levels);
            coding.decode(&mut levels);
            class_map.paint((index, &components.plan.tiling.window(index)), &levels, shared);
            components.plan.monitor.check()?;
            Ok(tally)
        })?;
        if let Some(tally) = tally {
            let root = Tally { shapes: 1, pixels: pixels as u64, ..Tally::default() };
            *tally = root + of_forest + of_tiles.into_iter().sum();
        }
        Ok(bits)
    }

    /// The census of each tile is empty, unless there is a `min_area` to count for.
    fn areas(&self, min_area: Option<u64>) -> Result<(Areas, Vec<Census>)> {
        let branches = self.components.forest.lives.len();
        let mut of_branch = Table::from(memory::zeroed::<u32>(branches)?);
        let shared = Shared::new(&mut of_branch).places(0..branches);
        let tiles = &self.components.tiles;
        let classes = || tiles.iter().map(|tile| tile.level.len());
        let mut weights = Table::from(memory::zeroed::<u32>(classes().sum())?);
        let parts = parallel::map(parallel::split(&mut weights, classes()), |index, weights| {
            let (tile, runs) = (&tiles[index], &self.runs[index]);
            self.class_map.count(index, weights);
            let census = if let Some(min_area) = min_area {
                let (arch, own) = (self.components.plan.arch, (&tile.branches, runs));
                vectorized!(arch, Census::weigh(own, weights, min_area))?
            } else {
                tile.branches.weigh(weights);
                Census::default()
            };
            for run in &runs.runs {
                let area = weights[run.classes.range()].iter().sum();
                shared[run.branch.index()].fetch_add(area, Relaxed);
            }
            Ok((self.grafts(index)?, census))
        })?;
        let (parts, censuses): (Vec<_>, _) = parts.into_iter().unzip();

        let mut grafts = memory::with_capacity(parts.iter().map(Vec::len).sum())?;
        parts.into_iter().for_each(|part| grafts.extend(part));
        radix::sort_owned(&mut grafts)?;
        for graft in grafts.iter().rev().filter(|graft| graft.value.parent != ROOT) {
            let Graft { branch, tile, witness, parent } = graft.value;
            debug_assert!(self.components.forest.lives[parent].first.0 < graft.key);
            of_branch[parent] += of_branch[branch];
            weights[tiles[tile as usize].global_class(witness)] += of_branch[branch];
        }
        Ok((Areas { grafts, weights, of_branch }, censuses))
    }

    /// The branches with nodes that start in a tile.
    fn grafts(&self, index: usize) -> Result<Vec<Item<u32, Graft>>> {
        let mut grafts = Vec::new();
        for (_, branch) in self.components.tiles[index].open() {
            if self.by_branch.classes(branch) > 0 {
                let life = &self.components.forest.lives[branch];
                let (tile, witness) = self.components.locate_near(life.witness, index);
                let parent = self.runs[tile].branch_of(witness).unwrap_or(ROOT);
                let value = Graft { branch, tile: tile as u32, witness, parent };
                memory::push(&mut grafts, Item { key: life.first.0, value })?;
            }
        }
        Ok(grafts)
    }

    /// A branch with no node left takes the filtered level of its witness. If it `counts`, the tally
    /// has the nodes of the forest.
    fn cuts(
        &self,
        areas: &Areas,
        min_area: u64,
        counts: bool,
    ) -> Result<(Table<GlobalBranch, Cut<K>>, Tally)> {
        let (tiles, forest) = (&self.components.tiles, &self.components.forest);
        let found = parallel::map(areas.grafts.chunks(JOB), |_, grafts| {
            vectorized!(self.components.plan.arch, self.cut_some(grafts, areas, min_area, counts))
        })?;
        let tally: Tally = found.iter().map(|(_, tally)| *tally).sum();
        let found = found.into_iter().flat_map(|(cuts, _)| cuts);
        let mut cuts = Table::from(memory::filled(forest.lives.len(), Cut::Removed(K::LOWEST))?);
        for (Item { value: graft, .. }, found) in areas.grafts.iter().zip(found) {
            cuts[graft.branch] = if let Cut::At(..) = found {
                found
            } else {
                let level = tiles[graft.tile as usize].level[graft.witness];
                let above = (graft.parent != ROOT).then(|| cuts[graft.parent]);
                Cut::Removed(above.map_or(level, |cut| cut.filtered(level)))
            };
        }
        Ok((cuts, tally))
    }

    /// The cut of each of some `grafts`, but for the levels of those that go whole. Their nodes are
    /// counted while their levels are at hand.
    #[inline(always)]
    fn cut_some(
        &self,
        grafts: &[Item<u32, Graft>],
        areas: &Areas,
        min_area: u64,
        counts: bool,
    ) -> Result<(Vec<Cut<K>>, Tally)> {
        /// The runs of a branch lie all over the image, and are asked for so many branches before.
        const AHEAD: usize = 4;
        let (tiles, forest) = (&self.components.tiles, &self.components.forest);
        let runs_on = |branch| {
            self.by_branch.on(branch).map(|(tile, classes)| {
                (&tiles[tile].level[classes], &areas.weights[tiles[tile].global_classes(classes)])
            })
        };
        let (mut cuts, mut tally) = (Vec::with_capacity(grafts.len()), Tally::default());
        let (mut room, mut counter) = (Vec::new(), Counter::default());
        for (at, &Item { value: Graft { branch, .. }, .. }) in grafts.iter().enumerate() {
            if let Some(later) = grafts.get(at + AHEAD).filter(|_| counts) {
                runs_on(later.value.branch).for_each(|(levels, _)| prefetch(&levels[..1]));
            }
            let (side, stays) =
                (forest.side(branch), u64::from(areas.of_branch[branch]) >= min_area);
            let cut = if stays {
                Cut::new(runs_on(branch), side, min_area, &mut room)?
            } else {
                Cut::Removed(K::LOWEST)
            };
            if counts {
                let levels = runs_on(branch).map(|(levels, _)| levels);
                let [nodes, staying] = counter.count(levels, side, cut)?;
                tally.shapes += nodes as u64;
                tally.removed += (nodes - staying) as u64;
            }
            cuts.push(cut);
        }
        Ok((cuts, tally))
    }
}
