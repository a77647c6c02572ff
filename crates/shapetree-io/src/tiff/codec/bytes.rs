//! Compressions that know nothing of pixels. Each fills `out`, or fails.

use std::io::Read;

use weezl::{BitOrder, LzwStatus};

use crate::deflate::Wrapper;
use crate::inflate::inflate;
use crate::{Error, Result};

pub(super) fn short() -> Error {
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

pub(super) fn deflate(mut data: &[u8], out: &mut [u8]) -> Result<()> {
    /// Fewer bytes do not pay for the quick inflater's arrays.
    const LONG: usize = 1 << 15;
    if data.len() < LONG {
        return drain(&mut flate2::bufread::ZlibDecoder::new(data), out);
    }
    inflate(&mut data, Wrapper::Zlib, |bytes| drain(bytes, out))
}

pub(super) fn zstd(data: &[u8], out: &mut [u8]) -> Result<()> {
    let mut reader = ruzstd::decoding::StreamingDecoder::new(data).map_err(Error::corrupt)?;
    drain(&mut reader, out)
}

#[cfg(feature = "codecs")]
pub(super) fn lzma(data: &[u8], out: &mut [u8]) -> Result<()> {
    // The strongest preset has a dictionary of 64 MiB.
    const MOST_KIB: u32 = 1 << 18;
    drain(&mut lzma_rust2::XzReader::new_mem_limit(data, false, MOST_KIB), out)
}

pub(super) fn copy(data: &[u8], out: &mut [u8]) -> Result<()> {
    out.copy_from_slice(data.get(..out.len()).ok_or_else(short)?);
    Ok(())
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
