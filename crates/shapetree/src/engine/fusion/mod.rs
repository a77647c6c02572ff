//! The trees that the stages can make. Each kind gives them a [`Chooser`] and a judge.
//!
//! The tree of shapes is two component trees, fused (Lemmas 1 to 7):
//!
//! 1. Of the upper and the lower component that hold a pixel, one lies in a hole of the other.
//!    The inner one has the later first, and is the pixel's shape (Lemmas 3 and 4).
//! 2. The parent of the outermost shape of a branch is the shape of the branch's witness.
//!
//! `self-dual` decides the first with fully connected components, takes its shapes from directly
//! connected ones, and corrects the second where a diagonal reaches a branch early.

pub(crate) mod one_tree;
mod self_dual;
pub(crate) mod slow;
pub(crate) mod two_trees;

use super::merge::Merged;
use super::resolve::Resolved;
use super::side::{Pair, Sweeps};
use super::tile::{Chooser, Plan, Product, Tiled, Tuning};
use super::tiling::Tiling;
use crate::grid::{Image, Key};
use crate::{Connectivity, Interpolation, Options, Result, Tree, parallel};
use self_dual::SelfDual;
use two_trees::TwoTrees;

/// The component trees that an interpolation needs. One side at least is full (Lemmas 1 and 2).
pub(crate) fn sweeps(interpolation: Interpolation) -> Sweeps {
    let (direct, full) = (Some(Connectivity::Direct), Some(Connectivity::Full));
    match interpolation {
        Interpolation::Max => [[full, direct], [None; 2]],
        Interpolation::Min => [[direct, full], [None; 2]],
        Interpolation::SelfDual => [[direct; 2], [full; 2]],
    }
}

/// The tree of shapes of `image` in a `frame`. With none, the exterior is the first pixel.
pub(crate) fn build<K: Key>(
    image: &Image<'_, K>,
    frame: Option<K>,
    options: &Options,
    tuning: Tuning,
) -> Result<Tree<K>> {
    let sweeps = sweeps(options.interpolation);
    let resolved = if options.interpolation == Interpolation::SelfDual {
        let merged =
            merged(image, frame, (sweeps, self_dual::choose, Product::Tree), options, tuning)?;
        Resolved::new(self_dual::raise_open_entries(merged)?, SelfDual)?
    } else {
        Resolved::new(
            merged(image, frame, (sweeps, two_trees::choose, Product::Tree), options, tuning)?,
            TwoTrees,
        )?
    };
    resolved.into_tree(Some(frame.unwrap_or(image.coding.key(image.bits[0]))))
}

/// The `max` or `min` tree of [`build`], as far as the grain filter needs it.
pub(crate) fn for_areas<K: Key>(
    image: &Image<'_, K>,
    frame: Option<K>,
    options: &Options,
    tuning: Tuning,
) -> Result<Resolved<K>> {
    let sweeps = sweeps(options.interpolation);
    let merged = merged(
        image,
        frame,
        (sweeps, two_trees::choose_for_areas, Product::Pixels),
        options,
        tuning,
    )?;
    Resolved::new(merged, TwoTrees)
}

/// The first two stages.
pub(super) fn merged<K: Key>(
    image: &Image<'_, K>,
    frame: Option<K>,
    (sweeps, chooser, product): (Sweeps, Chooser, Product),
    options: &Options,
    tuning: Tuning,
) -> Result<Merged<K>> {
    // Large tiles have fewer seams. But wide keys are sorted, and a deferred branch's handle needs
    // the spare bit.
    let is_small = size_of::<K>() > 2 || sweeps[Pair::Guide] != [None; 2];
    let sites = if is_small { tuning.small_sites() } else { tuning.sites };
    let tiling = Tiling::among(parallel::width(), image.extent.lengths(), sites);
    let plan = Plan {
        tiling,
        sweeps,
        chooser,
        product,
        monitor: options.monitor.clone(),
        arch: tuning.arch,
    };
    Merged::new(Tiled::new(plan, image.bits, image.coding, frame)?)
}
