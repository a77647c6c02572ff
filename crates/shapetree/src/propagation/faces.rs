//! The grid of faces that the steps share: its size limit, neighbours and subdivision.

use ndarray::{ArrayD, ArrayViewD};

use crate::grid::Extent;
use crate::{Error, ErrorKind, Monitor, Pixel, Result, memory};

/// The most faces that propagation can visit: 2³² − 2, since faces have 32-bit indices. That is
/// about 268 megapixels in 2-D and 67 in 3-D; 4 and 8 times as many for `self-dual`.
pub const MAX_FACES: usize = u32::MAX as usize - 1;

/// The number of faces in a grid of these lengths, if it is within the limit.
pub(super) fn count(lengths: impl IntoIterator<Item = usize>) -> Result<usize> {
    let faces = lengths.into_iter().try_fold(1usize, usize::checked_mul);
    faces.filter(|&faces| faces <= MAX_FACES).ok_or_else(|| {
        let message = format!(
            "the subdivided image is past the limit of {MAX_FACES} faces: crop the image, or build \
             its tree by fusion, which subdivides nothing"
        );
        Error::new(ErrorKind::Limit, message)
    })
}

/// A copy in C order of an image that is neither empty nor holds NaN.
pub(super) fn checked_copy<T: Pixel>(image: ArrayViewD<'_, T>) -> Result<ArrayD<T>> {
    if image.is_empty() {
        Extent::new(image.shape())?;
    }
    let mut pixels = memory::with_capacity(count([image.len()])?)?;
    image.iter().for_each(|&pixel| pixels.push(pixel));
    if pixels.iter().any(|pixel| pixel.is_nan()) {
        return Err(Error::input("the image holds NaN, which is no level: replace it"));
    }
    Ok(ArrayD::from_shape_vec(image.shape(), pixels).expect("one value a pixel"))
}

/// The values of an array that a step made, which are in C order.
pub(super) fn values<T>(array: &ArrayD<T>) -> &[T] {
    array.as_slice().expect("the steps write in C order")
}

/// Subdivides `image` with the highest, or the lowest, of the pixels around each new point.
pub(super) fn subdivide_by_order<T: Pixel>(image: ArrayD<T>, highest: bool) -> Result<ArrayD<T>> {
    subdivide(image, |a, b| if (a < b) == highest { b } else { a })
}

/// Puts a point between every two neighbours of an array in C order, along each axis in turn. A
/// new point so gets the `join` of all the old points around it.
pub(crate) fn subdivide<T: Copy>(
    mut image: ArrayD<T>,
    join: impl Fn(T, T) -> T,
) -> Result<ArrayD<T>> {
    count(image.shape().iter().map(|length| 2 * length - 1))?;
    for axis in (0..image.ndim()).rev() {
        let mut shape = image.shape().to_vec();
        let (length, inner) = (shape[axis], shape[axis + 1..].iter().product::<usize>());
        shape[axis] = 2 * length - 1;
        let mut finer = memory::with_capacity(shape.iter().product())?;
        for block in values(&image).chunks_exact(length * inner) {
            finer.extend_from_slice(&block[..inner]);
            for (before, after) in block.chunks_exact(inner).zip(block[inner..].chunks_exact(inner))
            {
                finer.extend(before.iter().zip(after).map(|(&a, &b)| join(a, b)));
                finer.extend_from_slice(after);
            }
        }
        image = ArrayD::from_shape_vec(shape, finer).expect("one value a point");
    }
    Ok(image)
}

/// Calls `visit` on the neighbours of `face` along the axes: those that it bounds or that bound it.
#[inline]
pub(crate) fn for_each_neighbour(face: u32, shape: &[usize], mut visit: impl FnMut(u32)) {
    let (mut rest, mut stride) = (face, 1);
    for &length in shape.iter().rev() {
        let length = length as u32;
        let at = rest % length;
        if at > 0 {
            visit(face - stride);
        }
        if at + 1 < length {
            visit(face + stride);
        }
        rest /= length;
        stride *= length;
    }
}

/// Tells `monitor` now and then of a pass over `total` faces, which counts as half a tree.
#[inline]
pub(super) fn report(monitor: &Monitor, index: usize, total: usize) -> Result<()> {
    const BATCH: usize = 1 << 16;
    if !index.is_multiple_of(BATCH) {
        return Ok(());
    }
    monitor.advance(0.5 * BATCH.min(total - index) as f64 / total as f64)
}
