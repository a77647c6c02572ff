//! Decodes several stretches of one block at once.
//!
//! A symbol starts where the one before ends, so a decoder mostly waits for its last look-up. But
//! one that starts at a wrong bit soon falls into step with the true symbols, and then stays in step.
//! So *lanes* start at even distances and take turns, and each runs a little way into the next.
//!
//! ```text
//! lane 0   |-----|-----|-----|-----|                 |: a mark
//! lane 1                  x-x-x-x-x--|-----|-----|   x: out of step
//! ```
//!
//! Nothing that a lane finds is believed until the true symbols arrive at one of its marks.

use bytemuck::Zeroable;

use super::codes::{Codes, Lead, Leads, Symbol};
use super::input::{Bits, PEEK};
use super::tokens::{Repeat, Tokens};

pub(super) const LANES: usize = 8;
/// A step fills its *slots* with literals, or fewer and then passes a repeat. Where most steps do
/// that, few slots are enough.
const MOST_SLOTS: usize = PEEK / Leads::BITS;
const FEW_SLOTS: usize = 2;
/// That is so where there is a repeat in fewer bits than these.
const REPETITIVE: usize = 40;
/// The steps from one mark to the next, and the most that a lane takes.
const STRIDE: usize = 8;
const STEPS: usize = if cfg!(test) { 1 << 8 } else { 1 << 11 };
/// The bits that a lane runs into the next, which is nearly always in step by then.
const OVERLAP: usize = 256;

/// How far a lane has come: in the input, and in its two lists.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Mark {
    pub position: usize,
    slots: usize,
    repeats: usize,
}

#[derive(Zeroable)]
pub(super) struct Lane {
    position: usize,
    /// Leads take one instruction less to store than their literals.
    slots: [Lead; MOST_SLOTS * STEPS],
    repeats: [Repeat; STEPS],
    repeated: usize,
    marks: [Mark; STEPS / STRIDE + 1],
    marked: usize,
    /// Whether it has met the end of a block, or bits that mean nothing. Its last mark is there.
    is_over: bool,
}

#[derive(Zeroable)]
pub(super) struct Lanes {
    pub lanes: [Lane; LANES],
    /// Whether the last run met few literals between its repeats.
    is_repetitive: bool,
}

impl Lanes {
    /// Decodes about `span` bits in each lane, from `start` on. Returns the span that would have used
    /// most of the lanes' room.
    #[inline(always)]
    pub fn run(&mut self, (bits, codes): (&Bits, &Codes), start: usize, span: usize) -> usize {
        if self.is_repetitive {
            self.run_with::<FEW_SLOTS>((bits, codes), start, span)
        } else {
            self.run_with::<MOST_SLOTS>((bits, codes), start, span)
        }
    }

    #[inline(always)]
    fn run_with<const SLOTS: usize>(
        &mut self,
        (bits, codes): (&Bits, &Codes),
        start: usize,
        span: usize,
    ) -> usize {
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            lane.position = start + index * span;
            (lane.repeated, lane.marked, lane.is_over) = (0, 0, false);
        }
        let mut steps = 0;
        loop {
            let mut least = usize::MAX;
            for lane in &mut self.lanes {
                lane.mark(steps * SLOTS);
                least = least.min(lane.position - lane.marks[0].position);
            }
            if steps == STEPS || least >= span + OVERLAP {
                let Lane { position, repeated, .. } = self.lanes[0];
                self.is_repetitive = position - start < REPETITIVE * repeated;
                return least * (STEPS * 3 / 4) / steps;
            }
            for step in steps..steps + STRIDE {
                let mut stalled = self.pass_literals::<SLOTS>((bits, &codes.leads), step % STEPS);
                while stalled != 0 {
                    let index = stalled.trailing_zeros() as usize % LANES;
                    self.lanes[index].end_step::<SLOTS>((bits, codes), step % STEPS);
                    stalled &= stalled - 1;
                }
            }
            steps += STRIDE;
        }
    }

    /// Passes literals with short codes. Returns a bit for each lane that another symbol has stopped.
    #[inline(always)]
    fn pass_literals<const SLOTS: usize>(
        &mut self,
        (bits, leads): (&Bits, &Leads),
        step: usize,
    ) -> u32 {
        // The highest bit sinks by as many as are used.
        let (mut words, mut stalled) = ([0; LANES], 0);
        for (word, lane) in words.iter_mut().zip(&self.lanes) {
            *word = bits.at(lane.position) | 1 << 63;
        }
        for slot in 0..SLOTS - 1 {
            for (word, lane) in words.iter_mut().zip(&mut self.lanes) {
                let lead = leads.short(*word);
                lane.slots[step * SLOTS + slot] = lead;
                *word >>= lead.literal_bits();
            }
        }
        for (word, lane) in words.iter().zip(&mut self.lanes).rev() {
            let lead = leads.short(*word);
            lane.slots[step * SLOTS + SLOTS - 1] = lead;
            lane.position += word.leading_zeros() as usize + lead.literal_bits();
            stalled = 2 * stalled + u32::from(!lead.is_literal());
        }
        stalled
    }
}

