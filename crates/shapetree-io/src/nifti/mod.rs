//! NIfTI 1 and 2. The axes are nibabel's: X first, which varies fastest in the file.

mod header;
mod space;

use std::io::Write;

use header::{
    BITS, DATA_TYPE, DIM, DISPLAY_RANGE, Header, INTENT, OFFSET, RGB, RGBA, SCALING, TYPES,
    longest_side,
};
use shapetree::{PixelType, match_array};

use crate::plan::Plan;
use crate::raster::Raster;
use crate::scaling::Scaling;
use crate::stream::Stream;
use crate::{Axis, Format, Image, Info, ReadOptions, Result};

/// Everything before the voxels: the header and its extensions.
const HEADER: &str = "nifti.header";
/// Present as long as the header's display range and intent are those of the values.
const OWN_VALUES: &str = "values.nifti";

/// The intents of labels, and of the indices of named parts of the brain.
const LABELS: [u64; 2] = [1002, 1003];

/// From the file's order to nibabel's, or back. The channels of a voxel stay last.
fn reversal(axes: usize) -> Vec<usize> {
    (0..axes).rev().chain([axes]).collect()
}

pub(crate) fn read(stream: &mut Stream<'_>, options: &ReadOptions) -> Result<Image> {
    let header = Header::read(stream)?;
    let (shape, (kind, samples)) = (header.shape()?, header.voxel()?);
    // The fifth axis holds the components of a vector.
    let is_vector = shape.len() == 5 && shape[4] > 1 && samples == 1;
    let (grid, channels) = if is_vector { (&shape[..4], shape[4]) } else { (&shape[..], samples) };
    let named = [Axis::X, Axis::Y, Axis::Z, Axis::Time].into_iter();
    let axes = named.chain(std::iter::repeat(Axis::Other)).take(grid.len());
    let mut info = Info::new(Format::Nifti, axes.collect());
    let [scale, zero] = [0, 1].map(|i| header.float(SCALING, i));
    let zero = if zero.is_finite() { zero } else { 0.0 };
    let is_scaled =
        samples == 1 && scale.is_finite() && scale != 0.0 && (scale, zero) != (1.0, 0.0);
    options.admit_image(
        &info.axes,
        grid,
        channels,
        if is_scaled { PixelType::F64 } else { kind },
    )?;

    let stored: Vec<usize> = shape.iter().rev().copied().chain([samples]).collect();
    let stays_reversed = options.any_order && channels == 1;
    let mut voxels = if stays_reversed {
        stream.raster(kind, &stored, header.endian)?
    } else {
        let mut voxels = stream.permuted(kind, &stored, header.endian, &reversal(shape.len()))?;
        voxels.shape = [grid, &[channels]].concat();
        voxels
    };
    if is_scaled {
        let scaling = Scaling { stored: kind, scale, zero, blank: None };
        voxels = scaling.apply(&voxels, PixelType::F64, &mut info)?;
    }
    space::describe(&header, &mut info);
    info.classes = LABELS.contains(&header.integer(INTENT, 0));
    info.keep(HEADER, header.bytes);
    info.keep(OWN_VALUES, []);
    let mut image = Image::from_samples(voxels, (samples == 4).then_some(3), info)?;
    if stays_reversed {
        image.pixels = match_array!(image.pixels, pixels => pixels.reversed_axes().into());
    }
    Ok(image)
}

fn kept_header(info: &Info) -> Option<Header> {
    let mut bytes = info.kept(HEADER)?;
    let len = bytes.len() as u64;
    Header::read(&mut Stream::new(&mut bytes, len)).ok()
}

/// Describes the grid again, from the header that `info` has kept.
pub(crate) fn recover_grid(info: &mut Info) {
    if let Some(header) = kept_header(info).filter(|_| info.grid_ndim() <= 7) {
        let mut read = Info::new(Format::Nifti, info.axes.clone());
        space::describe(&header, &mut read);
        (info.rulers, info.world) = (read.rulers, read.world);
    }
}

