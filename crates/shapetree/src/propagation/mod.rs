//! The algorithm of Géraud, Boutry, Crozet, Carlinet and Najman, "A Proof of the Tree of Shapes
//! in n-D", one function a step, so that each result can be looked at.
//!
//! [`tree_of_shapes`](crate::tree_of_shapes) runs these steps for
//! [`Algorithm::Propagation`](crate::Algorithm::Propagation):
//!
//! ```
//! use shapetree::propagation::*;
//! use shapetree::{Interpolation, Monitor, ndarray::array};
//!
//! let (image, monitor) = (array![[3u8, 0], [1, 4]], Monitor::new());
//! let framed = add_border(&image, 0)?;
//! let immersion = immerse(&interpolate(&framed, Interpolation::Max)?)?;
//! assert_eq!(immersion.lower().shape(), [13, 13]);
//!
//! let sorted = sort(&immersion, &[0, 0], &monitor)?;
//! let mut faces = union_find(sorted, &monitor)?;
//! canonicalize(&mut faces);
//!
//! // Two subdivisions put the pixels 4 faces apart, and the frame takes the first place.
//! let tree = emerge(&faces, 4, 4)?;
//! assert_eq!(tree.parent(), [0, 0, 1, 2]);
//! assert_eq!(tree.level(), [0, 1, 3, 4]);
//! # Ok::<(), shapetree::Error>(())
//! ```
//!
//! The steps take an array's axes as they are, whereas `tree_of_shapes` first drops those of
//! length 1 and makes a signal an image of one row.
//!
//! There are 4ⁿ faces a pixel in n dimensions (2ⁿ for `self-dual`), and at most [`MAX_FACES`].
//! The time is O(F log L) for F faces and L distinct levels, and the memory 17 bytes and one
//! level a face. No step recurses.

mod border;
mod canonicalization;
mod emersion;
mod faces;
mod immersion;
mod interpolation;
mod queue;
mod sort;
mod union_find;

use ndarray::ArrayView;

pub use border::add_border;
pub use canonicalization::canonicalize;
pub use emersion::emerge;
pub use faces::MAX_FACES;
pub(crate) use faces::{for_each_neighbour, subdivide};
pub use immersion::{Immersion, immerse};
pub use interpolation::interpolate;
pub use sort::{Sorted, sort};
pub use union_find::{FaceTree, union_find};

use crate::grid::{Exterior, Image, Key, unravel};
use crate::{Interpolation, Monitor, Result, Tree};

/// The paper's Algorithm 1.
pub(crate) fn build<K: Key>(
    image: &Image<'_, K>,
    interpolation: Interpolation,
    exterior: Exterior<K>,
    monitor: &Monitor,
) -> Result<Tree<K>> {
    let lengths = image.extent.lengths();
    let step = if interpolation == Interpolation::SelfDual { 2 } else { 4 };
    let (margin, start) = match exterior {
        Exterior::Frame(_) => (step, 0),
        Exterior::Pixel(pixel) => (0, pixel),
    };
    // Refuses an image past the limit before the early steps fill the memory.
    faces::count(lengths.iter().map(|length| (length - 1).saturating_mul(step) + 1 + 2 * margin))?;
    let start: Vec<usize> = unravel(start, lengths).iter().map(|at| at * step).collect();

    let keys = image.keys()?;
    let image = ArrayView::from_shape(lengths, &keys).expect("one key a pixel");
    let interpolated = match exterior {
        Exterior::Frame(level) => interpolate(&add_border(&image, level)?, interpolation)?,
        Exterior::Pixel(_) => interpolate(&image, interpolation)?,
    };
    monitor.check()?;
    let immersion = immerse(&interpolated)?;
    drop(interpolated);
    let sorted = sort(&immersion, &start, monitor)?;
    drop(immersion);
    let mut faces = union_find(sorted, monitor)?;
    canonicalize(&mut faces);
    monitor.check()?;
    emerge(&faces, margin, step)
}
