//! PNG.

mod bands;
mod predict;
mod scanlines;
mod wavefront;

use std::io::{self, Read, Write};
use std::ops::Range;

use png::chunk::ChunkType;
use png::{BitDepth, ColorType, PixelDimensions, Transformations, Unit};
use shapetree::PixelType;

use super::exif;
use crate::image::ICC;
use crate::plan::Plan;
use crate::raster::{Endian, Raster, pack_bits, unpack_bits};
use crate::stream::{DEFLATE_RATIO, Seeker, Source};
use crate::{Axis, Error, Format, Image, Info, ReadOptions, Result};

/// Chunks of notes, each as its length, its name and its data.
const NOTES: &str = "png.chunks";
/// Chunks on the meaning of the values, in the same form.
const COLORS: &str = "values.png.chunks";
/// The bits of a grey sample, if they are 2 or 4.
const DEPTH: &str = "values.png.depth";
const EXIF: &[u8] = b"eXIf";
/// The keyword of the text that holds XMP, and the most bytes of it that are unpacked.
const XMP: &[u8] = b"XML:com.adobe.xmp\0";
const LONGEST_XMP: u64 = 1 << 24;

impl From<png::DecodingError> for Error {
    fn from(error: png::DecodingError) -> Self {
        match error {
            png::DecodingError::IoError(error) => error.into(),
            error => Self::corrupt(error),
        }
    }
}

impl From<png::EncodingError> for Error {
    fn from(error: png::EncodingError) -> Self {
        match error {
            png::EncodingError::IoError(error) => error.into(),
            error => io::Error::other(error).into(),
        }
    }
}

fn decoder_of(source: &mut dyn Source) -> png::Decoder<&mut dyn Source> {
    let mut decoder = png::Decoder::new_with_limits(source, png::Limits { bytes: usize::MAX });
    decoder.set_ignore_text_chunk(true);
    decoder
}

pub(crate) fn read(source: &mut dyn Source, len: u64, options: &ReadOptions) -> Result<Image> {
    let mut decoder = decoder_of(source);
    let header = decoder.read_header_info()?;
    let grid = [header.height as usize, header.width as usize];
    let widest = if header.bit_depth as u8 > 8 { PixelType::U16 } else { PixelType::U8 };
    let is_indexed = header.color_type == ColorType::Indexed;
    let channels = if is_indexed { 4 } else { header.color_type.samples() };
    options.admit_image(&Axis::plain(2), &grid, channels, widest)?;
    if (header.raw_row_length() as u64).saturating_mul(grid[0] as u64) / DEFLATE_RATIO > len {
        return Err(Error::truncated());
    }
    let as_indices = is_indexed && options.indices;
    let transformations =
        if as_indices { Transformations::IDENTITY } else { Transformations::EXPAND };
    decoder.set_transformations(transformations);
    let reader = decoder.read_info()?;
    let header = reader.info();
    if header.animation_control.is_some_and(|animation| animation.num_frames > 1) {
        return Err(Error::unsupported("an animated PNG"));
    }
    let mut info = describe(header);
    let (depth, channels) = (header.bit_depth, reader.output_color_type().0.samples());
    let kind = match depth {
        BitDepth::Sixteen => PixelType::U16,
        BitDepth::One if channels == 1 && !as_indices => PixelType::Bool,
        _ => PixelType::U8,
    };
    let is_plain = reader.output_color_type() == (header.color_type, depth)
        && depth as u8 >= 8
        && !header.interlaced
        && header.animation_control.is_none();
    drop(reader);
    let mut samples = Raster::zeroed(kind, &[grid[0], grid[1], channels])?;
    let (rows, step) = (samples.bytes_mut(), channels * kind.size());
    let mut row = grid[1] * step;
    source.rewind()?;
    let passed = is_plain.then(|| bands::read(Seeker::new(source, len), rows, row, step)).flatten();
    if passed.is_none() {
        source.rewind()?;
        let mut decoder = decoder_of(source);
        decoder.set_transformations(transformations);
        row = decoder.read_info()?.next_frame(rows)?.line_size;
    }
    Endian::Big.convert(samples.bytes_mut(), kind.size());
    if as_indices {
        let packed = samples.bytes()[..row * grid[0]].to_vec();
        let rows = packed.chunks(row).zip(samples.bytes_mut().chunks_mut(grid[1]));
        rows.for_each(|(from, to)| unpack_bits(from, depth as usize, to));
    } else if is_indexed {
        samples = samples.grey_if_colorless()?;
    }

    source.rewind()?;
    let orientation = keep_chunks(&mut Seeker::new(source, len), passed, &mut info)?;
    let samples = samples.upright(orientation, &mut info)?;
    let alpha = samples.channels().is_multiple_of(2).then(|| samples.channels() - 1);
    Image::from_samples(samples, alpha, info)
}

