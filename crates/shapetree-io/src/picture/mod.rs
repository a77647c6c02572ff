//! The formats that hold one flat picture.

mod exif;
pub(crate) mod jpeg;
pub(crate) mod png;
pub(crate) mod pnm;
mod subsampled;

pub(crate) use exif::moves;
