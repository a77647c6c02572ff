//! What goes around the blocks. A gzip file is one *member* or several, and a zlib stream is one.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

use super::blocks::Blocks;
use super::damaged;
use super::tokens::{End, Repeat, Tokens};
use crate::deflate::Wrapper;

/// The weight of the tokens that go from one thread to the other at a time.
const BATCH: usize = if cfg!(test) { 1 << 12 } else { 1 << 15 };

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Start,
    Inside,
    Between,
    Over,
}

pub(super) struct Members<'a> {
    blocks: Blocks<'a>,
    wrapper: Wrapper,
    place: Place,
}

impl<'a> Members<'a> {
    pub fn new(reader: &'a mut (dyn Read + Send), wrapper: Wrapper) -> Self {
        Self { blocks: Blocks::new(reader), wrapper, place: Place::Start }
    }

    pub fn is_over(&self) -> bool {
        self.place == Place::Over
    }

    /// Replaces `tokens` by the next.
    pub fn fill(&mut self, tokens: &mut Tokens) {
        tokens.literals.clear();
        tokens.repeats.clear();
        // Growing step by step would touch several times the pages.
        tokens.literals.reserve(2 * BATCH);
        tokens.repeats.reserve(BATCH / size_of::<Repeat>());
        tokens.end = self.append(tokens).unwrap_or_else(End::Failure);
        self.place = match tokens.end {
            End::NotYet => Place::Inside,
            End::Member { .. } => Place::Between,
            End::Stream | End::Failure(_) => Place::Over,
        };
    }

    fn append(&mut self, tokens: &mut Tokens) -> io::Result<End> {
        let input = &mut self.blocks.input;
        match (self.place, self.wrapper) {
            (Place::Inside, _) => {}
            (Place::Start, Wrapper::Zlib) => {
                const DEFLATE: usize = 8;
                const HAS_DICTIONARY: usize = 1 << 5;
                let (method, flags) = (input.number(8)?, input.number(8)?);
                let is_plain = method & 0x8f == DEFLATE && flags & HAS_DICTIONARY == 0;
                (is_plain && (method << 8 | flags) % 31 == 0).then_some(()).ok_or_else(damaged)?;
            }
            (Place::Over, _) | (Place::Between, Wrapper::Zlib) => return Ok(End::Stream),
            (Place::Between, Wrapper::Gzip) if input.fill_buf()?.is_empty() => {
                return Ok(End::Stream);
            }
            (_, Wrapper::Gzip) => {
                // A new decoder reads the header, and no further. It tells what is wrong when asked for more.
                let mut decoder = GzDecoder::new(input);
                if decoder.header().is_none() {
                    return Err(decoder.read(&mut [0]).err().unwrap_or_else(damaged));
                }
            }
        }
        if !self.blocks.append(tokens, BATCH)? {
            return Ok(End::NotYet);
        }
        let mut word = || {
            let mut bytes = [0; 4];
            self.blocks.input.read_exact(&mut bytes).map(|()| u32::from_le_bytes(bytes))
        };
        Ok(match self.wrapper {
            Wrapper::Zlib => End::Member { checksum: word()?.swap_bytes(), len: None },
            Wrapper::Gzip => End::Member { checksum: word()?, len: Some(word()?) },
        })
    }
}
