//! The hills of a whole image: its tiles, and the merge of their open hills.

use super::elder::{Family, Pass, Spot};
use super::job::Job;
use super::tile::{self, Report, Tile};
use super::untiled;
use crate::engine::tiling::{MAX_AXES, Tiling};
use crate::grid::Key;
use crate::radix::{self, Item};
use crate::{Result, memory, parallel};

/// The hill of [`Spot::OUTSIDE`] in [`Relief::merged`].
pub(crate) const OUTSIDE: u32 = 0;

pub(crate) struct Relief<K> {
    pub tiles: Vec<Tile<K>>,
    /// The outside, and then the open hills, tile after tile.
    pub merged: Family<K>,
}

/// One value for each merged hill: that of the `outside`, and `value(tile, hill)` for the others.
pub(crate) fn gather<K, V>(
    tiles: &[Tile<K>],
    outside: V,
    value: impl Fn(usize, usize) -> V,
) -> Result<Vec<V>> {
    let len: usize = tiles.iter().map(|tile| tile.open.len()).sum();
    let mut values = memory::with_capacity(1 + len)?;
    values.push(outside);
    for (index, tile) in tiles.iter().enumerate() {
        values.extend(tile.open.iter().map(|&hill| value(index, hill.into())));
    }
    Ok(values)
}

/// The index among the merged hills of each tile's first open one.
pub(crate) fn bases<K>(tiles: &[Tile<K>]) -> Vec<u32> {
    let mut bases: Vec<u32> = tiles.iter().map(|tile| tile.open.len() as u32).collect();
    radix::sums_before(&mut bases, OUTSIDE + 1);
    bases
}

/// The passes between the merged hills.
fn passes<K: Key>(tiling: &Tiling, bases: &[u32], reports: Vec<Report<K>>) -> Result<Vec<Pass<K>>> {
    let most = reports.iter().map(|report| report.passes.len() + report.peaks.all.len());
    let mut passes = memory::with_capacity(most.sum())?;
    let mut add = |hills, spot| passes.push(Pass { hills, spot });
    for (index, (report, &base)) in reports.iter().zip(bases).enumerate() {
        report.passes.iter().for_each(|pass| add(pass.hills.map(|hill| base + hill), pass.spot));
        for &(axis, high) in &report.drained {
            report
                .peaks
                .face(axis, high)
                .iter()
                .for_each(|&(hill, spot)| add([base + hill, OUTSIDE], spot));
        }
        for axis in 0..tiling.lengths().len() {
            let Some(other) = tiling.before(index, axis) else { continue };
            let (ours, theirs) =
                (report.peaks.face(axis, false), reports[other].peaks.face(axis, true));
            debug_assert!(ours.iter().map(|peak| peak.1).eq(theirs.iter().map(|peak| peak.1)));
            for (&(hill, spot), &(copy, _)) in ours.iter().zip(theirs) {
                add([base + hill, bases[other] + copy], spot);
            }
        }
    }
    Ok(passes)
}

/// The order of the sweep. So no saddle depends on where the seams are.
fn in_order<K: Key>(mut passes: Vec<Pass<K>>) -> Result<Vec<Pass<K>>> {
    passes = sorted_by(&passes, |pass| pass.spot.pixel.into())?;
    sorted_by(&passes, |pass| (!pass.spot.height).into())
}

/// Keeps the order of equal ones. It sorts indices, so that the sort is compiled once.
pub(crate) fn sorted_by<V: Copy>(values: &[V], key: impl Fn(&V) -> u64) -> Result<Vec<V>> {
    let item = |(index, value)| Item { key: key(value), value: index as u32 };
    let mut items = memory::collect(values.iter().enumerate().map(item))?;
    radix::sort_owned(&mut items)?;
    memory::collect(items.iter().map(|item| values[item.value as usize]))
}

impl<K: Key> Relief<K> {
    /// Runs on the threads of the caller's pool.
    pub fn new(job: &Job<'_, K>) -> Result<Self> {
        if job.image.extent.ndim() > MAX_AXES {
            return untiled::survey(job);
        }
        let tiling =
            Tiling::among(parallel::width(), job.image.extent.lengths(), job.tuning.small_sites());
        let surveyed = parallel::map(0..tiling.len(), |_, index| {
            job.monitor.advance(job.share / tiling.len() as f64)?;
            tile::survey(job, tiling.window(index))
        })?;
        let (tiles, reports): (Vec<_>, Vec<_>) = surveyed.into_iter().unzip();
        let summits = gather(&tiles, Spot::OUTSIDE, |tile, hill| tiles[tile].family.summits[hill])?;
        let passes = in_order(passes(&tiling, &bases(&tiles), reports)?)?;
        job.monitor.check()?;
        Ok(Self { tiles, merged: Family::join(summits, passes.into_iter())? })
    }

    /// The first of the highest pixels.
    pub fn top(&self) -> Spot<K> {
        let summits = self.merged.summits[OUTSIDE as usize + 1..].iter().copied();
        summits.min_by_key(|summit| summit.time()).expect("each tile has an open hill")
    }

    /// What `pick` makes of each summit that stands above a saddle, and of that saddle.
    pub fn pairs<R: Copy + Send>(
        &self,
        pick: impl Fn(Spot<K>, Spot<K>) -> Option<R> + Sync,
    ) -> Result<Vec<R>> {
        let families =
            std::iter::once(&self.merged).chain(self.tiles.iter().map(|tile| &tile.family));
        let parts = parallel::map(families, |_, family| {
            let mut picked = memory::with_capacity(family.deaths.len())?;
            picked.extend(family.pairs().filter_map(|(summit, saddle)| pick(summit, saddle)));
            Ok(picked)
        })?;
        let mut all = memory::with_capacity(parts.iter().map(Vec::len).sum())?;
        parts.iter().for_each(|part| all.extend_from_slice(part));
        Ok(all)
    }
}
