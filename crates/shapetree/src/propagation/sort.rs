//! Sorting by front propagation (the paper's Algorithm 2).

use ndarray::{ArrayD, Slice};

use super::queue::Queue;
use super::{Immersion, faces};
use crate::{Error, Monitor, Pixel, Result, memory};

/// The faces in the order in which the front reached them, and the level at which it did.
#[derive(Clone, Debug)]
pub struct Sorted<T> {
    order: Vec<u32>,
    flat: ArrayD<T>,
}

impl<T> Sorted<T> {
    /// The array R: flat C-order indices of faces, outer shapes before inner ones.
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// The image u♭: one level of each face's interval.
    pub fn flat(&self) -> &ArrayD<T> {
        &self.flat
    }
}

/// Spreads a front from the face `exterior`, the paper's p∞, changing its level as little as it
/// can. `exterior` must be a pixel: a face whose indices are all even.
///
/// ```
/// use shapetree::propagation::{immerse, sort};
/// use shapetree::{Monitor, ndarray::array};
///
/// let sorted = sort(&immerse(&array![2u8, 5, 0])?, &[0], &Monitor::new())?;
/// assert_eq!(sorted.order(), [0, 1, 2, 3, 4]);
/// assert_eq!(sorted.flat(), array![2, 2, 5, 5, 0].into_dyn());
/// # Ok::<(), shapetree::Error>(())
/// ```
pub fn sort<T: Pixel>(
    immersion: &Immersion<T>,
    exterior: &[usize],
    monitor: &Monitor,
) -> Result<Sorted<T>> {
    let shape = immersion.lower().shape();
    let (lower, upper) = (faces::values(immersion.lower()), faces::values(immersion.upper()));
    let start = flat_index(exterior, shape)?;
    let levels = distinct_levels(immersion)?;
    let rank = |level: T| levels.partition_point(|&other| other < level) as u32;

    let mut order = memory::with_capacity(lower.len())?;
    let mut flat = memory::zeroed::<T>(lower.len())?;
    let mut queue = Queue::new(levels.len(), lower.len(), rank(lower[start]))?;
    queue.push(rank(lower[start]), start as u32);
    while let Some((current, face)) = queue.pop() {
        faces::report(monitor, order.len(), lower.len())?;
        let level = levels[current as usize];
        flat[face as usize] = level;
        order.push(face);
        faces::for_each_neighbour(face, shape, |near| {
            if queue.has_seen(near) {
                return;
            }
            let (low, high) = (lower[near as usize], upper[near as usize]);
            let closest = if level < low {
                rank(low)
            } else if level > high {
                rank(high)
            } else {
                current
            };
            queue.push(closest, near);
        });
    }
    Ok(Sorted { order, flat: ArrayD::from_shape_vec(shape, flat).expect("one level a face") })
}

/// The levels of the pixels, increasing. Every interval ends at two of them.
fn distinct_levels<T: Pixel>(immersion: &Immersion<T>) -> Result<Vec<T>> {
    let pixels = immersion.lower().slice_each_axis(|_| Slice::new(0, None, 2));
    let mut levels = memory::with_capacity(pixels.len())?;
    pixels.iter().for_each(|&level| levels.push(level));
    levels.dedup();
    levels.sort_unstable_by_key(|level| level.key());
    levels.dedup();
    Ok(levels)
}

fn flat_index(exterior: &[usize], shape: &[usize]) -> Result<usize> {
    let fits = |(at, length): (&usize, &usize)| at < length && at.is_multiple_of(2);
    if exterior.len() != shape.len() || !exterior.iter().zip(shape).all(fits) {
        return Err(Error::argument(format!(
            "the exterior {exterior:?} is no pixel among faces of shape {shape:?}: give one even \
             index an axis, each below its length"
        )));
    }
    Ok(exterior.iter().zip(shape).fold(0, |flat, (at, length)| flat * length + at))
}