impl Lane {
    /// Goes on from the symbol that has stopped a `step`.
    #[inline(always)]
    fn end_step<const SLOTS: usize>(&mut self, (bits, codes): (&Bits, &Codes), step: usize) {
        let slots = &self.slots[step * SLOTS..][..SLOTS];
        let filled = slots[..SLOTS - 1].iter().filter(|lead| lead.is_literal()).count();
        // The lead that stops a step fills the rest of its slots.
        match codes.short_repeat(slots[SLOTS - 1], bits.at(self.position)) {
            Some((len, distance, used)) => {
                self.add(Repeat::new(step * SLOTS + filled, SLOTS - filled, len, distance), used);
            }
            None => self.end_step_slowly::<SLOTS>((bits, codes), step, filled),
        }
    }

    #[inline(always)]
    fn add(&mut self, repeat: Repeat, bits: usize) {
        // A step has one at most.
        self.repeats[self.repeated % STEPS] = repeat;
        self.repeated += 1;
        self.position += bits;
    }

    /// The same for any symbol, after so many slots are `filled`.
    #[inline(never)]
    fn end_step_slowly<const SLOTS: usize>(
        &mut self,
        (bits, codes): (&Bits, &Codes),
        step: usize,
        filled: usize,
    ) {
        for slot in filled..SLOTS {
            let (symbol, used) = codes.symbol(bits.at(self.position));
            match symbol {
                Symbol::Literal(literal) => self.slots[step * SLOTS + slot] = Lead::of(literal),
                Symbol::Repeat { len, distance } => {
                    return self
                        .add(Repeat::new(step * SLOTS + slot, SLOTS - slot, len, distance), used);
                }
                Symbol::End | Symbol::Invalid => {
                    self.mark(step * SLOTS + slot);
                    self.is_over = true;
                }
            }
            self.position += used;
        }
    }

    #[inline(always)]
    fn mark(&mut self, slots: usize) {
        if !self.is_over {
            self.marks[self.marked] =
                Mark { position: self.position, slots, repeats: self.repeated };
            self.marked += 1;
        }
    }

    /// Between any two, it has nothing but literals and repeats.
    #[inline(always)]
    pub fn marks(&self) -> &[Mark] {
        &self.marks[..self.marked]
    }

    /// Appends what it has between two marks.
    #[inline(always)]
    pub fn copy(&self, [from, to]: [Mark; 2], Tokens { literals, repeats, .. }: &mut Tokens) {
        let moved = |repeat: &Repeat| repeat.moved(from.slots, literals.len());
        repeats.extend(self.repeats[from.repeats..to.repeats].iter().map(moved));
        // `extend` would not be inlined, and so would miss the wide instructions.
        let start = literals.len();
        literals.resize(start + to.slots - from.slots, 0);
        let leads = &self.slots[from.slots..to.slots];
        literals[start..]
            .iter_mut()
            .zip(leads)
            .for_each(|(literal, lead)| *literal = lead.literal());
    }
}
