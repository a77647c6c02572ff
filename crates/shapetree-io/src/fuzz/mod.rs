//! What the fuzz targets run. Only fuzzers and tests build this module.

#[cfg(test)]
pub(crate) mod tests;

use std::io::{Cursor, Read};
use std::path::Path;

use shapetree::{AnyArray, match_tree};

use crate::deflate::Wrapper;
use crate::format::Signature;
use crate::inflate::inflate;
use crate::raster::{Endian, Raster};
use crate::{Content, Format, Image, Info, ReadOptions, Result, input, output};

/// Small enough for a run to be quick, and for any large allocation to be a finding.
const MAX_PIXELS: u64 = 1 << 14;

/// Reads `bytes`, if they start as `format` does. An image is written back to the file `name`,
/// and must then read as the same pixels. It is also written on a finer grid.
pub fn image(format: Format, name: &str, bytes: &[u8]) {
    if Signature::of(bytes) != Ok(Signature::Image(format)) {
        return;
    }
    let Ok(Content::Image(Image { pixels, info })) = decode(bytes) else { return };
    if let Ok(copy) = encode(name, &pixels, &info) {
        match decode(&copy) {
            Ok(Content::Image(again)) => {
                assert!(
                    format == Format::Jpeg || is_same(&again.pixels, &pixels),
                    "the copy differs"
                );
            }
            other => panic!("the copy does not read as an image: {other:?}"),
        }
    }
    write_others(name, &pixels, &info);
}

/// Inflates `bytes` as gzip, with the same bytes as `flate2` gives, or a failure where it has one.
pub fn gzip(bytes: &[u8]) {
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    let quick = inflate(&mut &*bytes, Wrapper::Gzip, |stream| stream.read_to_end(&mut ours));
    let slow = flate2::bufread::MultiGzDecoder::new(bytes).read_to_end(&mut theirs);
    assert_eq!(quick.ok(), slow.ok());
    assert!(ours.iter().zip(&theirs).all(|(ours, theirs)| ours == theirs), "the bytes differ");
}

/// Reads `bytes` as a saved tree, and writes its image as the description in it says.
pub fn tree(bytes: &[u8]) {
    let Ok(Content::Tree(saved)) = decode(&with_right_checksums(bytes)) else { return };
    let levels = match_tree!(&saved.tree, tree => tree.reconstruct().map(AnyArray::from));
    let Some(pixels) = saved.colors.or(levels.ok()) else { return };
    for name in ["a.tif", "a.nii", "a.fits", "a.png", "a.pam"] {
        let _ = encode(name, &pixels, &saved.info);
        write_others(name, &pixels, &saved.info);
    }
}

/// Writes labels on a finer grid, which makes a writer change the geometry that was kept.
fn write_others(name: &str, pixels: &AnyArray, info: &Info) {
    let grid = &pixels.shape()[..info.grid_ndim()];
    let positions: Vec<usize> = (0..grid.len()).rev().take(2).collect();
    let mut shape = grid.to_vec();
    positions.iter().for_each(|&axis| shape[axis] = 2 * shape[axis] - 1);
    let labels = shapetree::ndarray::ArrayD::<u8>::zeros(shape).into();
    let _ = encode(name, &labels, &info.derived().subdivided(&positions));
}

fn decode(bytes: &[u8]) -> Result<Content> {
    input::decode(&mut Cursor::new(bytes), &ReadOptions::new().max_pixels(MAX_PIXELS))
}

fn encode(name: &str, pixels: &AnyArray, info: &Info) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let plan = output::plan(Path::new(name), pixels.shape(), pixels.pixel_type(), info)?;
    output::encode(&plan, &mut bytes, Raster::of(pixels)?).map(|()| bytes)
}

/// Whether the values are equal, or both NaN.
fn is_same(ours: &AnyArray, theirs: &AnyArray) -> bool {
    let (Ok(ours), Ok(theirs)) = (Raster::of(ours), Raster::of(theirs)) else { return false };
    ours.shape == theirs.shape
        && ours.all_pairs(&theirs, |a, b| a == b || (a.is_nan() && b.is_nan()))
}

/// A ZIP archive whose directory has the checksums of its stored entries. Without them, no change
/// to an entry would get past the archive.
fn with_right_checksums(bytes: &[u8]) -> Vec<u8> {
    let number = |at: usize, len| Some(Endian::Little.unsigned(bytes.get(at..at + len)?) as usize);
    let checksum = |record: usize| {
        let (len, header) = (number(record + 20, 4)?, number(record + 42, 4)?);
        let start = header + 30 + number(header + 26, 2)? + number(header + 28, 2)?;
        let mut sum = flate2::Crc::new();
        sum.update(bytes.get(start..start + len)?);
        Some(sum.sum())
    };
    let mut mended = bytes.to_vec();
    for record in (0..bytes.len()).filter(|&at| bytes[at..].starts_with(b"PK\x01\x02")) {
        if let Some(sum) = checksum(record) {
            mended[record + 16..][..4].copy_from_slice(&sum.to_le_bytes());
        }
    }
    mended
}
