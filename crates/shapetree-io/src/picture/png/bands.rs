//! The quick way to the pixels of a plain PNG file: one thread inflates a band of rows while another
//! undoes the filters of the band before.
//!
//! It gives up on whatever is unusual or damaged. The `png` crate then reads the file, and says
//! what is wrong with it.

use fdeflate::Decompressor;
use zlib_rs::crc32::crc32;

use super::predict::PAETH;
use super::wavefront::{SIDE, unfilter};
use crate::parallel;
use crate::raster::{Endian, zeroed};
use crate::stream::Seeker;

/// In shorter rows, most lanes of a wavefront would be idle.
const SHORTEST_ROW: usize = 8 * SIDE;
/// About the bytes in a band, and the most that are read from the file at once.
const BAND: usize = 1 << 17;
/// How far back a repeat may start.
const WINDOW: usize = 1 << 15;

/// Fills `rows` of `len` bytes, with `step` to a pixel, from a file that is not interlaced.
pub(super) fn read(file: Seeker<'_>, rows: &mut [u8], len: usize, step: usize) -> Option<()> {
    let height = rows.len() / len;
    if len < SHORTEST_ROW || height < SIDE / 2 {
        return None;
    }
    let (mut lines, mut above) = (Lines::new(file)?, &zeroed(len).ok()?[..]);
    let tallest = (BAND / len + 1).next_multiple_of(SIDE).min(height);
    let [mut this, mut next] = [Band::new(tallest * (1 + len))?, Band::new(tallest * (1 + len))?];
    this.follow(&next, tallest * (1 + len), &mut lines)?;
    let mut left = height;
    for band in rows.chunks_mut(tallest * len) {
        left -= band.len() / len;
        let (last, inflated) = parallel::beside(
            || this.unfilter(above, band, step),
            || next.follow(&this, left.min(tallest) * (1 + len), &mut lines),
        );
        above = inflated.and(last)?;
        std::mem::swap(&mut this, &mut next);
    }
    lines.finish(&mut this)
}

/// Filtered rows, after the bytes that their repeats may refer to.
struct Band {
    bytes: Vec<u8>,
    start: usize,
    end: usize,
}

impl Band {
    fn new(longest: usize) -> Option<Self> {
        Some(Self { bytes: zeroed(WINDOW + longest).ok()?, start: 0, end: 0 })
    }

    /// Becomes the `len` bytes after the band `before`.
    fn follow(&mut self, before: &Self, len: usize, lines: &mut Lines<'_>) -> Option<()> {
        let window = &before.bytes[before.end.saturating_sub(WINDOW)..before.end];
        self.bytes[..window.len()].copy_from_slice(window);
        (self.start, self.end) = (window.len(), window.len() + len);
        (lines.inflate(&mut self.bytes[..self.end], self.start)? == self.end).then_some(())
    }

    /// Returns the last of the `rows`.
    fn unfilter<'a>(
        &self,
        mut above: &'a [u8],
        rows: &'a mut [u8],
        step: usize,
    ) -> Option<&'a [u8]> {
        let (lines, len) = (&self.bytes[self.start..self.end], above.len());
        if lines.iter().step_by(1 + len).any(|&filter| filter > PAETH) {
            return None;
        }
        for (lines, rows) in lines.chunks(SIDE * (1 + len)).zip(rows.chunks_mut(SIDE * len)) {
            unfilter(lines, above, rows, step);
            above = &rows[rows.len() - len..];
        }
        Some(above)
    }
}

/// The stream that the chunks of image data hold.
struct Lines<'a> {
    file: Seeker<'a>,
    /// The place of the next byte in the file, the end of its chunk's data, and the checksum so far.
    at: u64,
    end: u64,
    checksum: u32,
    /// Compressed bytes, of which the first are `used`.
    input: Vec<u8>,
    used: usize,
    inflater: Box<Decompressor>,
}

impl<'a> Lines<'a> {
    fn new(file: Seeker<'a>) -> Option<Self> {
        let mut inflater = Box::new(Decompressor::new());
        // As in the `png` crate, the checksums of the chunks will do.
        inflater.ignore_adler32();
        let mut this =
            Self { file, at: 0, end: 0, checksum: 0, input: Vec::new(), used: 0, inflater };
        let mut start = 8;
        while !this.enter(start)? {
            start = this.end + 4;
        }
        Some(this)
    }

    /// Goes to the chunk at `start`, and tells whether it holds image data.
    fn enter(&mut self, start: u64) -> Option<bool> {
        let mut head = [0; 8];
        self.file.fill(start, &mut head).ok()?;
        self.at = start + 8;
        (self.end, self.checksum) =
            (self.at + Endian::Big.unsigned(&head[..4]), crc32(0, &head[4..]));
        Some(head.ends_with(b"IDAT"))
    }

    /// Checks the chunk that has been read, and enters the next.
    fn leave(&mut self) -> Option<bool> {
        let mut stored = [0; 4];
        self.file.fill(self.end, &mut stored).ok()?;
        (stored == self.checksum.to_be_bytes()).then(|| self.enter(self.end + 4))?
    }

    fn refill(&mut self) -> Option<()> {
        while self.at == self.end {
            self.leave()?.then_some(())?;
        }
        self.input.resize((self.end - self.at).min(BAND as u64) as usize, 0);
        self.file.fill(self.at, &mut self.input).ok()?;
        self.at += self.input.len() as u64;
        (self.checksum, self.used) = (crc32(self.checksum, &self.input), 0);
        Some(())
    }

    /// Fills `bytes` from `start` on. Returns how far it came, if the stream is sound.
    fn inflate(&mut self, bytes: &mut [u8], mut start: usize) -> Option<usize> {
        while start < bytes.len() && !self.inflater.is_done() {
            let input = &self.input[self.used..];
            let (used, made) = self.inflater.read(input, bytes, start, false).ok()?;
            (self.used, start) = (self.used + used, start + made);
            if used + made == 0 && !self.inflater.is_done() {
                input.is_empty().then_some(())?;
                self.refill()?;
            }
        }
        Some(start)
    }

    /// Checks that the stream and its chunks end with the rows. `last` is the empty band after those.
    fn finish(mut self, last: &mut Band) -> Option<()> {
        let is_over = self.inflate(&mut last.bytes[..=last.end], last.end)? == last.end;
        (is_over && self.at == self.end && !self.leave()?).then_some(())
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
        read(seeker, &mut rows, len, step).map(|()| rows)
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
