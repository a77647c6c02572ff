//! The border (the paper's section 4.3).

use ndarray::{ArrayD, ArrayRef, Dimension, Slice};

use super::faces;
use crate::{Pixel, Result, memory};

/// The image in a one-pixel frame at `level`, the paper's ℓ∞.
///
/// The frame goes on first, so that it is interpolated and immersed like any pixel.
///
/// ```
/// use shapetree::{ndarray::array, propagation::add_border};
///
/// let framed = add_border(&array![[1u8, 2]], 7)?;
/// assert_eq!(framed, array![[7, 7, 7, 7], [7, 1, 2, 7], [7, 7, 7, 7]].into_dyn());
/// # Ok::<(), shapetree::Error>(())
/// ```
pub fn add_border<T: Pixel, D: Dimension>(image: &ArrayRef<T, D>, level: T) -> Result<ArrayD<T>> {
    let shape: Vec<usize> = image.shape().iter().map(|length| length + 2).collect();
    let pixels = memory::filled(faces::count(shape.iter().copied())?, level)?;
    let mut framed = ArrayD::from_shape_vec(shape, pixels).expect("one value a pixel");
    framed.slice_each_axis_mut(|_| Slice::new(1, Some(-1), 1)).assign(image);
    Ok(framed)
}
