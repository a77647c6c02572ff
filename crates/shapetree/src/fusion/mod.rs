//! The fast tree of shapes: component trees, fused. `docs/method.md` argues why this is right.
//!
//! 1. Of the upper and the lower component that hold a pixel, one lies in a hole of the other.
//!    The inner one has the later `first`, and is the pixel's shape.
//! 2. The parent of the outermost shape of a branch is the shape of the branch's witness.
//!
//! `self-dual` decides the first with fully connected components, takes its shapes from directly
//! connected ones, and corrects the second where a diagonal reaches a branch early.

mod self_dual;
pub(crate) mod two_trees;

use crate::component::{Job, Numbering, Side, Sweep, Tiling, Tuning};
use crate::grid::{Image, Key};
use crate::{Connectivity, Interpolation, Options, Result};

/// The component trees that an interpolation needs: upper and lower in turn.
pub(crate) fn sweeps(interpolation: Interpolation) -> Vec<Sweep> {
    use Connectivity::{Direct, Full};
    let connectivities: &[_] = match interpolation {
        Interpolation::Max => &[Full, Direct],
        Interpolation::Min => &[Direct, Full],
        Interpolation::SelfDual => &[Direct, Direct, Full, Full],
    };
    let sides = [Side::Upper, Side::Lower].into_iter().cycle();
    sides.zip(connectivities).map(|(side, &connectivity)| Sweep { side, connectivity }).collect()
}

/// The tree of shapes of `image` in a `frame`. With none, the exterior is the first pixel.
pub(crate) fn build<K: Key>(
    image: &Image<'_, K>,
    frame: Option<K>,
    options: &Options,
    tuning: Tuning,
) -> Result<Numbering<K>> {
    let (Image { bits, coding, extent }, arch) = (*image, tuning.arch);
    let (sweeps, tiling) =
        (&sweeps(options.interpolation), Tiling::new(extent.lengths(), tuning.sites));
    let job =
        Job { bits, coding, tiling, frame, sweeps, chooser: two_trees::choose, options, arch };
    let root = Some(frame.unwrap_or(coding.key(bits[0])));
    if options.interpolation != Interpolation::SelfDual {
        return job.run()?.number(root, two_trees::judge);
    }
    let mut components = Job { chooser: self_dual::choose, ..job }.run()?;
    self_dual::raise_open_entries(&mut components)?;
    components.number(root, self_dual::judge)
}
