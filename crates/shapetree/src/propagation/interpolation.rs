//! Interpolation (the paper's section 2.4).

use ndarray::{ArrayD, ArrayRef, Dimension};

use super::faces;
use crate::{Interpolation, Pixel, Result};

/// The subdivided image uₛ, which is well-composed: an axis of m pixels gets 2m − 1, and each new
/// pixel the maximum or minimum of the old ones around it.
///
/// [`Interpolation::SelfDual`] skips this step, and gives the image as it is: there the front
/// decides what lies between pixels.
///
/// ```
/// use shapetree::{Interpolation, ndarray::array, propagation::interpolate};
///
/// let finer = interpolate(&array![[3u8, 0], [1, 4]], Interpolation::Max)?;
/// assert_eq!(finer, array![[3, 3, 0], [3, 4, 4], [1, 4, 4]].into_dyn());
/// # Ok::<(), shapetree::Error>(())
/// ```
pub fn interpolate<T: Pixel, D: Dimension>(
    image: &ArrayRef<T, D>,
    interpolation: Interpolation,
) -> Result<ArrayD<T>> {
    let image = faces::checked_copy(image.view().into_dyn())?;
    match interpolation {
        Interpolation::Max => faces::subdivide_by_order(image, true),
        Interpolation::Min => faces::subdivide_by_order(image, false),
        Interpolation::SelfDual => Ok(image),
    }
}
