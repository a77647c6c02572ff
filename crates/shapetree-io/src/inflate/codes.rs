//! The two codes of a block, and the symbols that they spell. The numbers are those of RFC 1951.

use std::io;

use bytemuck::Zeroable;

use super::damaged;
use super::input::Input;
use super::table::{Entry, SYMBOLS, Table};

const END_OF_BLOCK: usize = 256;
/// The symbols that mean something, of the first code and of the second.
const LEADS: usize = 286;
const DISTANCES: usize = 30;

/// What a stretch of bits means.
#[derive(Clone, Copy)]
pub(super) enum Symbol {
    Literal(u8),
    Repeat { len: usize, distance: usize },
    End,
    Invalid,
}

/// A symbol of the first code: a literal, or else the length of a repeat or the end.
///
/// A literal has its value in the upper byte, and the bits of its code in the lowest six. Any other has
/// zeros there, then five for its bits with the extra ones, and five for how far it is past the literals.
/// So shifting by a lead passes a literal, and nothing else.
#[derive(Clone, Copy, PartialEq, Eq, Zeroable)]
pub(super) struct Lead(u16);

impl Lead {
    #[inline(always)]
    pub fn of(literal: u8) -> Self {
        Self::new(literal.into(), 1)
    }

    #[inline(always)]
    pub fn literal_bits(self) -> usize {
        usize::from(self.0) % 64
    }

    #[inline(always)]
    pub fn is_literal(self) -> bool {
        self.literal_bits() != 0
    }

    #[inline(always)]
    pub fn literal(self) -> u8 {
        (self.0 >> 8) as u8
    }

    /// How far its symbol is past the literals, and its bits.
    #[inline(always)]
    fn other(self) -> (usize, usize) {
        (usize::from(self.0) >> 11, usize::from(self.0) >> 6 & 31)
    }
}

impl Entry for Lead {
    const LONG: Self = Self(0);

    #[inline(always)]
    fn new(symbol: usize, code_len: usize) -> Self {
        Self(match symbol.checked_sub(END_OF_BLOCK) {
            None => symbol << 8 | code_len,
            Some(past) => past << 11 | (code_len + usize::from(LENGTHS[past].1)) << 6,
        } as u16)
    }
}

/// For each symbol from the end of the block on, its least length and its extra bits. Those that are
/// no length have 0.
const LENGTHS: [(u16, u8); SYMBOLS - END_OF_BLOCK] = {
    let (mut lengths, mut past, mut least) = ([(0, 0); SYMBOLS - END_OF_BLOCK], 1, 3);
    while past < LEADS - END_OF_BLOCK - 1 {
        let extra = ((past - 1) / 4).saturating_sub(1);
        lengths[past] = (least, extra as u8);
        (past, least) = (past + 1, least + (1 << extra));
    }
    lengths[past] = (258, 0);
    lengths
};

/// A symbol of the second code.
#[derive(Clone, Copy, Zeroable)]
#[repr(C, align(4))]
struct Distance {
    /// Those of the code and the extra ones.
    bits: u8,
    code_len: u8,
    /// 0 for a symbol that is no distance.
    least: u16,
}

impl Entry for Distance {
    const LONG: Self = Self { bits: 0, code_len: 0, least: 0 };

    #[inline(always)]
    fn new(symbol: usize, code_len: usize) -> Self {
        let (least, extra) = match symbol {
            0..2 => (symbol + 1, 0),
            2..DISTANCES => (((2 + symbol % 2) << (symbol / 2 - 1)) + 1, symbol / 2 - 1),
            _ => (0, 0),
        };
        Self { bits: (code_len + extra) as u8, code_len: code_len as u8, least: least as u16 }
    }
}

/// A symbol of the code in which a header gives the lengths of the other two.
#[derive(Clone, Copy, Zeroable)]
struct Length {
    symbol: u8,
    code_len: u8,
}

impl Entry for Length {
    const LONG: Self = Self { symbol: u8::MAX, code_len: 1 };

    fn new(symbol: usize, code_len: usize) -> Self {
        Self { symbol: symbol as u8, code_len: code_len as u8 }
    }
}

pub(super) type Leads = Table<Lead, 8192>;

#[derive(Zeroable)]
pub(super) struct Codes {
    pub leads: Leads,
    distances: Table<Distance, 512>,
    are_fixed: bool,
}

