//! Immersion in the Khalimsky grid (the paper's sections 2.2 to 2.4).

use ndarray::{ArrayD, ArrayRef, Dimension};

use super::faces;
use crate::{Pixel, Result};

/// The set-valued map U: an interval of levels on each face of the Khalimsky grid.
///
/// Pixels are the faces whose indices are all even. Each odd index takes one from a face's
/// dimension.
#[derive(Clone, Debug)]
pub struct Immersion<T> {
    lower: ArrayD<T>,
    upper: ArrayD<T>,
}

impl<T> Immersion<T> {
    /// The lower end of each face's interval.
    pub fn lower(&self) -> &ArrayD<T> {
        &self.lower
    }

    /// The upper end of each face's interval.
    pub fn upper(&self) -> &ArrayD<T> {
        &self.upper
    }
}

/// Gives each face the span of the pixels that it bounds.
///
/// ```
/// use shapetree::{ndarray::array, propagation::immerse};
///
/// let immersion = immerse(&array![[3u8, 0], [1, 4]])?;
/// assert_eq!(immersion.lower(), array![[3, 0, 0], [1, 0, 0], [1, 1, 4]].into_dyn());
/// assert_eq!(immersion.upper(), array![[3, 3, 0], [3, 4, 4], [1, 4, 4]].into_dyn());
/// # Ok::<(), shapetree::Error>(())
/// ```
pub fn immerse<T: Pixel, D: Dimension>(image: &ArrayRef<T, D>) -> Result<Immersion<T>> {
    let bound =
        |higher| faces::subdivide_by_order(faces::checked_copy(image.view().into_dyn())?, higher);
    Ok(Immersion { lower: bound(false)?, upper: bound(true)? })
}
