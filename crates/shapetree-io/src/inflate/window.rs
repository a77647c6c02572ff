//! From tokens to bytes.

use std::io;

use super::damaged;
use super::tokens::Tokens;

/// How far back a repeat may start.
const HISTORY: usize = 1 << 15;
/// So many bytes are copied where fewer would do, since a fixed number takes no branch.
const WIDE: usize = 32;
/// Room past a goal: for the literals before a repeat, the longest repeat, and a wide copy.
const SLACK: usize = WIDE + 258 + WIDE;

/// How much of some tokens has been used.
#[derive(Clone, Copy, Default)]
pub(super) struct Used {
    literals: usize,
    repeats: usize,
}

impl Used {
    pub fn is_all_of(self, tokens: &Tokens) -> bool {
        (self.literals, self.repeats) == (tokens.literals.len(), tokens.repeats.len())
    }
}

/// The latest bytes of a stream.
#[derive(Default)]
pub(super) struct Window {
    bytes: Vec<u8>,
    /// The ends of those that have been handed on, and of those that have been made.
    taken: usize,
    made: usize,
}

impl Window {
    /// The bytes that have not been handed on.
    pub fn fresh(&self) -> &[u8] {
        &self.bytes[self.taken..self.made]
    }

    pub fn consume(&mut self, len: usize) {
        self.taken = self.made.min(self.taken + len);
    }

    /// Forgets a stream that has been handed on, so that the next cannot repeat from it.
    pub fn clear(&mut self) {
        (self.taken, self.made) = (0, 0);
    }

    /// Goes on with `tokens` until at least `len` bytes are fresh, or all are `used`. Returns the new ones.
    pub fn expand(&mut self, tokens: &Tokens, used: &mut Used, len: usize) -> io::Result<&[u8]> {
        if self.taken + len + SLACK > self.bytes.len() {
            self.slide(len)?;
        }
        let (start, goal) = (self.made, self.taken + len);
        shapetree::vector::at_best(
            #[inline(always)]
            || self.expand_to(goal, tokens, used),
        )?;
        Ok(&self.bytes[start..self.made])
    }

    /// Makes room for `len` fresh bytes.
    fn slide(&mut self, len: usize) -> io::Result<()> {
        let old = self.taken.saturating_sub(HISTORY);
        self.bytes.copy_within(old..self.made, 0);
        (self.taken, self.made) = (self.taken - old, self.made - old);
        let more = (HISTORY + len.max(4 * HISTORY) + SLACK).saturating_sub(self.bytes.len());
        self.bytes.try_reserve_exact(more)?;
        self.bytes.resize(self.bytes.len() + more, 0);
        Ok(())
    }

    #[inline(always)]
    fn expand_to(&mut self, goal: usize, tokens: &Tokens, used: &mut Used) -> io::Result<()> {
        let (bytes, literals) = (&mut self.bytes[..], &tokens.literals[..]);
        let (mut made, mut next, mut repeats) =
            (self.made, used.literals, &tokens.repeats[used.repeats..]);
        while made < goal {
            let before = repeats.first().map_or(literals.len(), |repeat| repeat.after());
            let mut run = before - next;
            match literals[next..].first_chunk::<WIDE>() {
                Some(wide) if run <= WIDE => bytes[made..][..WIDE].copy_from_slice(wide),
                _ => {
                    run = run.min(goal - made);
                    bytes[made..][..run].copy_from_slice(&literals[next..][..run]);
                }
            }
            (made, next) = (made + run, next + run);
            let Some((repeat, later)) = repeats.split_first().filter(|_| next == before) else {
                break;
            };
            let (len, distance) = (repeat.len(), repeat.distance());
            let start = made.checked_sub(distance).ok_or_else(damaged)?;
            if len <= distance.min(WIDE) {
                bytes.copy_within(start..start + WIDE, made);
            } else {
                fill_periodic(&mut bytes[start..made + len + WIDE], distance);
            }
            (made, next, repeats) = (made + len, next + repeat.gap(), later);
        }
        self.made = made;
        *used = Used { literals: next, repeats: tokens.repeats.len() - repeats.len() };
        Ok(())
    }
}

/// Fills `bytes` with copies of the first `period`, but for the last [`WIDE`], which may get any value.
#[inline(always)]
fn fill_periodic(bytes: &mut [u8], period: usize) {
    let (mut made, end) = (period, bytes.len() - WIDE);
    if period == 1 {
        let wide = [bytes[0]; WIDE];
        return (made..end).step_by(WIDE).for_each(|at| bytes[at..][..WIDE].copy_from_slice(&wide));
    }
    while made < WIDE.min(end) {
        bytes.copy_within(..WIDE, made);
        made *= 2;
    }
    (made..end).step_by(WIDE).for_each(|at| bytes.copy_within(at - made..at - made + WIDE, at));
}
