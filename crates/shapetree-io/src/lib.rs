//! Image files and saved trees for [`shapetree`].
//!
//! [`read`] recognises a file by its content and gives its pixels with an [`Info`]. Handing that
//! `Info` to [`write`](fn@write), which picks the format by the extension, keeps the file's axes,
//! alpha, calibration and metadata.
//!
//! ```
//! use shapetree::{AnyArray, ndarray::array};
//! use shapetree_io::{Axis, Info, ReadOptions, read, write};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("cells.png");
//! let pixels = AnyArray::from(array![[1u16, 2, 3], [4, 5, 60000]].into_dyn());
//! write(&path, &pixels, &Info::default())?;
//!
//! let image = read(&path, &ReadOptions::new())?;
//! assert_eq!(image.pixels, pixels);
//! assert_eq!(image.info.axes, [Axis::Y, Axis::X]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod atomic;
mod deflate;
mod error;
pub mod explorer;
pub mod export;
mod fits;
mod format;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod guard;
mod image;
mod inflate;
mod input;
mod nifti;
mod npy;
mod output;
mod parallel;
mod picture;
mod plan;
mod raster;
mod request;
mod scaling;
mod sidecar;
mod stream;
mod tiff;
mod tree;

pub use atomic::{check_writable, write_atomically};
pub use error::{Error, ErrorKind, Result};
pub use format::Format;
use image::unit;
pub use image::unit::{Quantity, convert_unit};
pub use image::{Axis, Coordinate, Image, Info, Step, World};
pub use input::{Content, open, preview, read, read_tree};
pub use output::{check_output, check_reordered, write, write_reordered, write_with_notes};
pub use request::{DEFAULT_MAX_PIXELS, Preview, ReadOptions};
pub use tree::{SavedTree, tree_from_bytes, tree_to_bytes, write_tree};
