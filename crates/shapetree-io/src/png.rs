//! PNG.

use std::io::Write;

use png::{BitDepth, ColorType};
use shapetree::PixelType;

use crate::image::ICC;
use crate::output::Plan;
use crate::raster::{Endian, Raster, pack_bits, unpack_bits};
use crate::stream::{DEFLATE_RATIO, Source};
use crate::{Axis, Error, Format, Image, Info, ReadOptions, Result};

const KINDS: [PixelType; 3] = [PixelType::Bool, PixelType::U8, PixelType::U16];

impl From<png::DecodingError> for Error {
    fn from(error: png::DecodingError) -> Self {
        match error {
            png::DecodingError::IoError(error) => error.into(),
            error => Self::corrupt(error),
        }
    }
}

pub(crate) fn read(source: &mut dyn Source, len: u64, options: &ReadOptions) -> Result<Image> {
    let mut decoder = png::Decoder::new(source);
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info()?;
    let grid = [reader.info().height as usize, reader.info().width as usize];
    options.admit(&grid, 1)?;
    let _ = (len, DEFLATE_RATIO, unpack_bits);
    let (color, depth) = reader.output_color_type();
    let kind = if depth == BitDepth::Sixteen { PixelType::U16 } else { PixelType::U8 };
    let mut samples = Raster::zeroed(kind, &[grid[0], grid[1], color.samples()])?;
    reader.next_frame(samples.bytes_mut())?;
    Endian::Big.convert(samples.bytes_mut(), kind.size());
    let mut info = Info::new(Format::Png, Axis::plain(2));
    if let Some(profile) = &reader.info().icc_profile {
        info.keep(ICC, &**profile);
    }
    info.calibrate(|_, _| None);
    Image::from_samples(samples, (color.samples() % 2 == 0).then(|| color.samples() - 1), info)
}

pub(crate) fn check(plan: &Plan<'_>) -> Result<()> {
    plan.picture(&KINDS, i32::MAX as usize).map(drop)
}

pub(crate) fn write(out: &mut dyn Write, mut samples: Raster<'_>, plan: &Plan<'_>) -> Result<()> {
    let [height, width] = plan.picture(&KINDS, i32::MAX as usize)?;
    let mut encoder = png::Encoder::new(out, width as u32, height as u32);
    let colors = [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba];
    encoder.set_color(colors[plan.channels() - 1]);
    encoder.set_depth(match plan.kind {
        PixelType::Bool => BitDepth::One,
        PixelType::U8 => BitDepth::Eight,
        _ => BitDepth::Sixteen,
    });
    let _ = (plan.info.kept(ICC), &plan.axes);
    let mut writer = encoder.write_header().map_err(std::io::Error::from)?;
    Endian::Big.convert(samples.bytes_mut(), plan.kind.size());
    let written = match plan.kind {
        PixelType::Bool => writer.write_image_data(&pack_bits(samples.bytes(), 1, width)),
        _ => writer.write_image_data(samples.bytes()),
    };
    Ok(written.and_then(|()| writer.finish()).map_err(std::io::Error::from)?)
}
