//! Reading from front to back, never taking memory for more than the file can hold.

use std::io::{self, BufRead, Read, Seek};

use shapetree::PixelType;

use crate::raster::{BLOCK, Endian, Raster, byte_len};
use crate::{Error, Result};

/// Deflate makes no more than this many bytes of one.
pub(crate) const DEFLATE_RATIO: u64 = 1032;

/// A file, or bytes in memory.
pub(crate) trait Source: BufRead + Seek {}

impl<T: BufRead + Seek> Source for T {}

/// Bytes in order, and a bound on how many are left.
pub(crate) struct Stream<'a> {
    reader: &'a mut dyn BufRead,
    room: u64,
}

impl<'a> Stream<'a> {
    pub(crate) fn new(reader: &'a mut dyn BufRead, room: u64) -> Self {
        Self { reader, room }
    }

    /// Fails unless `len` more bytes can follow.
    pub(crate) fn expect(&self, len: u64) -> Result<()> {
        if len <= self.room { Ok(()) } else { Err(Error::truncated()) }
    }

    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.reader.read_exact(&mut bytes)?;
        self.room = self.room.saturating_sub(N as u64);
        Ok(bytes)
    }

    pub(crate) fn bytes(&mut self, len: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.pass(len, |part| part.read_to_end(&mut bytes).map(|len| len as u64))?;
        Ok(bytes)
    }

    fn pass(
        &mut self,
        len: u64,
        take: impl FnOnce(&mut dyn Read) -> io::Result<u64>,
    ) -> Result<()> {
        self.expect(len)?;
        self.room -= len;
        let taken = take(&mut self.reader.take(len))?;
        if taken == len { Ok(()) } else { Err(Error::truncated()) }
    }

    pub(crate) fn raster<'b>(
        &mut self,
        kind: PixelType,
        shape: &[usize],
        endian: Endian,
    ) -> Result<Raster<'b>> {
        let len = byte_len(kind, shape).map_err(|_| Error::truncated())? as u64;
        self.expect(len)?;
        self.room -= len;
        let mut raster = Raster::zeroed(kind, shape)?;
        for block in raster.bytes_mut().chunks_mut(BLOCK) {
            self.reader.read_exact(block)?;
            endian.convert(block, kind.size());
        }
        Ok(raster)
    }
}
