//! The tree of shapes of an n-D image, and the filters, measurements and segmentations that
//! come from it.
//!
//! A *shape* is a connected component of an upper or lower level set, with its holes filled.
//! Any two shapes are nested or disjoint, so they form a [`Tree`].
//!
//! ```
//! use shapetree::{Options, grain_filter, ndarray::array, tree_of_shapes};
//!
//! let image = array![
//!     [1u8, 1, 1, 1, 1, 1],
//!     [1, 5, 5, 5, 1, 1],
//!     [1, 5, 0, 5, 1, 9],
//!     [1, 5, 5, 5, 1, 1],
//! ];
//! let tree = tree_of_shapes(&image, &Options::new())?;
//! assert_eq!(tree.parent(), [0, 0, 1, 0]);
//! assert_eq!(tree.level(), [1, 5, 0, 9]);
//! assert_eq!(tree.area()?, [24, 9, 1, 1]);
//!
//! let clean = grain_filter(&image, 2, &Options::new())?;
//! assert_eq!(clean.row(2).to_vec(), [1, 5, 5, 5, 1, 1]);
//! # Ok::<(), shapetree::Error>(())
//! ```
//!
//! The definition is that of Géraud, Boutry, Crozet, Carlinet and Najman, "A Proof of the Tree
//! of Shapes in n-D". [`propagation`] is that paper's algorithm, step by step.

// The layers, from the bottom up. Each imports only those before it, which `tests/layers.rs` checks.
mod base;

mod grid;

mod tree;

pub mod propagation;

mod engine;

mod build;

#[doc(hidden)]
pub mod chunk;

pub mod attribute;

pub mod geometry;

pub mod filter;

pub mod color;

pub mod extrema;

pub mod objects;

pub use base::choice::Choice;
pub use base::error::{Error, ErrorKind, Result};
pub use base::monitor::Monitor;
pub use base::parallel::with_threads;
use base::{jump, parallel, radix};
#[doc(hidden)]
pub use base::{memory, vector};
pub use build::{border_doubt, max_tree, min_tree, tree_of_shapes, valid_pixels};
pub use filter::grain_filter;
pub use grid::{
    Algorithm, Border, Connectivity, Interpolation, Level, MAX_PIXELS, Mask, Nan, Options, Pixel,
    PixelType,
};
pub use half::f16;
pub use ndarray;
pub use tree::{AnyArray, AnyTree, Crop, Missing, Topology, Tree, TreeKind};
