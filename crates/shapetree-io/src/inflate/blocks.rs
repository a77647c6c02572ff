//! From the blocks of a stream to tokens.

use std::io::{self, BufRead, Read};

use shapetree::vector::at_best;

use super::codes::{Codes, Symbol};
use super::damaged;
use super::input::{Input, PEEK};
use super::lanes::{LANES, Lanes};
use super::tokens::{Repeat, Tokens};

/// The bits of one lane: fewer are not worth finding the step, and more do not fit the input.
const SHORTEST_SPAN: usize = 1 << 10;
const LONGEST_SPAN: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Header,
    /// So many bytes as they are.
    Stored(usize),
    Symbols,
}

pub(super) struct Blocks<'a> {
    pub input: Input<'a>,
    next: Next,
    is_last: bool,
    codes: Box<Codes>,
    lanes: Box<Lanes>,
    /// The bits of symbols so far in this block, and in the whole of the one before.
    passed: usize,
    expected: usize,
    /// The span that the lanes have room for, to judge by their last run.
    widest: usize,
}

impl<'a> Blocks<'a> {
    pub fn new(reader: &'a mut (dyn Read + Send)) -> Self {
        Self {
            input: Input::new(reader),
            next: Next::Header,
            is_last: false,
            codes: bytemuck::zeroed_box(),
            lanes: bytemuck::zeroed_box(),
            passed: 0,
            expected: 16 * SHORTEST_SPAN,
            widest: 4 * SHORTEST_SPAN,
        }
    }

    /// Appends to `tokens` until they have this `weight`, or else the last block is over, which it tells.
    pub fn append(&mut self, tokens: &mut Tokens, weight: usize) -> io::Result<bool> {
        while tokens.weight() < weight {
            match self.next {
                Next::Header if std::mem::take(&mut self.is_last) => return Ok(true),
                Next::Header => self.header()?,
                Next::Stored(len) => self.stored(len, tokens)?,
                Next::Symbols => at_best(
                    #[inline(always)]
                    || self.symbols(tokens),
                )?,
            }
        }
        Ok(false)
    }

    fn header(&mut self) -> io::Result<()> {
        self.is_last = self.input.number(1)? == 1;
        self.next = Next::Symbols;
        match self.input.number(2)? {
            0 => {
                self.input.fill_buf()?;
                let (len, complement) = (self.input.number(16)?, self.input.number(16)?);
                self.next = if len == 0 { Next::Header } else { Next::Stored(len) };
                (len ^ complement == 0xffff).then_some(()).ok_or_else(damaged)
            }
            1 => {
                self.codes.fix();
                Ok(())
            }
            2 => self.codes.read(&mut self.input),
            _ => Err(damaged()),
        }
    }

    fn stored(&mut self, len: usize, tokens: &mut Tokens) -> io::Result<()> {
        let held = self.input.fill_buf()?;
        let taken = len.min(held.len());
        tokens.literals.extend_from_slice(&held[..taken]);
        self.next = if taken == len { Next::Header } else { Next::Stored(len - taken) };
        self.input.skip(8 * taken.max(1))
    }

    /// Decodes some of the block. What lanes do past its end is wasted, so they go about as far as
    /// the block before did, and from there in growing steps.
    #[inline(always)]
    fn symbols(&mut self, tokens: &mut Tokens) -> io::Result<()> {
        let likely = match self.expected.checked_sub(self.passed) {
            Some(left) => left + self.expected / 64,
            None => self.passed - self.expected,
        };
        let span = (likely / LANES).min(self.widest.clamp(SHORTEST_SPAN, LONGEST_SPAN));
        self.input.hold((LANES + 1) * span.max(SHORTEST_SPAN))?;
        // Whole bytes keep the lanes in step where all codes have eight bits.
        let (start, span) = (self.input.position, span.min(self.input.left() / LANES) / 8 * 8);
        let mut reading = Reading { input: &mut self.input, codes: &self.codes, tokens };
        let is_over = if span < SHORTEST_SPAN {
            reading.up_to(start + SHORTEST_SPAN)?
        } else {
            self.widest = self.lanes.run((&reading.input.bits, &self.codes), start, span);
            reading.follow(&self.lanes)?
        };
        self.passed += self.input.position - start;
        if is_over {
            (self.next, self.expected) = (Next::Header, std::mem::take(&mut self.passed));
        }
        Ok(())
    }
}

/// Goes along the true symbols in the input that is held. Each method tells whether the block is over.
struct Reading<'a, 'b> {
    input: &'a mut Input<'b>,
    codes: &'a Codes,
    tokens: &'a mut Tokens,
}

impl Reading<'_, '_> {
    /// Decodes symbols one by one, until `position` is reached or passed.
    #[inline(always)]
    fn up_to(&mut self, position: usize) -> io::Result<bool> {
        while self.input.position < position {
            let (symbol, bits) = self.codes.symbol(self.input.bits.at(self.input.position));
            self.input.skip(bits)?;
            let after = self.tokens.literals.len();
            match symbol {
                Symbol::Literal(literal) => self.tokens.literals.push(literal),
                Symbol::Repeat { len, distance } => {
                    self.tokens.repeats.push(Repeat::new(after, 0, len, distance));
                }
                Symbol::End => return Ok(true),
                Symbol::Invalid => return Err(damaged()),
            }
        }
        Ok(false)
    }

    /// Takes from each lane what comes after the first of its marks that a true symbol starts at.
    #[inline(always)]
    fn follow(&mut self, lanes: &Lanes) -> io::Result<bool> {
        for lane in &lanes.lanes {
            let before = |end| lane.marks().partition_point(|mark| mark.position < end);
            // Two symbols may follow the last mark, and must not be cut off where more is to come.
            let held = before(self.input.end.saturating_sub(2 * PEEK));
            let marks = &lane.marks()[before(self.input.position).min(held)..held];
            for &mark in marks {
                if self.up_to(mark.position)? {
                    return Ok(true);
                }
                if self.input.position == mark.position {
                    lane.copy([mark, marks[marks.len() - 1]], self.tokens);
                    self.input.position = marks[marks.len() - 1].position;
                    break;
                }
            }
        }
        self.up_to(self.input.position + 1)
    }
}
