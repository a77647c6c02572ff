//! The first stage: each tile alone, in cache.
//!
//! ```text
//! rank ─┬─ order ─┬─ sweep ─┐
//!       ├─ links ─┴─ peaks ─┴─ open ─┬─ a Chooser ── class ── summary
//!       └─ anchored ─────────────────┘
//! ```

mod anchored;
mod class;
pub(crate) mod links;
mod map;
mod open;
mod order;
pub(crate) mod peaks;
mod rank;
mod summary;
mod sweep;
mod workspace;

pub(crate) use anchored::Reach;
pub(crate) use class::Picks;
pub(crate) use map::{ClassMap, Product};
pub(crate) use open::{Handle, Marks, Status};
pub(crate) use summary::{Branches, Evidence, Pending, Report, ReportedDeath, Summary};
pub(crate) use workspace::{Choices, Chooser, Local};

use super::anchor::Anchors;
use super::side::{Pair, Sweeps};
use super::tiling::{MAX_SITES, SMALL_SITES, Tiling};
use crate::base::vector::vectorized;
use crate::grid::{Coding, Key};
use crate::{Monitor, Result, parallel};
use anchored::Anchored;
use workspace::Workspace;

/// What changes the speed of a build and never its result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// The most sites in a tile.
    pub sites: usize,
    pub arch: pulp::Arch,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { sites: MAX_SITES, arch: pulp::Arch::new() }
    }
}

impl Tuning {
    /// The largest tiles only for so many `pixels` that the threads' larger workspaces add under a
    /// byte to each.
    pub fn for_image(pixels: usize) -> Self {
        const LEAST_SHARE: usize = 1 << 21;
        const MODEST_SITES: usize = 3 << 14;
        let sites = if pixels / parallel::width() < LEAST_SHARE { MODEST_SITES } else { MAX_SITES };
        Self { sites, ..Self::default() }
    }

    /// The most sites in a tile that has to be a small one.
    pub fn small_sites(self) -> usize {
        self.sites.min(SMALL_SITES)
    }
}

/// What to build, and how. The same goes from stage to stage.
pub(crate) struct Plan {
    pub tiling: Tiling,
    pub sweeps: Sweeps,
    pub chooser: Chooser,
    pub product: Product,
    pub monitor: Monitor,
    pub arch: pulp::Arch,
}

/// The tiles of an image, which know nothing of each other yet.
pub(crate) struct Tiled<K> {
    pub plan: Plan,
    pub summaries: Vec<Summary<K>>,
    pub class_map: ClassMap,
}

/// The share of a build's time that the tiles take, for progress reports.
pub(super) const TILE_SHARE: f64 = 0.7;

impl<K: Key> Tiled<K> {
    /// Sweeps the tiles of the image with these `bits`, in a `frame` if it has one.
    pub fn new(plan: Plan, bits: &[K], coding: Coding, frame: Option<K>) -> Result<Self> {
        let anchors = frame.filter(|_| plan.sweeps[Pair::Guide] != [None; 2]);
        let anchors = anchors
            .map(|frame| Anchors::new((bits, coding), frame, &plan.tiling, plan.arch))
            .transpose()?;
        let mut class_map = ClassMap::new(&plan.tiling, plan.product)?;
        let summaries = parallel::map(class_map.shares(plan.tiling.len()), |index, share| {
            plan.monitor.advance(TILE_SHARE / plan.tiling.len() as f64)?;
            let (window, mut workspace) = (plan.tiling.window(index), Workspace::take()?);
            let ranks = &mut workspace.planes.ranks;
            let frame = (frame, anchors.is_some());
            let keys = vectorized!(plan.arch, rank::rank((bits, coding), frame, &window, ranks))?;
            let anchored = match &anchors {
                Some(anchors) => Anchored::new(anchors, &window, (ranks, &keys))?,
                None => Anchored::default(),
            };
            let Summary { level, branches, evidence, reports } =
                workspace.summarize(&window, anchored, &plan)?;
            // The map starts as zeros.
            if level.len() > 1 {
                share.write(&window, &workspace.planes.leaders, &workspace.planes.classes);
            }
            workspace.keep();
            Ok(Summary { level: keys.of(&level)?.into(), branches, evidence, reports })
        })?;
        Ok(Self { plan, summaries, class_map })
    }
}
