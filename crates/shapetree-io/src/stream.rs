//! Reading that never takes memory for more than the file can hold.

use std::io::{BufRead, Read, Seek};

use shapetree::PixelType;

use crate::raster::{BLOCK, Endian, Raster, byte_len, zeroed};
use crate::{Error, Result};

/// Deflate makes no more than this many bytes of one.
pub(crate) const DEFLATE_RATIO: u64 = 1032;

/// A file, or bytes in memory.
pub(crate) trait Source: BufRead + Seek + Send {}

impl<T: BufRead + Seek + Send> Source for T {}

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

    /// The next byte, if there is one.
    pub(crate) fn byte(&mut self) -> Result<Option<u8>> {
        let byte = self.reader.fill_buf()?.first().copied();
        self.reader.consume(byte.iter().len());
        self.room = self.room.saturating_sub(1);
        Ok(byte)
    }

    pub(crate) fn bytes(&mut self, len: u64) -> Result<Vec<u8>> {
        self.expect(len)?;
        let bytes = self.at_most(len)?;
        if bytes.len() as u64 == len { Ok(bytes) } else { Err(Error::truncated()) }
    }

    /// The next `len` bytes, or as many as there are.
    pub(crate) fn at_most(&mut self, len: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.reader.take(len).read_to_end(&mut bytes)?;
        self.room = self.room.saturating_sub(bytes.len() as u64);
        Ok(bytes)
    }

    pub(crate) fn raster<'b>(
        &mut self,
        kind: PixelType,
        shape: &[usize],
        endian: Endian,
    ) -> Result<Raster<'b>> {
        self.permuted(kind, shape, endian, &(0..shape.len()).collect::<Vec<_>>())
    }

    /// The array whose axis `i` is axis `order[i]` of the one that is stored.
    pub(crate) fn permuted<'b>(
        &mut self,
        kind: PixelType,
        shape: &[usize],
        endian: Endian,
        order: &[usize],
    ) -> Result<Raster<'b>> {
        let len = byte_len(kind, shape).map_err(|_| Error::truncated())? as u64;
        self.expect(len)?;
        self.room -= len;
        Raster::read_permuted((kind, shape), order, &mut |bytes| {
            for block in bytes.chunks_mut(BLOCK) {
                self.reader.read_exact(block)?;
                endian.convert(block, kind.size());
            }
            Ok(())
        })
    }
}

/// Bytes in any order.
pub(crate) struct Seeker<'a> {
    source: &'a mut dyn Source,
    len: u64,
    /// Knowing it lets near jumps stay inside the source's buffer.
    position: u64,
}

impl<'a> Seeker<'a> {
    /// `source` is at its start, and has `len` bytes.
    pub(crate) fn new(source: &'a mut dyn Source, len: u64) -> Self {
        Self { source, len, position: 0 }
    }

    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    /// Fails unless there are `len` bytes at `at`.
    pub(crate) fn expect(&self, at: u64, len: u64) -> Result<()> {
        if at.saturating_add(len) <= self.len { Ok(()) } else { Err(Error::truncated()) }
    }

    pub(crate) fn fill(&mut self, at: u64, bytes: &mut [u8]) -> Result<()> {
        self.expect(at, bytes.len() as u64)?;
        self.source.seek_relative(at as i64 - self.position as i64)?;
        self.position = at + bytes.len() as u64;
        Ok(self.source.read_exact(bytes)?)
    }

    pub(crate) fn bytes(&mut self, at: u64, len: u64) -> Result<Vec<u8>> {
        self.expect(at, len)?;
        let mut bytes = zeroed(len as usize)?;
        self.fill(at, &mut bytes)?;
        Ok(bytes)
    }
}
