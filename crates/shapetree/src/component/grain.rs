//! The grain filter on branches, with no tree in between.
//!
//! The nodes of a branch are nested, so those that stay are the outer ones, up to a *cut*. A tile
//! knows the areas of its closed branches. Only the open ones are added up over the whole image,
//! and only their innermost levels are sorted. No closed branch may hold an open one.

use std::sync::atomic::Ordering::Relaxed;

use super::bucket::Buckets;
use super::run::Runs;
use super::{Components, Judge, Side};
use crate::grid::{Coding, Key};
use crate::parallel::{self, Shared};
use crate::radix::{self, Item};
use crate::{Result, memory};

/// An open branch that has nodes, keyed by its `first`.
type Branch = Item<u32, Place>;

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Place {
    bucket: u32,
    /// The tile and the class of the witness.
    tile: u32,
    class: u32,
    /// The bucket that the witness lies on, or [`ROOT`].
    parent: u32,
}

const ROOT: u32 = u32::MAX;

/// The branches in one job.
const BATCH: usize = 256;

/// What is left of each bucket.
struct Cuts<'a, K> {
    components: &'a Components<K>,
    /// The area of its outermost node.
    area: Vec<u32>,
    min_area: u64,
    /// The level that its removed nodes take.
    level: Vec<K>,
}

impl<K: Key> Cuts<'_, K> {
    /// Filters the `levels` of some classes that lie on `bucket`.
    #[inline]
    fn apply(&self, bucket: usize, levels: &mut [K]) {
        let (cut, side) = (self.level[bucket], self.components.side_of(bucket));
        if u64::from(self.area[bucket]) < self.min_area {
            return levels.fill(cut);
        }
        let lower = |level: K| side.height(side.height(level).min(side.height(cut)));
        levels.iter_mut().for_each(|level| *level = lower(*level));
    }
}

impl<K: Key> Components<K> {
    /// The bits of the image without its shapes of fewer than `min_area` pixels.
    pub fn grain_filter(
        mut self,
        judge: impl Judge<K>,
        min_area: u64,
        coding: Coding,
    ) -> Result<Vec<K>> {
        let (runs, sizes) = self.trace(judge)?;
        let buckets = Buckets::new(&self, &runs, sizes)?;
        let mut area = memory::zeroed::<u32>(self.buckets())?;
        let shared = Shared::new(&mut area).places(0..self.buckets());
        let (mut weights, branches): (Vec<_>, Vec<_>) = parallel::map(&runs, |index, own| {
            let weights = self.weigh(index)?;
            for run in &own.runs {
                shared[run.bucket as usize].fetch_add(weights[run.classes()].iter().sum(), Relaxed);
            }
            Ok((weights, self.branches(index, &buckets, &runs)?))
        })?
        .into_iter()
        .unzip();

        // A parent has the earlier `first`.
        let mut ordered = memory::with_capacity(branches.iter().map(Vec::len).sum())?;
        branches.into_iter().for_each(|branches| ordered.extend(branches));
        radix::sort_owned(&mut ordered)?;
        for Place { bucket, tile, class, parent } in ordered.iter().rev().map(|branch| branch.value)
        {
            if parent != ROOT {
                area[parent as usize] += area[bucket as usize];
                weights[tile as usize][class as usize] += area[bucket as usize];
            }
        }

        let mut cuts =
            Cuts { components: &self, area, min_area, level: memory::zeroed(self.buckets())? };
        let is_small = |bucket: u32| u64::from(cuts.area[bucket as usize]) < min_area;
        let shared = Shared::new(&mut cuts.level);
        parallel::map(ordered.chunks(BATCH), |_, batch| {
            let mut room = Vec::new();
            for bucket in
                batch.iter().map(|branch| branch.value.bucket).filter(|&bucket| !is_small(bucket))
            {
                let runs = buckets.members(bucket as usize).map(|(tile, classes)| {
                    (&self.tiles[tile].level[classes.clone()], &weights[tile][classes])
                });
                shared.set(
                    bucket as usize,
                    cut(runs, self.side_of(bucket as usize), min_area, &mut room)?,
                );
            }
            Ok(())
        })?;
        for Place { bucket, tile, class, parent } in ordered.iter().map(|branch| branch.value) {
            if is_small(bucket) {
                let mut level = [self.tiles[tile as usize].level[class as usize]];
                if parent != ROOT {
                    cuts.apply(parent as usize, &mut level);
                }
                cuts.level[bucket as usize] = level[0];
            }
        }
        drop((buckets, ordered));

        let mut bits = memory::zeroed(self.class_map.len())?;
        let shared = Shared::new(&mut bits);
        parallel::map(runs.into_iter().zip(weights), |index, (runs, weights)| {
            let mut levels = memory::collect(self.tiles[index].level.iter().copied())?;
            runs.runs
                .iter()
                .for_each(|run| cuts.apply(run.bucket as usize, &mut levels[run.classes()]));
            self.tiles[index].filter_closed(&weights, min_area, &mut levels);
            coding.decode(&mut levels);
            self.paint(index, &levels, shared);
            self.monitor.check()
        })?;
        Ok(bits)
    }

    /// The open branches that start in a tile.
    fn branches(
        &self,
        index: usize,
        buckets: &Buckets<'_, K>,
        runs: &[Runs],
    ) -> Result<Vec<Branch>> {
        let (own, mut branches) = (&self.tiles[index], Vec::new());
        for open in &own.open {
            let bucket = self.bucket_of(own, open);
            if buckets.classes(bucket) > 0 {
                let node = self.node_of(own, open);
                let (tile, class) = self.locate_near(node.witness, index);
                let parent = runs[tile].bucket_of(class).unwrap_or(ROOT);
                let value =
                    Place { bucket: bucket as u32, tile: tile as u32, class: class as u32, parent };
                memory::push(&mut branches, Branch { key: node.first, value })?;
            }
        }
        Ok(branches)
    }
}

/// The level of the innermost node with `min_area` pixels, on a branch that has one. Each of its
/// `runs` has the levels of some classes, rising or falling, and their weights.
fn cut<'a, K: Key>(
    runs: impl Iterator<Item = (&'a [K], &'a [u32])>,
    side: Side,
    min_area: u64,
    room: &mut Vec<Item<K, u32>>,
) -> Result<K> {
    room.clear();
    // Nothing matters beyond a level at which one run alone has enough.
    let mut floor = K::LOWEST;
    for (levels, weights) in runs {
        let (last, mut area) = (levels.len() - 1, 0);
        let rises = side.height(levels[0]) < side.height(levels[last]);
        for class in (0..=last).map(|step| if rises { last - step } else { step }) {
            let height = side.height(levels[class]);
            if height < floor {
                break;
            }
            memory::push(room, Item { key: !height, value: weights[class] })?;
            area += u64::from(weights[class]);
            if area >= min_area {
                floor = height;
                break;
            }
        }
    }
    room.retain(|item| !item.key >= floor);
    let mut area = 0;
    let enough = radix::sort_within(room)?.iter().find(|item| {
        area += u64::from(item.value);
        area >= min_area
    });
    Ok(side.height(!enough.expect("the outermost node has enough").key))
}