impl Codes {
    /// Takes the codes that need no header.
    pub fn fix(&mut self) {
        if !self.are_fixed {
            let lengths: [u8; SYMBOLS] = std::array::from_fn(|symbol| match symbol {
                144..256 => 9,
                256..280 => 7,
                _ => 8,
            });
            self.are_fixed = self.leads.fill(&lengths) && self.distances.fill(&[5; 32]);
        }
    }

    /// Takes those of the header that `input` is at.
    pub fn read(&mut self, input: &mut Input<'_>) -> io::Result<()> {
        const ORDER: [usize; 19] =
            [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
        let check = |is_sound: bool| is_sound.then_some(()).ok_or_else(damaged);
        self.are_fixed = false;
        let (leads, distances) = (257 + input.number(5)?, 1 + input.number(5)?);
        check(leads <= LEADS && distances <= DISTANCES)?;
        let (mut own, mut code) = ([0; ORDER.len()], Table::<Length, 128>::zeroed());
        for &symbol in &ORDER[..4 + input.number(4)?] {
            own[symbol] = input.number(3)? as u8;
        }
        check(code.fill(&own))?;

        let (lengths, mut known) = (&mut [0; LEADS + DISTANCES][..leads + distances], 0);
        while known < lengths.len() {
            let Length { symbol, code_len } = code.short(input.peek()?);
            input.skip(code_len.into())?;
            let (len, times) = match symbol {
                0..16 => {
                    (lengths[known], known) = (symbol, known + 1);
                    continue;
                }
                16 if known > 0 => (lengths[known - 1], 3 + input.number(2)?),
                17 => (0, 3 + input.number(3)?),
                18 => (0, 11 + input.number(7)?),
                _ => return Err(damaged()),
            };
            lengths.get_mut(known..known + times).ok_or_else(damaged)?.fill(len);
            known += times;
        }
        let (leads, distances) = lengths.split_at(leads);
        check(leads[END_OF_BLOCK] > 0 && self.leads.fill(leads) && self.distances.fill(distances))
    }

    /// The symbol at the start of `bits`, and how many of them it takes: 1 to 48.
    #[inline(always)]
    pub fn symbol(&self, bits: u64) -> (Symbol, usize) {
        let mut lead = self.leads.short(bits);
        if lead == Lead::LONG {
            let Some(long) = self.leads.long(bits) else { return (Symbol::Invalid, 1) };
            lead = long;
        }
        if lead.is_literal() {
            return (Symbol::Literal(lead.literal()), lead.literal_bits());
        }
        let (past, used) = lead.other();
        if LENGTHS[past].0 == 0 {
            return (if past == 0 { Symbol::End } else { Symbol::Invalid }, used);
        }
        let mut far = self.distances.short(bits >> used);
        if far.least == 0 {
            let long = self.distances.long(bits >> used).filter(|long| long.least > 0);
            let Some(long) = long else { return (Symbol::Invalid, used + 1) };
            far = long;
        }
        let (len, distance, used) = repeat(lead, far, bits);
        (Symbol::Repeat { len, distance }, used)
    }

    /// The length, the distance and the bits of the symbol at the start of `bits`, if it is a repeat
    /// with two short codes. The table has this `lead` for it, which is no literal.
    #[inline(always)]
    pub fn short_repeat(&self, lead: Lead, bits: u64) -> Option<(usize, usize, usize)> {
        let (past, used) = lead.other();
        let far = self.distances.short(bits >> used);
        (LENGTHS[past].0 != 0 && far.least != 0).then(|| repeat(lead, far, bits))
    }
}

/// The length, the distance and the bits of the repeat with these two codes at the start of `bits`.
#[inline(always)]
fn repeat(lead: Lead, far: Distance, bits: u64) -> (usize, usize, usize) {
    let lowest = |bits: u64, len: usize| (bits & !(u64::MAX << len)) as usize;
    let ((past, used), far_used) = (lead.other(), usize::from(far.bits));
    let (least, extra) = LENGTHS[past];
    let len = usize::from(least) + (lowest(bits, used) >> (used - usize::from(extra)));
    let distance = usize::from(far.least) + (lowest(bits >> used, far_used) >> far.code_len);
    (len, distance, used + far_used)
}
