//! Compression and prediction of strips and tiles.

use std::io::Read;

use hayro_ccitt::{DecodeSettings, DecoderContext, EncodingMode};
use weezl::{BitOrder, LzwStatus};

use super::directory::Directory;
use super::tag;
use crate::raster::{Endian, interleave};
use crate::stream::DEFLATE_RATIO;
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Codec {
    None,
    /// The mode, and whether each row starts on a new byte.
    Fax(EncodingMode, bool),
    Lzw,
    Jpeg,
    Deflate,
    PackBits,
    Zstd,
}

impl Codec {
    pub(super) fn of(directory: &Directory) -> Result<Self> {
        let two_dimensional = directory.integer(tag::FAX_OPTIONS).is_some_and(|bits| bits & 1 == 1);
        let name = match directory.integer(tag::COMPRESSION).unwrap_or(tag::UNCOMPRESSED) {
            tag::UNCOMPRESSED => return Ok(Self::None),
            2 => return Ok(Self::Fax(EncodingMode::Group3_1D, true)),
            3 if two_dimensional => return Ok(Self::Fax(EncodingMode::Group3_2D { k: 1 }, false)),
            3 => return Ok(Self::Fax(EncodingMode::Group3_1D, false)),
            4 => return Ok(Self::Fax(EncodingMode::Group4, false)),
            5 => return Ok(Self::Lzw),
            7 => return Ok(Self::Jpeg),
            tag::DEFLATE | 32946 | 50013 => return Ok(Self::Deflate),
            32773 => return Ok(Self::PackBits),
            34926 | 50000 => return Ok(Self::Zstd),
            6 => "old-style JPEG".into(),
            33003..=33005 | 34712 => "JPEG 2000".into(),
            34887 => "LERC".into(),
            34925 => "LZMA".into(),
            34927 | 50001 => "WebP".into(),
            34933 => "PNG".into(),
            22610 | 34934 => "JPEG XR".into(),
            50002 | 52546 => "JPEG XL".into(),
            number => format!("number {number}"),
        };
        Err(Error::unsupported(format_args!("TIFF compression {name}")))
    }

    /// The fewest bytes that can hold `rows` rows of `len` bytes.
    pub(super) fn least_len(self, rows: usize, len: usize) -> u64 {
        let ratio = match self {
            Self::None => 1,
            Self::Fax(..) => return rows.div_ceil(8) as u64,
            Self::Jpeg => return 1,
            Self::Lzw => 4096,
            Self::Deflate => DEFLATE_RATIO,
            Self::PackBits => 64,
            Self::Zstd => 1 << 16,
        };
        (rows as u64).saturating_mul(len as u64).div_ceil(ratio)
    }
}

fn short() -> Error {
    Error::corrupt("a strip or tile ends early")
}

/// Like other readers, it stops when `out` is full: many writers omit or garble the end code.
pub(super) fn lzw(mut data: &[u8], mut out: &mut [u8]) -> Result<()> {
    let configuration = match data {
        // Before TIFF 5, the lowest bit came first.
        [0, second, ..] if second & 1 == 1 => weezl::decode::Configuration::new(BitOrder::Lsb, 8),
        _ => weezl::decode::Configuration::with_tiff_size_switch(BitOrder::Msb, 8),
    };
    let mut decoder = configuration.with_yield_on_full_buffer(true).build();
    loop {
        let step = decoder.decode_bytes(data, out);
        (data, out) = (&data[step.consumed_in..], &mut out[step.consumed_out..]);
        match step.status {
            _ if out.is_empty() => return Ok(()),
            Ok(LzwStatus::Ok) => {}
            Ok(LzwStatus::NoProgress) if step.consumed_in + step.consumed_out > 0 => {}
            Ok(_) => return Err(short()),
            Err(error) => return Err(Error::corrupt(error)),
        }
    }
}

/// Fills `out`, then reads on to the checksum, past the unused rows of a strip or tile.
fn drain(reader: &mut dyn Read, out: &mut [u8]) -> Result<()> {
    let rest = |reader: &mut dyn Read| std::io::copy(reader, &mut std::io::sink());
    reader.read_exact(out).and_then(|()| rest(reader)).map(drop).map_err(Error::corrupt)
}

pub(super) fn deflate(data: &[u8], out: &mut [u8]) -> Result<()> {
    drain(&mut flate2::bufread::ZlibDecoder::new(data), out)
}

pub(super) fn zstd(data: &[u8], out: &mut [u8]) -> Result<()> {
    let mut reader = ruzstd::decoding::StreamingDecoder::new(data).map_err(Error::corrupt)?;
    drain(&mut reader, out)
}

pub(super) fn pack_bits(mut data: &[u8], mut out: &mut [u8]) -> Result<()> {
    while !out.is_empty() {
        let code = usize::from(*data.split_off_first().ok_or_else(short)?);
        let len = match code {
            0..128 => code + 1,
            128 => continue,
            _ => 257 - code,
        };
        let run;
        (run, out) = out.split_at_mut(len.min(out.len()));
        if code < 128 {
            run.copy_from_slice(data.split_off(..run.len()).ok_or_else(short)?);
        } else {
            run.fill(*data.split_off_first().ok_or_else(short)?);
        }
    }
    Ok(())
}

/// Gives one byte a pixel: 0 in the runs that fax calls white, and 1 in the others.
pub(super) fn fax(
    data: &[u8],
    encoding: EncodingMode,
    rows_are_byte_aligned: bool,
    width: usize,
    out: &mut [u8],
) -> Result<()> {
    struct Pixels<'a>(&'a mut [u8]);

    impl Pixels<'_> {
        fn push(&mut self, white: bool, count: usize) {
            let run = self.0.split_off_mut(..count.min(self.0.len()));
            run.unwrap_or_default().fill(u8::from(!white));
        }
    }

    impl hayro_ccitt::Decoder for Pixels<'_> {
        fn push_pixel(&mut self, white: bool) {
            self.push(white, 1);
        }

        fn push_pixel_chunk(&mut self, white: bool, bytes: u32) {
            self.push(white, 8 * bytes as usize);
        }

        fn next_line(&mut self) {}
    }

    let mut context = DecoderContext::new(DecodeSettings {
        columns: width as u32,
        rows: (out.len() / width) as u32,
        end_of_block: false,
        end_of_line: false,
        rows_are_byte_aligned,
        encoding,
        invert_black: false,
    });
    let mut pixels = Pixels(out);
    hayro_ccitt::decode(data, &mut pixels, &mut context).map_err(Error::corrupt)?;
    if pixels.0.is_empty() { Ok(()) } else { Err(short()) }
}

/// Undoes horizontal differencing in a row of the machine's numbers of `size` bytes.
pub(super) fn add_left(row: &mut [u8], size: usize, samples: usize) {
    macro_rules! add {
        ($type:ty) => {{
            let row = row.as_chunks_mut().0;
            for i in samples..row.len() {
                let [left, step] = [row[i - samples], row[i]].map(<$type>::from_ne_bytes);
                row[i] = left.wrapping_add(step).to_ne_bytes();
            }
        }};
    }
    match size {
        1 => add!(u8),
        2 => add!(u16),
        4 => add!(u32),
        _ => add!(u64),
    }
}

/// Undoes the floating-point predictor, which differences a row's bytes sorted by significance.
pub(super) fn unshuffle_floats(row: &mut [u8], size: usize, samples: usize) {
    add_left(row, 1, samples);
    let planes = row.to_vec();
    interleave(&planes, row, size);
    Endian::Big.convert(row, size);
}