/// Keeps the ancillary chunks, made to say that the picture is upright, and returns the
/// orientation that they gave.
fn keep_chunks(
    file: &mut Seeker<'_>,
    passed: Option<Range<u64>>,
    info: &mut Info,
) -> Result<Option<u8>> {
    let (mut notes, mut colors, mut by_exif, mut by_xmp) = (Vec::new(), Vec::new(), None, None);
    for (name, mut data) in ancillary_chunks(file, passed)? {
        if name == EXIF {
            let start = if data.starts_with(b"Exif\0\0") { 6 } else { 0 };
            by_exif = by_exif.or(exif::take_orientation(&mut data[start..]));
        } else if data.starts_with(XMP) {
            data = unpacked_xmp(&name, &data).unwrap_or(data);
            by_xmp = by_xmp.or(exif::take_xmp_orientation(&mut data));
        }
        let kept = if is_about_colors(&name) { &mut colors } else { &mut notes };
        kept.extend([&(data.len() as u32).to_be_bytes()[..], &name, &data].concat());
    }
    info.keep(NOTES, notes);
    info.keep(COLORS, colors);
    Ok(by_exif.or(by_xmp))
}

/// A compressed iTXt chunk of XMP as a plain one. After the keyword come a flag and a method of
/// compression, and two names that end in zeros.
fn unpacked_xmp(name: &[u8], data: &[u8]) -> Option<Vec<u8>> {
    let names = data.strip_prefix(XMP)?.strip_prefix(&[1, 0]).filter(|_| name == b"iTXt")?;
    let packed = names.splitn(3, |&byte| byte == 0).nth(2)?;
    let mut plain = [XMP, &[0; 4]].concat();
    let len = flate2::bufread::ZlibDecoder::new(packed).take(LONGEST_XMP).read_to_end(&mut plain);
    len.is_ok_and(|len| (len as u64) < LONGEST_XMP).then_some(plain)
}

fn describe(header: &png::Info<'_>) -> Info {
    let mut info = Info::new(Format::Png, Axis::plain(2));
    if let Some(profile) = &header.icc_profile {
        info.keep(ICC, &**profile);
    }
    if let Some(PixelDimensions { xppu, yppu, unit }) = header.pixel_dims {
        info.set_density([yppu, xppu], (unit == Unit::Meter).then_some("m"));
    }
    let few_bits = matches!(header.bit_depth, BitDepth::Two | BitDepth::Four);
    if few_bits && header.color_type == ColorType::Grayscale {
        info.keep(DEPTH, [header.bit_depth as u8]);
    }
    info
}

fn is_about_colors(name: &[u8]) -> bool {
    matches!(name, b"gAMA" | b"cHRM" | b"sRGB" | b"cICP" | b"mDCV" | b"cLLI" | b"pCAL")
}

