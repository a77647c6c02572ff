//! Compressing on all threads, as zlib or gzip.
//!
//! The bytes are cut into pieces that are compressed apart. Each ends on a whole byte, so one after
//! another they are one stream, which does not depend on the number of threads.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod groups;
mod huffman;
mod piece;
mod runs;

use std::borrow::Cow;
use std::io::{self, Write};

use zlib_rs::adler32::{adler32, adler32_combine};
use zlib_rs::crc32::{crc32, crc32_combine};

use crate::parallel;
use piece::blocks;

/// The bytes in a piece.
pub(crate) const PIECE: usize = 1 << 18;
const EMPTY_LAST_BLOCK: [u8; 2] = [3, 0];

/// What goes around the compressed bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Wrapper {
    Zlib,
    Gzip,
}

impl Wrapper {
    /// All of `bytes` as one stream.
    pub(crate) fn compress(self, bytes: &[u8]) -> io::Result<Vec<u8>> {
        let mut stream = Deflater::new(Vec::new(), self)?;
        stream.add(bytes.chunks(PIECE), Cow::from)?;
        stream.finish()
    }

    pub(crate) fn checksum(self, bytes: &[u8]) -> u32 {
        self.extend(matches!(self, Self::Zlib).into(), bytes)
    }

    /// A `checksum` after more `bytes`.
    pub(crate) fn extend(self, checksum: u32, bytes: &[u8]) -> u32 {
        match self {
            Self::Zlib => adler32(checksum, bytes),
            Self::Gzip => crc32(checksum, bytes),
        }
    }
}

/// A compressed stream, which is whole only after [`Self::finish`].
pub(crate) struct Deflater<W> {
    out: W,
    wrapper: Wrapper,
    /// The checksum and the number of the bytes that have been compressed.
    checksum: u32,
    len: u64,
    /// What was written since.
    pending: Vec<u8>,
}

impl<W: Write> Deflater<W> {
    pub(crate) fn new(mut out: W, wrapper: Wrapper) -> io::Result<Self> {
        out.write_all(match wrapper {
            Wrapper::Zlib => &[0x78, 0x5e],
            Wrapper::Gzip => &[0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff],
        })?;
        Ok(Self { out, wrapper, checksum: wrapper.checksum(&[]), len: 0, pending: Vec::new() })
    }

    /// Appends the piece that `make` gives for each of `jobs`. It runs on the threads too.
    pub(crate) fn add<'a, J: Send>(
        &mut self,
        mut jobs: impl ExactSizeIterator<Item = J>,
        make: impl Fn(J) -> Cow<'a, [u8]> + Sync,
    ) -> io::Result<()> {
        assert!(self.pending.is_empty(), "pieces follow all that was written");
        let wrapper = self.wrapper;
        let compress = |job| {
            let piece = make(job);
            (blocks(&piece), wrapper.checksum(&piece), piece.len() as u64)
        };
        while jobs.len() > 0 {
            let batch = jobs.by_ref().take(batch_len()).collect();
            parallel::stream(batch, compress, |(blocks, checksum, len)| {
                self.checksum = match wrapper {
                    Wrapper::Zlib => adler32_combine(self.checksum, checksum, len),
                    Wrapper::Gzip => crc32_combine(self.checksum, checksum, len),
                };
                self.len += len;
                self.out.write_all(&blocks)
            })?;
        }
        Ok(())
    }

    /// Compresses what is pending, and then `more`.
    fn add_pending(&mut self, more: &[u8]) -> io::Result<()> {
        let mut pending = std::mem::take(&mut self.pending);
        let pieces: Vec<_> = pending.chunks(PIECE).chain(more.chunks(PIECE)).collect();
        self.add(pieces.into_iter(), Cow::from)?;
        pending.clear();
        self.pending = pending;
        Ok(())
    }

    pub(crate) fn finish(mut self) -> io::Result<W> {
        self.flush()?;
        let trailer = match self.wrapper {
            Wrapper::Zlib => self.checksum.to_be_bytes().to_vec(),
            Wrapper::Gzip => [self.checksum, self.len as u32].map(u32::to_le_bytes).concat(),
        };
        self.out.write_all(&[&EMPTY_LAST_BLOCK[..], &trailer].concat())?;
        Ok(self.out)
    }
}

impl<W: Write> Write for Deflater<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A long write is compressed where it is, once it has completed the pieces that are pending.
        let is_long = bytes.len() >= 4 * parallel::width() * PIECE;
        let whole = self.pending.len().next_multiple_of(PIECE);
        let end = if is_long { whole } else { batch_len() * PIECE };
        let (first, rest) = bytes.split_at(bytes.len().min(end - self.pending.len()));
        self.pending.extend_from_slice(first);
        let pieces = if is_long { &rest[..rest.len() / PIECE * PIECE] } else { &[] };
        if self.pending.len() == end {
            self.add_pending(pieces)?;
        }
        Ok(first.len() + pieces.len())
    }

    /// Compresses what is pending, and leaves the output to its owner.
    fn flush(&mut self) -> io::Result<()> {
        self.add_pending(&[])
    }
}

