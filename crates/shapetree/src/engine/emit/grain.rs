//! The grain filter on branches, with no tree in between.
//!
//! A tile knows the areas of its closed branches. Only the open ones are added up over the whole
//! image, and only their innermost levels are sorted. No closed branch may hold an open one.

use std::sync::atomic::Ordering::Relaxed;

use super::cut::Cut;
use super::tally::Census;
use crate::engine::index::{Class, GlobalBranch, GlobalClass, Id, Table};
use crate::engine::resolve::Resolved;
use crate::grid::{Coding, Key};
use crate::parallel::{self, Shared};
use crate::radix::{self, Item};
use crate::tree::Tally;
use crate::{Result, memory};

/// A branch of the forest that has nodes, and where it hangs.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Graft {
    pub branch: GlobalBranch,
    /// The tile and the class of the witness.
    pub tile: u32,
    pub witness: Class,
    /// The branch that the witness lies on, or [`ROOT`].
    pub parent: GlobalBranch,
}

const ROOT: GlobalBranch = GlobalBranch(u32::MAX);

/// The branches in one job.
pub(super) const JOB: usize = 256;

/// The areas of an image's shapes.
pub(super) struct Areas {
    /// Keyed by their firsts, and so parents first.
    pub grafts: Vec<Item<u32, Graft>>,
    /// For each class, the pixels that it owns and those of the branches under it.
    pub weights: Table<GlobalClass, u32>,
    /// For each branch, the area of its outermost node.
    pub of_branch: Table<GlobalBranch, u32>,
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
        let cuts = self.cuts(&areas, min_area)?;
        let of_forest = tally.is_some().then(|| self.tally(&areas, &cuts)).transpose()?;
        let Self { components, runs, by_branch, class_map } = self;
        drop((by_branch, areas.grafts, areas.of_branch));

        let pixels = components.plan.tiling.lengths().iter().product();
        let mut bits = room.map_or_else(|| memory::zeroed(pixels), Ok)?;
        debug_assert_eq!(bits.len(), pixels);
        let shared = Shared::new(&mut bits);
        let of_tiles = parallel::map(runs.into_iter().zip(censuses), |index, (runs, census)| {
            let tile = &components.tiles[index];
            let mut levels = Table::from(memory::collect(tile.level.iter().copied())?);
            for run in &runs.runs {
                let cut = cuts[run.branch];
                levels[run.classes].iter_mut().for_each(|level| *level = cut.filtered(*level));
            }
            let weights = &areas.weights[tile.global_classes(tile.classes())];
            tile.branches.filter_closed(weights, min_area, &mut levels);
            coding.decode(&mut levels);
            class_map.paint((index, &components.plan.tiling.window(index)), &levels, shared);
            components.plan.monitor.check()?;
            Ok(census.map(|census| census.finish(tile, &runs, &cuts)))
        })?;
        if let Some(tally) = tally {
            *tally = of_tiles.into_iter().chain([of_forest]).flatten().sum();
        }
        Ok(bits)
    }

    /// With a `min_area`, it takes the census of each tile too.
    fn areas(&self, min_area: Option<u64>) -> Result<(Areas, Vec<Option<Census>>)> {
        let branches = self.components.forest.lives.len();
        let mut of_branch = Table::from(memory::zeroed::<u32>(branches)?);
        let shared = Shared::new(&mut of_branch).places(0..branches);
        let tiles = &self.components.tiles;
        let classes = || tiles.iter().map(|tile| tile.level.len());
        let mut weights = Table::from(memory::zeroed::<u32>(classes().sum())?);
        let parts = parallel::map(parallel::split(&mut weights, classes()), |index, weights| {
            let (tile, runs) = (&tiles[index], &self.runs[index]);
            self.class_map.count(index, weights);
            let census = match min_area {
                Some(min_area) => Some(Census::weighing(tile, runs, weights, min_area)?),
                None => {
                    tile.branches.weigh(weights);
                    None
                }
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

    /// A branch with no node left takes the filtered level of its witness.
    fn cuts(&self, areas: &Areas, min_area: u64) -> Result<Table<GlobalBranch, Cut<K>>> {
        let (tiles, forest) = (&self.components.tiles, &self.components.forest);
        let stays = |graft: &Graft| u64::from(areas.of_branch[graft.branch]) >= min_area;
        let found = parallel::map(areas.grafts.chunks(JOB), |_, grafts| {
            let mut room = Vec::new();
            let staying = grafts.iter().map(|graft| graft.value).filter(stays);
            let cut = |Graft { branch, .. }| {
                let runs = self.by_branch.on(branch).map(|(tile, classes)| {
                    (
                        &tiles[tile].level[classes],
                        &areas.weights[tiles[tile].global_classes(classes)],
                    )
                });
                Cut::new(runs, forest.side(branch), min_area, &mut room)
            };
            staying.map(cut).collect::<Result<Vec<_>>>()
        })?;
        let mut found = found.into_iter().flatten();
        let mut cuts = Table::from(memory::filled(forest.lives.len(), Cut::Removed(K::LOWEST))?);
        for Item { value: graft, .. } in &areas.grafts {
            cuts[graft.branch] = if stays(graft) {
                found.next().expect("one for each that stays")
            } else {
                let level = tiles[graft.tile as usize].level[graft.witness];
                let is_in_root = graft.parent == ROOT;
                Cut::Removed(if is_in_root { level } else { cuts[graft.parent].filtered(level) })
            };
        }
        Ok(cuts)
    }
}
