//! The compressed bytes, a stretch at a time, read from any bit on.

use std::io::{self, BufRead, Read};

/// The bytes that are held. It is a power of two, so a mask keeps any position inside.
const HELD: usize = 1 << 17;
/// The fewest bits that [`Bits::at`] gives.
pub(super) const PEEK: usize = 57;

/// A stretch of the stream. Past its end are stale bytes, which may be read but never believed.
#[derive(bytemuck::Zeroable)]
pub(super) struct Bits([u8; HELD + 8]);

impl Bits {
    /// The bits from `position` on, the first lowest.
    #[inline(always)]
    pub fn at(&self, position: usize) -> u64 {
        let word = self.0[position / 8 % HELD..].first_chunk().expect("there are eight spare");
        u64::from_le_bytes(*word) >> (position % 8)
    }
}

pub(super) struct Input<'a> {
    reader: &'a mut (dyn Read + Send),
    pub bits: Box<Bits>,
    /// The next bit, and the one after the last that is held.
    pub position: usize,
    pub end: usize,
}

impl<'a> Input<'a> {
    pub fn new(reader: &'a mut (dyn Read + Send)) -> Self {
        Self { reader, bits: bytemuck::zeroed_box(), position: 0, end: 0 }
    }

    /// The number of bits that are held and not used.
    #[inline]
    pub fn left(&self) -> usize {
        self.end - self.position
    }

    /// Holds the next `len` bits, or as many as there are.
    #[inline]
    pub fn hold(&mut self, len: usize) -> io::Result<()> {
        if self.left() < len { self.refill(len) } else { Ok(()) }
    }

    #[cold]
    fn refill(&mut self, len: usize) -> io::Result<()> {
        assert!(len <= 8 * (HELD - 1));
        let used = self.position / 8;
        self.bits.0.copy_within(used..self.end / 8, 0);
        (self.position, self.end) = (self.position - 8 * used, self.end - 8 * used);
        while self.left() < len {
            match self.reader.read(&mut self.bits.0[self.end / 8..HELD]) {
                Ok(0) => break,
                Ok(read) => self.end += 8 * read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// The next [`PEEK`] bits. Only those that are then skipped are sure to be the stream's.
    #[inline]
    pub fn peek(&mut self) -> io::Result<u64> {
        self.hold(PEEK).map(|()| self.bits.at(self.position))
    }

    #[inline]
    pub fn skip(&mut self, len: usize) -> io::Result<()> {
        if len > self.left() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.position += len;
        Ok(())
    }

    /// A number of `len` bits.
    #[inline]
    pub fn number(&mut self, len: usize) -> io::Result<usize> {
        let bits = self.peek()?;
        self.skip(len).map(|()| (bits & !(u64::MAX << len)) as usize)
    }
}

/// Bytes start at the next whole one.
impl BufRead for Input<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.position = self.position.next_multiple_of(8);
        self.hold(8)?;
        Ok(&self.bits.0[self.position / 8..self.end / 8])
    }

    fn consume(&mut self, len: usize) {
        self.position += 8 * len;
    }
}

impl Read for Input<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(bytes)?;
        self.consume(len);
        Ok(len)
    }
}
