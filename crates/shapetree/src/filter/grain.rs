//! The grain filter.

use ndarray::{Array, ArrayRef, Dimension};

use super::Tally;
use crate::{Options, Pixel, Result, build};

/// Removes every bright and dark shape of fewer than `min_area` pixels, and moves no other edge.
///
/// ```
/// use shapetree::{Options, grain_filter, ndarray::array};
///
/// let image = array![[4u8, 4, 4, 4, 4], [4, 9, 4, 0, 4], [4, 4, 4, 0, 4]];
/// let clean = grain_filter(&image, 2, &Options::new())?;
/// assert_eq!(clean, array![[4, 4, 4, 4, 4], [4, 4, 4, 0, 4], [4, 4, 4, 0, 4]]);
/// # Ok::<(), shapetree::Error>(())
/// ```
pub fn grain_filter<T: Pixel, D: Dimension>(
    image: &ArrayRef<T, D>,
    min_area: u64,
    options: &Options,
) -> Result<Array<T, D>> {
    let filtered = build::grain::of_view(image.view().into_dyn(), min_area, options, None)?;
    Ok(filtered.into_dimensionality().expect("a filter keeps the shape"))
}

/// [`grain_filter`], which also counts the shapes. It still makes no tree.
///
/// ```
/// use shapetree::{Options, filter::grain_filter_with_tally, ndarray::array};
///
/// let image = array![[4u8, 4, 4, 4, 4], [4, 9, 4, 0, 4], [4, 4, 4, 0, 4]];
/// let (_, tally) = grain_filter_with_tally(&image, 2, &Options::new())?;
/// assert_eq!((tally.removed, tally.shapes, tally.covered), (1, 3, 1));
/// # Ok::<(), shapetree::Error>(())
/// ```
pub fn grain_filter_with_tally<T: Pixel, D: Dimension>(
    image: &ArrayRef<T, D>,
    min_area: u64,
    options: &Options,
) -> Result<(Array<T, D>, Tally)> {
    let (image, mut tally) = (image.view().into_dyn(), Tally::default());
    let filtered = build::grain::of_view(image, min_area, options, Some(&mut tally))?;
    Ok((filtered.into_dimensionality().expect("a filter keeps the shape"), tally))
}

/// [`grain_filter_with_tally`] for an image that is not needed afterwards, which saves time and memory.
///
/// An array in Fortran order, as NIfTI files hold them, is filtered as it lies and comes back in that
/// order, unless the options name an exterior or it has a mask or missing pixels.
///
/// ```
/// use shapetree::{Options, filter::grain_filter_owned, ndarray::array};
///
/// let image = array![[4u8, 4, 4], [4, 9, 4], [4, 4, 4]];
/// let (clean, tally) = grain_filter_owned(image, 2, &Options::new())?;
/// assert_eq!((clean, tally.removed), (array![[4, 4, 4], [4, 4, 4], [4, 4, 4]], 1));
/// # Ok::<(), shapetree::Error>(())
/// ```
pub fn grain_filter_owned<T: Pixel, D: Dimension>(
    image: Array<T, D>,
    min_area: u64,
    options: &Options,
) -> Result<(Array<T, D>, Tally)> {
    let mut tally = Tally::default();
    let filtered = build::grain::of_owned(image.into_dyn(), min_area, options, &mut tally)?;
    Ok((filtered.into_dimensionality().expect("a filter keeps the shape"), tally))
}
