//! Inflating long zlib and gzip streams of pixels, on two threads.
//!
//! ```text
//! input ── members ── blocks ── lanes ─→ tokens ─→ window ── the caller
//! └─────────────── one thread ──────────┘ relay └───── the other ─────┘
//! ```
//!
//! Pixels are mostly literals, on which the usual inflaters spend their time waiting: see [`lanes`].
//! `flate2` is the slow twin, and reads the short streams.

mod blocks;
mod codes;
mod input;
mod lanes;
mod members;
mod relay;
mod table;
#[cfg(test)]
mod tests;
mod tokens;
mod window;

use std::io::{self, BufRead, Read};

use crate::deflate::Wrapper;
use members::Members;
use tokens::{End, Tokens};
use window::{Used, Window};

/// The bytes that are made at a time, unless more are asked for.
const STEP: usize = 1 << 16;

/// Hands `work` the bytes that the stream of `reader` stands for. Its checksum is checked when they
/// have been read to their end.
pub(crate) fn inflate<T>(
    reader: &mut (dyn Read + Send),
    wrapper: Wrapper,
    work: impl FnOnce(&mut Inflater<'_>) -> T,
) -> T {
    relay::run(Members::new(reader, wrapper), |renew| {
        work(&mut Inflater {
            renew,
            tokens: Tokens::default(),
            used: Used::default(),
            window: Window::default(),
            wrapper,
            checksum: Some(wrapper.checksum(&[])),
            len: 0,
        })
    })
}

/// The bytes of a stream.
pub(crate) struct Inflater<'a> {
    /// Replaces the tokens by the next.
    renew: &'a dyn Fn(&mut Tokens),
    tokens: Tokens,
    used: Used,
    window: Window,
    wrapper: Wrapper,
    /// Of the member so far.
    checksum: Option<u32>,
    len: u32,
}

impl Inflater<'_> {
    /// For a file that has checksums of its own.
    pub(crate) fn ignore_checksum(&mut self) {
        self.checksum = None;
    }

    /// The next bytes: at least `len`, unless they are the last of a member or of the stream.
    pub(crate) fn at_least(&mut self, len: usize) -> io::Result<&[u8]> {
        while self.window.fresh().len() < len {
            if !self.used.is_all_of(&self.tokens) {
                let new = self.window.expand(&self.tokens, &mut self.used, len.max(STEP))?;
                self.checksum = self.checksum.map(|sum| self.wrapper.extend(sum, new));
                self.len = self.len.wrapping_add(new.len() as u32);
                continue;
            }
            match &mut self.tokens.end {
                End::NotYet => {}
                _ if !self.window.fresh().is_empty() => break,
                End::Stream => break,
                End::Failure(error) => return Err(std::mem::replace(error, damaged())),
                &mut End::Member { checksum, len } => self.end_member(checksum, len)?,
            }
            (self.renew)(&mut self.tokens);
            self.used = Used::default();
        }
        Ok(self.window.fresh())
    }

    fn end_member(&mut self, checksum: u32, len: Option<u32>) -> io::Result<()> {
        if self.checksum.is_some_and(|own| own != checksum)
            || len.is_some_and(|len| len != self.len)
        {
            let message = "its compressed data do not match their checksum";
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        (self.checksum, self.len) = (self.checksum.and(Some(self.wrapper.checksum(&[]))), 0);
        self.window.clear();
        Ok(())
    }
}

impl BufRead for Inflater<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.at_least(1)
    }

    fn consume(&mut self, len: usize) {
        self.window.consume(len);
    }
}

impl Read for Inflater<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(bytes)?;
        self.consume(len);
        Ok(len)
    }
}

#[cold]
fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "its compressed data make no sense")
}
