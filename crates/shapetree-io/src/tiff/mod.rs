//! TIFF and BigTIFF.
//!
//! The container is parsed here and the codecs come from crates, because the `tiff` crate reads no
//! palettes, Group 3 fax, sparse tiles or extra bands.

mod codec;
mod design;
mod directory;
mod geo;
mod geometry;
mod imagej;
mod layout;
mod ome;
mod page;
mod read;
mod series;
mod shaped;
mod tag;
mod write;

use std::io::Cursor;

pub(crate) use read::read;
pub(crate) use write::{check, write};

use crate::Info;
use crate::stream::Seeker;

/// The pages' tags, as a TIFF file without pixels.
const TAGS: &str = "tiff.tags";
/// The order of the axes in the file.
const LAYOUT: &str = "values.tiff.layout";

fn kept_directories(info: &Info) -> Option<Vec<directory::Directory>> {
    let bytes = info.kept(TAGS)?;
    directory::read_all(&mut Seeker::new(&mut Cursor::new(bytes), bytes.len() as u64)).ok()
}

pub(crate) fn geo_transform(info: &Info) -> Option<[f64; 6]> {
    geo::transform(&kept_directories(info)?[0])
}

pub(crate) fn epsg(info: &Info) -> Option<u16> {
    geo::epsg(&kept_directories(info)?[0])
}