/// The chunks that stay true when the pixels are filtered and stored anew. It skips the stretch of
/// image data that has been `passed` already.
fn ancillary_chunks(
    file: &mut Seeker<'_>,
    passed: Option<Range<u64>>,
) -> Result<Vec<(Vec<u8>, Vec<u8>)>> {
    let (mut chunks, mut at) = (Vec::new(), 8);
    loop {
        at = passed.as_ref().filter(|data| data.start == at).map_or(at, |data| data.end);
        let head = file.bytes(at, 8)?;
        let (len, name) = (Endian::Big.unsigned(&head[..4]), &head[4..]);
        let safe_to_copy = name[0].is_ascii_lowercase() && name[3].is_ascii_lowercase();
        match name {
            b"IEND" => return Ok(chunks),
            b"pHYs" => {}
            _ if safe_to_copy || name == b"sCAL" || is_about_colors(name) => {
                chunks.push((name.to_vec(), file.bytes(at + 8, len)?));
            }
            _ => {}
        }
        at += len + 12;
    }
}

pub(crate) fn check(plan: &Plan<'_>) -> Result<[usize; 2]> {
    let kinds = [PixelType::U8, PixelType::U16, PixelType::Bool];
    plan.picture(&kinds[..if plan.channels() == 1 { 3 } else { 2 }], &[1, 3], i32::MAX as usize)
}

pub(crate) fn write(out: &mut dyn Write, mut samples: Raster<'_>, plan: &Plan<'_>) -> Result<()> {
    let [height, width] = check(plan)?;
    let mut header = png::Info::with_size(width as u32, height as u32);
    let colors = [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba];
    header.color_type = colors[plan.channels() - 1];
    header.icc_profile = plan.profile().map(Into::into);
    header.pixel_dims = plan.density("m", i32::MAX as u32).map(|([yppu, xppu], known)| {
        PixelDimensions { xppu, yppu, unit: if known { Unit::Meter } else { Unit::Unspecified } }
    });
    let bits = match (plan.kind, plan.info.kept(DEPTH)) {
        (PixelType::Bool, _) => 1,
        (PixelType::U8, Some(&[bits @ (2 | 4)])) if plan.channels() == 1 => {
            narrow(&mut samples, bits)
        }
        (kind, _) => 8 * kind.size() as u8,
    };
    header.bit_depth = BitDepth::from_u8(bits).unwrap_or(BitDepth::Eight);

    let mut writer = png::Encoder::with_info(out, header)?.write_header()?;
    for mut kept in [COLORS, NOTES].into_iter().filter_map(|name| plan.info.kept(name)) {
        while let Some((&[l0, l1, l2, l3, a, b, c, d], rest)) = kept.split_first_chunk()
            && let Some((data, rest)) =
                rest.split_at_checked(u32::from_be_bytes([l0, l1, l2, l3]) as usize)
        {
            // These two give sizes in pixels of the file's grid.
            if !(plan.is_subdivided() && matches!(&[a, b, c, d], b"sCAL" | b"oFFs")) {
                writer.write_chunk(ChunkType([a, b, c, d]), data)?;
            }
            kept = rest;
        }
    }
    let step = plan.channels() * plan.kind.size();
    if bits > 8 {
        Endian::Big.convert(samples.bytes_mut(), 2);
    }
    let packed = (bits < 8).then(|| pack_bits(samples.bytes(), bits.into(), width));
    let rows = packed.as_deref().unwrap_or(samples.bytes());
    scanlines::write(&mut writer, rows, rows.len() / height, step)?;
    Ok(writer.finish()?)
}

/// Takes grey samples that were widened from `bits` bits back to them, if none has left their
/// levels. Returns the bits that they then have.
fn narrow(samples: &mut Raster<'_>, bits: u8) -> u8 {
    let step = 255 / ((1 << bits) - 1);
    if samples.bytes().iter().any(|sample| sample % step != 0) {
        return 8;
    }
    samples.bytes_mut().iter_mut().for_each(|sample| *sample /= step);
    bits
}