/// The most pieces that are held at once. A search makes one ten times slower, and at the end of a
/// batch the other threads wait for it.
fn batch_len() -> usize {
    (4 * parallel::width()).max(if cfg!(test) { 8 } else { 32 })
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use flate2::Compression;
    use flate2::read::{DeflateDecoder, GzDecoder, ZlibDecoder, ZlibEncoder};

    use super::piece::LEVEL;
    use super::runs::Block;
    use super::*;

    fn all(mut reader: impl Read) -> Vec<u8> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).unwrap();
        bytes
    }

    /// Runs of up to `longest` bytes, of values that `value` makes of a random word.
    fn random(len: usize, longest: u64, value: fn(u64) -> u8) -> Vec<u8> {
        let step = |x: &u64| Some(x.wrapping_mul(6364136223846793005).wrapping_add(1));
        let words = std::iter::successors(Some(len as u64), step).map(|x| x >> 24);
        let run =
            |word: u64| std::iter::repeat_n(value(word), (1 + (word >> 20) % longest) as usize);
        words.flat_map(run).take(len).collect()
    }

    #[test]
    fn a_block_of_runs_inflates_to_its_bytes() {
        // The last makes some bytes so rare that their codes must be cut short.
        let values: [fn(u64) -> u8; 3] = [|_| 7, |x| x as u8, |x| x.trailing_zeros() as u8];
        for len in (1..40).chain([258, 259, 260, 263, 5000, PIECE]) {
            for (longest, value) in [1, 9, 600].into_iter().flat_map(|n| values.map(|v| (n, v))) {
                let bytes = random(len, longest, value);
                let stream = [&Block::new(&bytes).write()[..], &EMPTY_LAST_BLOCK].concat();
                assert!(all(DeflateDecoder::new(&stream[..])) == bytes, "{len}, {longest}");
            }
        }
    }

    #[test]
    fn streams_inflate_and_are_about_as_small_as_a_search_makes_them() {
        let noise = random(2 * PIECE + 5, 1, |x| x.count_ones() as u8);
        for bytes in [Vec::new(), vec![1], noise[..999].repeat(300), noise] {
            let zlib = Wrapper::Zlib.compress(&bytes).unwrap();
            assert!(all(ZlibDecoder::new(&zlib[..])) == bytes);
            let plain = all(ZlibEncoder::new(&bytes[..], Compression::new(LEVEL as u32)));
            assert!(zlib.len() < plain.len() * 11 / 10 + 1000, "{}, {}", zlib.len(), plain.len());

            let mut gzip = Deflater::new(Vec::new(), Wrapper::Gzip).unwrap();
            bytes.chunks(100_000).for_each(|part| gzip.write_all(part).unwrap());
            assert!(all(GzDecoder::new(&gzip.finish().unwrap()[..])) == bytes);
        }
    }

    #[test]
    fn a_stream_does_not_depend_on_the_lengths_of_the_writes_or_on_the_threads() {
        let bytes = random(19 * PIECE - 5, 600, |x| x as u8);
        let expected = Wrapper::Gzip.compress(&bytes).unwrap();
        assert!(all(GzDecoder::new(&expected[..])) == bytes);
        for (head, threads) in [(0, 2), (352, 2), (PIECE + 1, 2), (9 * PIECE + 7, 3), (352, 1)] {
            let stream = shapetree::with_threads(Some(threads), || {
                let mut gzip = Deflater::new(Vec::new(), Wrapper::Gzip)?;
                gzip.write_all(&bytes[..head]).and_then(|()| gzip.write_all(&bytes[head..]))?;
                gzip.finish()
            });
            assert!(stream.unwrap().unwrap() == expected, "{head}");
        }
    }

    #[test]
    fn a_full_disk_fails_the_stream_at_whichever_batch() {
        let bytes = random(19 * PIECE, 600, |x| x as u8);
        let len = Wrapper::Gzip.compress(&bytes).unwrap().len();
        for room in [len / 10, len / 2, len - 1] {
            let outcome = shapetree::with_threads(Some(2), || {
                let mut disk = vec![0; room];
                let mut gzip = Deflater::new(&mut disk[..], Wrapper::Gzip)?;
                gzip.write_all(&bytes).and_then(|()| gzip.finish().map(drop))
            });
            assert_eq!(outcome.unwrap().unwrap_err().kind(), io::ErrorKind::WriteZero);
        }
    }
}
