//! Writing an image in the format that its file's name asks for.

mod losses;
mod order;

use std::io::Write;
use std::path::Path;

use order::Reordering;
use shapetree::{AnyArray, PixelType};

use crate::deflate::{Deflater, Wrapper};
use crate::picture::{jpeg, png, pnm};
use crate::plan::Plan;
use crate::raster::{BLOCK, Raster};
use crate::{Axis, Error, Format, Info, Result, atomic, check_writable};
use crate::{fits, nifti, npy, parallel, sidecar, tiff};

/// Fails if [`write`](fn@write) would refuse such an image, or could not start on `path`: call it
/// before long work. The error names a format that can hold the image.
///
/// ```
/// use shapetree::PixelType;
/// use shapetree_io::{Info, check_output};
///
/// let refusal = check_output("out.png", &[64, 64], PixelType::F32, &Info::default());
/// assert!(refusal.unwrap_err().to_string().contains(".tif"));
/// ```
pub fn check_output(
    path: impl AsRef<Path>,
    shape: &[usize],
    pixel_type: PixelType,
    info: &Info,
) -> Result<()> {
    plan(path.as_ref(), shape, pixel_type, info)?;
    check_writable(path)
}

/// Writes an image, whole or not at all, in the format that the extension of `path` names.
///
/// No value is ever clipped or rescaled: an image that the format cannot hold is refused.
/// [`write_with_notes`] also tells what the format could not keep.
pub fn write(path: impl AsRef<Path>, pixels: &AnyArray, info: &Info) -> Result<()> {
    write_with_notes(path, pixels, info).map(drop)
}

/// As [`write`](fn@write), and returns what the user should know of the file, one sentence each.
pub fn write_with_notes(
    path: impl AsRef<Path>,
    pixels: &AnyArray,
    info: &Info,
) -> Result<Vec<String>> {
    let mut plan = plan(path.as_ref(), pixels.shape(), pixels.pixel_type(), info)?;
    if let Some(values) = Raster::of_reversed(pixels)
        && plan.format == Format::Nifti
        && plan.channels() == 1
    {
        plan.is_reversed = true;
        return save(plan, values);
    }
    save(plan, Raster::of(pixels)?)
}

/// As [`write_with_notes`], with the axes in the order that programs expect of the format: X, Y, Z
/// and time in NIfTI, and the reverse in the others. An image that goes back to its own format
/// keeps its order.
///
/// ```
/// use shapetree::ndarray::ArrayD;
/// use shapetree_io::{Info, ReadOptions, read, write_reordered};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("stack.nii");
/// let stack = ArrayD::<u8>::zeros(vec![2, 3, 4]).into();
/// write_reordered(&path, &stack, &Info::default())?;
/// assert_eq!(read(&path, &ReadOptions::new())?.pixels.shape(), [4, 3, 2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_reordered(
    path: impl AsRef<Path>,
    pixels: &AnyArray,
    info: &Info,
) -> Result<Vec<String>> {
    let path = path.as_ref();
    let Some(Reordering { shape, order, info }) =
        Reordering::new(path, pixels.shape(), pixels.pixel_type(), info)
    else {
        return write_with_notes(path, pixels, info);
    };
    let mut values = Raster::of(pixels)?;
    values.shape = shape;
    let values = values.permuted(&order)?;
    save(plan(path, &values.shape, values.kind, &info)?, values)
}

/// As [`check_output`], for [`write_reordered`].
pub fn check_reordered(
    path: impl AsRef<Path>,
    shape: &[usize],
    pixel_type: PixelType,
    info: &Info,
) -> Result<()> {
    let Some(Reordering { shape, order, info }) =
        Reordering::new(path.as_ref(), shape, pixel_type, info)
    else {
        return check_output(path, shape, pixel_type, info);
    };
    check_output(
        path,
        &order.iter().map(|&axis| shape[axis]).collect::<Vec<_>>(),
        pixel_type,
        &info,
    )
}

fn save(plan: Plan<'_>, values: Raster<'_>) -> Result<Vec<String>> {
    // These write one part while they make the next.
    let overlaps =
        matches!(plan.format, Format::Png | Format::Nifti) || plan.extension.ends_with(".gz");
    let would_gain = overlaps && values.bytes().len() > BLOCK && parallel::width() == 1;
    let worth_it = would_gain && !atomic::is_stream(&plan.path);
    parallel::in_pool(worth_it, move || {
        atomic::replace(&plan.path, |out| encode(&plan, out, values))?;
        sidecar::write(&plan)?;
        order::note(&plan);
        losses::note(&plan);
        Ok(plan.into_notes())
    })
}

/// The plan of an image that its format can hold.
pub(crate) fn plan<'a>(
    path: &Path,
    shape: &[usize],
    kind: PixelType,
    info: &'a Info,
) -> Result<Plan<'a>> {
    let plan =
        Plan::new(path, shape, kind, info).and_then(|plan| check(&plan, path).map(|()| plan));
    plan.map_err(|error| error.during("write", path))
}

fn check(plan: &Plan<'_>, path: &Path) -> Result<()> {
    let info = plan.info;
    let is_mapped = matches!(plan.format, Format::Nifti | Format::Fits)
        || (plan.format == Format::Tiff && info.geo_transform().is_some());
    if is_mapped && plan.keeps_format() && info.is_recalibrated() {
        return Err(Error::argument(
            "the spacing contradicts the coordinates kept from the file: leave it as it was read, \
             or describe the image with a new Info",
        ));
    }
    let is_input = info.shared_file.is_some() && path.canonicalize().ok() == info.shared_file;
    if is_input && !fits::keeps_other_images(plan) {
        return Err(Error::argument(format!(
            "it is the input, whose other images ({}) would be lost: write to another file",
            info.list_other_images()
        )));
    }
    match plan.format {
        Format::Png => png::check(plan).map(drop),
        Format::Jpeg => jpeg::check(plan).map(drop),
        Format::Pnm => pnm::check(plan).map(drop),
        Format::Tiff => tiff::check(plan).map_err(|refusal| order::advise(refusal, plan)),
        Format::Nifti => nifti::check(plan),
        Format::Fits | Format::Npy => Ok(()),
    }
}

pub(crate) fn encode(plan: &Plan<'_>, out: &mut dyn Write, mut samples: Raster<'_>) -> Result<()> {
    samples.shape = [&plan.grid[..], &[plan.colors]].concat();
    if let Some(alpha) = &plan.info.alpha {
        samples = samples.insert_channel(plan.colors, &Raster::of(alpha)?)?;
    }
    if !plan.extension.ends_with(".gz") {
        return encode_samples(plan, out, samples);
    }
    let mut out = Deflater::new(out, Wrapper::Gzip)?;
    encode_samples(plan, &mut out, samples)?;
    Ok(out.finish().map(drop)?)
}

/// The last axis of `samples` is the channels, even if there is one, and ends with alpha.
fn encode_samples(plan: &Plan<'_>, out: &mut dyn Write, mut samples: Raster<'_>) -> Result<()> {
    match plan.format {
        Format::Png => png::write(out, samples, plan),
        Format::Jpeg => jpeg::write(out, samples, plan),
        Format::Pnm => pnm::write(out, samples, plan),
        Format::Tiff => tiff::write(out, samples, plan),
        Format::Nifti => nifti::write(out, samples, plan),
        Format::Fits => fits::write(out, samples, plan),
        Format::Npy => {
            if plan.info.axis(Axis::Channel).is_none() {
                samples.shape.pop_if(|channels| *channels == 1);
            }
            npy::write(out, &samples)
        }
    }
}