/// The header that was read, if the axes of space are still its own, or else a new one.
fn header_for(plan: &Plan<'_>) -> Header {
    let longest = plan.grid.iter().copied().fold(plan.channels(), usize::max);
    let applies = |header: &Header| {
        let Ok(shape) = header.shape() else { return false };
        let is_own = |axis: usize| match plan.info.source_axis(axis) {
            Some(source) => source.position == axis,
            None => shape[axis] == plan.grid[axis],
        };
        (0..shape.len().min(plan.grid.len()).min(3)).all(is_own)
            && longest <= longest_side(header.version)
    };
    if let Some(mut header) = kept_header(plan.info).filter(applies) {
        space::regrid(&mut header, plan);
        return header;
    }
    if plan.keeps_format() && plan.info.world.is_some() {
        plan.note("the affine was read for other axes, so its orientation and origin are not kept");
    }
    let mut header = Header::blank((longest > longest_side(0)).into());
    space::calibrate(&mut header, plan);
    header
}

/// The header, the lengths of the axes in it, and the number of samples in a voxel.
fn design(plan: &Plan<'_>) -> Result<(Header, Vec<usize>, usize)> {
    let header = header_for(plan);
    let was_scalar = header.voxel().is_ok_and(|(_, samples)| samples == 1);
    let is_rgb = plan.kind == PixelType::U8 && plan.colors == 3 && !was_scalar;
    let mut shape = plan.grid.clone();
    if plan.channels() > 1 && !is_rgb {
        shape.resize(shape.len().max(4), 1);
        shape.push(plan.channels());
    }
    if shape.len() > 7 {
        return Err(plan.refuse("more than 7 axes"));
    }
    shape.resize(shape.len().max(1), 1);
    Ok((header, shape, if is_rgb { plan.channels() } else { 1 }))
}

pub(crate) fn check(plan: &Plan<'_>) -> Result<()> {
    design(plan).map(drop)
}

pub(crate) fn write(out: &mut dyn Write, values: Raster<'_>, plan: &Plan<'_>) -> Result<()> {
    let (mut header, shape, samples) = design(plan)?;
    let (scaling, voxels) = match Scaling::restore(&values, plan)? {
        Some((Scaling { scale, zero, .. }, numbers)) => ([scale, zero], numbers),
        None => ([1.0, 0.0], values),
    };
    let mut voxels = voxels.widened()?;
    let plain = TYPES.iter().find(|known| known.1 == voxels.kind).map_or(0, |known| known.0);
    header.set(DATA_TYPE, 0, [plain, 0, RGB, RGBA][samples - 1]);
    header.set(BITS, 0, (8 * voxels.kind.size() * samples) as u64);
    header.set(DIM, 0, shape.len() as u64);
    (0..7).for_each(|axis| header.set(DIM, axis + 1, shape.get(axis).map_or(1, |&len| len as u64)));
    (0..2).for_each(|i| header.set_float(SCALING, i, scaling[i]));
    if plan.info.kept(OWN_VALUES).is_none() {
        (0..2).for_each(|i| header.set_float(DISPLAY_RANGE, i, 0.0));
        header.set(INTENT, 0, 0);
    }
    if plan.info.classes != LABELS.contains(&header.integer(INTENT, 0)) {
        header.set(INTENT, 0, if plan.info.classes { LABELS[0] } else { 0 });
    }
    match (header.version, header.bytes.len()) {
        (0, len) => header.set_float(OFFSET, 0, len as f64),
        (_, len) => header.set(OFFSET, 0, len as u64),
    }
    out.write_all(&header.bytes)?;
    if plan.is_reversed {
        return voxels.write(out, header.endian);
    }
    voxels.shape = [&shape[..], &[samples]].concat();
    voxels.write_permuted(&reversal(shape.len()), out, header.endian)
}
