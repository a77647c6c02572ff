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

mod any;
pub mod attribute;
mod build;
mod choice;
#[doc(hidden)]
pub mod chunk;
pub mod color;
mod component;
mod error;
pub mod filter;
mod fusion;
pub mod geometry;
mod grid;
mod jump;
#[doc(hidden)]
pub mod memory;
mod monitor;
mod options;
mod parallel;
pub mod propagation;
mod radix;
mod request;
mod tree;
mod vector;

pub use any::{AnyArray, AnyTree};
pub use build::{max_tree, min_tree, tree_of_shapes};
pub use choice::Choice;
pub use error::{Error, ErrorKind, Result};
pub use filter::grain_filter;
pub use grid::{Connectivity, Level, MAX_PIXELS, Pixel, PixelType};
pub use half::f16;
pub use monitor::Monitor;
pub use ndarray;
pub use options::{Algorithm, Border, Interpolation, Nan, Options};
pub use parallel::with_threads;
pub use tree::{Missing, Topology, Tree, TreeKind};
