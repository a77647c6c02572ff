//! The quick way to the pixels of a plain PNG file: it undoes the filters of a band of rows while the
//! next are inflated.
//!
//! It gives up on whatever is unusual or damaged. The `png` crate then reads the file, and says
//! what is wrong with it.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use zlib_rs::crc32::crc32;

use super::predict::PAETH;
use super::wavefront::{ROWS, unfilter};
use crate::deflate::Wrapper;
use crate::inflate::inflate;
use crate::raster::{Endian, zeroed};
use crate::stream::Seeker;

/// In shorter or fewer rows, most lanes of a wavefront would be idle.
const SHORTEST_ROW: usize = 128;
const FEWEST_ROWS: usize = 8;
/// The bytes of a chunk's length and name.
const HEAD: u64 = 8;

/// Fills `rows` of `len` bytes, with `step` to a pixel, from a file that is not interlaced. Returns
/// where its chunks of image data lie.
pub(super) fn read(
    file: Seeker<'_>,
    rows: &mut [u8],
    len: usize,
    step: usize,
) -> Option<Range<u64>> {
    if len < SHORTEST_ROW || rows.len() / len < FEWEST_ROWS {
        return None;
    }
    let (mut chunks, zeros) = (Chunks::new(file)?, zeroed(len).ok()?);
    let start = chunks.at - HEAD;
    inflate(&mut chunks, Wrapper::Zlib, |stream| {
        // As in the `png` crate, the checksums of the chunks will do.
        stream.ignore_checksum();
        let mut above = &zeros[..];
        for band in rows.chunks_mut(ROWS * len) {
            let size = band.len() / len * (1 + len);
            let lines = stream.at_least(size).ok()?.get(..size)?;
            lines.iter().step_by(1 + len).all(|&filter| filter <= PAETH).then_some(())?;
            unfilter(lines, above, band, step);
            above = &band[band.len() - len..];
            stream.consume(size);
        }
        stream.fill_buf().ok()?.is_empty().then_some(())
    })?;
    (chunks.read(&mut [0]).ok()? == 0).then_some(start..chunks.at - HEAD)
}

/// The stream that the chunks of image data hold.
struct Chunks<'a> {
    file: Seeker<'a>,
    /// The place of the next byte in the file, the end of its chunk's data, and the checksum so far.
    at: u64,
    end: u64,
    checksum: u32,
    /// Whether that chunk holds image data.
    is_data: bool,
}

impl<'a> Chunks<'a> {
    fn new(file: Seeker<'a>) -> Option<Self> {
        let mut this = Self { file, at: 0, end: 0, checksum: 0, is_data: false };
        this.enter(8)?;
        while !this.is_data {
            this.enter(this.end + 4)?;
        }
        Some(this)
    }

    /// Goes to the chunk at `start`.
    fn enter(&mut self, start: u64) -> Option<()> {
        let mut head = [0; HEAD as usize];
        self.file.fill(start, &mut head).ok()?;
        (self.at, self.is_data) = (start + HEAD, head.ends_with(b"IDAT"));
        (self.end, self.checksum) =
            (self.at + Endian::Big.unsigned(&head[..4]), crc32(0, &head[4..]));
        Some(())
    }

    /// Checks the chunk that has been read, and enters the next.
    fn leave(&mut self) -> Option<()> {
        let mut stored = [0; 4];
        self.file.fill(self.end, &mut stored).ok()?;
        (stored == self.checksum.to_be_bytes()).then(|| self.enter(self.end + 4))?
    }
}

impl Read for Chunks<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while self.is_data && self.at == self.end {
            self.leave().ok_or(io::ErrorKind::InvalidData)?;
        }
        let len = if self.is_data { (self.end - self.at).min(bytes.len() as u64) } else { 0 };
        let bytes = &mut bytes[..len as usize];
        self.file.fill(self.at, bytes).map_err(io::Error::other)?;
        (self.at, self.checksum) = (self.at + len, crc32(self.checksum, bytes));
        Ok(bytes.len())
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};

    use flate2::Compression;
    use flate2::write::ZlibEncoder;
    use png::BitDepth::{Eight, Sixteen};
    use png::ColorType::{Grayscale, GrayscaleAlpha, Rgb, Rgba};
    use png::{BitDepth, ColorType};

    use super::*;

    /// A file of random errors under random filters, with repeats, in chunks of `chunk` bytes.
    fn file(
        [height, width]: [usize; 2],
        color: ColorType,
        depth: BitDepth,
        chunk: usize,
    ) -> Vec<u8> {
        let len = 1 + width * color.samples() * depth as usize / 8;
        let noise =
            |at: usize| (at as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_pow(2) >> 56;
        let byte = |at| if at % len == 0 { noise(at) % 5 } else { noise(at % 30_011) } as u8;
        let mut stream = ZlibEncoder::new(Vec::new(), Compression::new(height as u32 % 3));
        stream.write_all(&(0..height * len).map(byte).collect::<Vec<_>>()).unwrap();
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
        encoder.set_color(color);
        encoder.set_depth(depth);
        let mut writer = encoder.write_header().unwrap();
        for data in stream.finish().unwrap().chunks(chunk) {
            writer.write_chunk(png::chunk::IDAT, data).unwrap();
        }
        writer.finish().unwrap();
        file
    }

    fn quick(file: &[u8], size: usize, len: usize, step: usize) -> Option<Vec<u8>> {
        let (mut rows, mut source) = (vec![0; size], Cursor::new(file));
        let seeker = Seeker::new(&mut source, file.len() as u64);
        read(seeker, &mut rows, len, step).map(|_| rows)
    }

    #[test]
    fn equals_the_png_crate() {
        let kinds = [(Grayscale, Eight, 1), (GrayscaleAlpha, Eight, 2), (Rgb, Eight, 3)];
        let kinds =
            kinds.into_iter().chain([(Rgba, Eight, 4), (Rgb, Sixteen, 6), (Rgba, Sixteen, 8)]);
        for ((color, depth, step), threads) in kinds.zip([1, 2, 3].into_iter().cycle()) {
            for (shape, chunk) in
                [([8, 128], 1), ([33, 143], 977), ([331, 900 / step + 29], 200_000)]
            {
                let (file, len) = (file(shape, color, depth, chunk), shape[1] * step);
                let mut expected = vec![0; shape[0] * len];
                let reader = png::Decoder::new(Cursor::new(&file)).read_info();
                reader.unwrap().next_frame(&mut expected).unwrap();
                let rows = shapetree::with_threads(Some(threads), || {
                    quick(&file, expected.len(), len, step)
                });
                assert!(rows.unwrap() == Some(expected), "{shape:?}, {step}");
            }
        }
    }

    #[test]
    fn gives_up_on_damage_and_on_another_number_of_rows() {
        let mut file = file([20, 130], Grayscale, Eight, 500);
        assert!(quick(&file, 20 * 130, 130, 1).is_some());
        assert!([19, 21].iter().all(|rows| quick(&file, rows * 130, 130, 1).is_none()));
        // Between the header and the last chunk, of which the checksums are not read.
        for at in (33..file.len() - 12).step_by(13) {
            assert!(quick(&file[..at], 20 * 130, 130, 1).is_none(), "{at}");
            file[at] ^= 4;
            assert!(quick(&file, 20 * 130, 130, 1).is_none(), "{at}");
            file[at] ^= 4;
        }
    }
}
