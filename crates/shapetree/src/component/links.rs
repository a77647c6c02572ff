//! Finds, with vector compares, the neighbours that each pixel must be joined to.
//!
//! A pixel joins its neighbours that the sweep met earlier. Most of those touch each other, and
//! so are joined already: one link to such a group is enough. On a slope that leaves one link,
//! whatever the number of neighbours.
//!
//! ```text
//! a c .     direct: c joins a and b, so p links to a alone
//! p b .     full:   a touches b and c, so p links to a alone
//! ```

use std::array::from_fn;
use std::ops::Range;

use super::rank::FRAME_PAD;
use super::tiling::{FRAME, Site, Window};
use super::workspace::{Plane, Ranked};
use super::{Side, Sweep};
use crate::{Connectivity, Result, memory};

/// A mask has this many links. Its last bit says that there are more, in [`Links::overflow`].
const IN_MASK: usize = 14;
pub(super) const OVERFLOWS: u16 = 1 << 15;
/// The link to the next pixel of the row. It is dropped only if there is one to the pixel before.
pub(super) const TO_NEXT: u16 = 1 << 1;

/// The sites that go through all passes together, while they are in the first-level cache.
const BLOCK: usize = 1024;
const LANES: usize = 128;

/// How to read the masks of a sweep.
pub(super) struct Links {
    /// The step to the neighbour of each bit. An empty mask, with 16 trailing zeros, and the
    /// overflow bit step nowhere.
    pub steps: [Site; 32],
    /// For the neighbours past the mask, sixteen at a time: their steps, and one mask a site.
    pub overflow: Vec<([Site; 16], Vec<u16>)>,
}

/// A neighbour that is not a direct one.
struct Diagonal {
    step: isize,
    /// The direct neighbours that touch it.
    touched_by: u16,
}

/// The bits of the two direct neighbours along `axis`.
pub(super) fn axis_bits(window: &Window, axis: usize) -> u16 {
    0b11 << (2 * (window.axes.len() - 1 - axis))
}

/// For each pixel, fills `earlier` with its direct neighbours that come before it in the sweep,
/// and `mask` with its links. `time` is overwritten.
#[inline(always)]
pub(super) fn find(
    window: &Window,
    ranked: &Ranked,
    sweep: Sweep,
    [time, earlier, mask]: [&mut Plane; 3],
) -> Result<Links> {
    order_sites(window, ranked, sweep.side, time);
    let strides = window.axes.iter().rev().map(|axis| axis.stride as isize);
    let direct: Vec<isize> = strides.flat_map(|stride| [-stride, stride]).collect();
    let diagonals = match sweep.connectivity {
        Connectivity::Direct => Vec::new(),
        Connectivity::Full => diagonals(&direct),
    };
    let (near, far) = diagonals.split_at(diagonals.len().min(IN_MASK - direct.len()));
    let mut links = Links { steps: [0; 32], overflow: Vec::new() };
    let steps = direct.iter().copied().chain(near.iter().map(|diagonal| diagonal.step));
    links.steps.iter_mut().zip(steps).for_each(|(slot, step)| *slot = step as Site);
    for group in far.chunks(16) {
        let steps = from_fn(|bit| group.get(bit).map_or(0, |diagonal| diagonal.step as Site));
        links.overflow.push((steps, memory::zeroed(window.end() + LANES)?));
    }

    for start in window.body().step_by(BLOCK) {
        // Whole vectors: the sites past the end are not used.
        let sites = start..start + (window.body().end - start).min(BLOCK).next_multiple_of(LANES);
        let block = Block { time, sites: sites.clone() };
        let (met, kept) =
            (&mut earlier.all_mut()[sites.clone()], &mut mask.all_mut()[sites.clone()]);
        block.meet(&direct, met, kept);
        match sweep.connectivity {
            Connectivity::Direct => block.prune_direct(&direct, met, kept),
            Connectivity::Full => {
                prune_full(met, kept);
                block.add_lone(near, direct.len(), met, kept);
            }
        }
        for (group, (_, masks)) in far.chunks(16).zip(&mut links.overflow) {
            let more = &mut masks[sites.clone()];
            block.add_lone(group, 0, met, more);
            kept.iter_mut()
                .zip(more)
                .for_each(|(kept, more)| *kept |= all_if(*more != 0) & OVERFLOWS);
        }
    }
    Ok(links)
}

/// Gives each site a signed number that is higher the earlier the sweep meets it. Pixels get
/// even numbers. The frame comes just before the pixels of its level, and other pads never.
#[inline(always)]
fn order_sites(window: &Window, ranked: &Ranked, side: Side, time: &mut Plane) {
    const NEVER: u16 = i16::MIN as u16;
    let of_rank = |rank: u16| {
        let twice = rank.wrapping_mul(2);
        if side == Side::Upper {
            twice.wrapping_add(NEVER + 2)
        } else {
            (NEVER - 2).wrapping_sub(twice)
        }
    };
    let frame = of_rank(ranked.rank[FRAME]).wrapping_add(1);
    for (time, &rank) in time.all_mut().iter_mut().zip(&ranked.rank.all()[..window.end()]) {
        let pad = if rank == FRAME_PAD { frame } else { NEVER };
        *time = if rank < FRAME_PAD { of_rank(rank) } else { pad };
    }
}

/// Those with the fewest moves come first.
fn diagonals(direct: &[isize]) -> Vec<Diagonal> {
    let mut all = vec![(0, Diagonal { step: 0, touched_by: u16::MAX })];
    for (axis, pair) in direct.chunks(2).enumerate() {
        for index in 0..all.len() {
            let (moves, Diagonal { step, touched_by }) = all[index];
            for (way, along) in pair.iter().enumerate() {
                let opposite = 1 << (2 * axis + (way ^ 1));
                all.push((
                    moves + 1,
                    Diagonal { step: step + along, touched_by: touched_by & !opposite },
                ));
            }
        }
    }
    all.sort_by_key(|&(moves, _)| moves);
    all.into_iter().filter(|&(moves, _)| moves > 1).map(|(_, diagonal)| diagonal).collect()
}

/// Consecutive sites. Each pass over them is one plain loop, which the compiler turns into
/// vector instructions.
struct Block<'a> {
    time: &'a Plane,
    sites: Range<usize>,
}

impl Block<'_> {
    /// Replaces each of `out` by `update(out, with, earlier)`. `earlier` is all ones for each of
    /// two neighbours if the sweep meets it first: it is higher, or level and before in C order.
    #[inline(always)]
    fn pass(
        &self,
        steps: [isize; 2],
        out: &mut [u16],
        with: &[u16],
        update: impl Fn(u16, u16, [u16; 2]) -> u16,
    ) {
        let at = |step| {
            &self.time.all()[self.sites.start.wrapping_add_signed(step)..][..self.sites.len()]
        };
        let slack = steps.map(|step| u16::from(step < 0));
        let (own, a, b) = (at(0), at(steps[0]), at(steps[1]));
        let (out, with) = (&mut out[..own.len()], &with[..own.len()]);
        // Zipped iterators would leave a long tail to scalar code.
        for site in 0..own.len() {
            let is_earlier =
                |other: u16, slack| all_if(other as i16 > own[site].wrapping_sub(slack) as i16);
            out[site] = update(
                out[site],
                with[site],
                [is_earlier(a[site], slack[0]), is_earlier(b[site], slack[1])],
            );
        }
    }

    /// Finds the earlier direct neighbours. `unused` is any slice as long.
    #[inline(always)]
    fn meet(&self, direct: &[isize], met: &mut [u16], unused: &[u16]) {
        met.fill(0);
        for a in (0..direct.len()).step_by(2) {
            self.pass([direct[a], direct[a + 1]], met, unused, |met, _, [low, high]| {
                met | low & 1 << a | high & 2 << a
            });
        }
    }

    /// Drops each direct neighbour that is joined to one of a lower bit: through the corner
    /// between them, or, if it is the opposite one, through a third and two corners.
    #[inline(always)]
    fn prune_direct(&self, direct: &[isize], met: &[u16], kept: &mut [u16]) {
        kept.copy_from_slice(met);
        for a in (0..direct.len()).step_by(2) {
            for b in a + 2..direct.len() {
                let pairs: [u16; 2] = [1 << a | 1 << b, 2 << a | 1 << b];
                self.pass(
                    [direct[a] + direct[b], direct[a + 1] + direct[b]],
                    kept,
                    met,
                    |kept, met, corner| {
                        let joined =
                            |way: usize| corner[way] & all_if(met & pairs[way] == pairs[way]);
                        let (low, high) = (joined(0), joined(1));
                        kept & !((low | high) & 1 << b | low & high & 2 << a)
                    },
                );
            }
        }
    }

    /// Adds the earlier ones of `diagonals` that no earlier direct neighbour touches.
    #[inline(always)]
    fn add_lone(&self, diagonals: &[Diagonal], first_bit: usize, met: &[u16], kept: &mut [u16]) {
        for (pair, bit) in diagonals.chunks_exact(2).zip((first_bit..).step_by(2)) {
            let touched_by = [pair[0].touched_by, pair[1].touched_by];
            self.pass([pair[0].step, pair[1].step], kept, met, |kept, met, earlier| {
                let lone = |way: usize| earlier[way] & all_if(met & touched_by[way] == 0);
                kept | lone(0) & 1 << bit | lone(1) & 2 << bit
            });
        }
    }
}

/// Direct neighbours touch unless they are opposite: keeps the first, or a lone opposite pair.
#[inline(always)]
fn prune_full(met: &[u16], kept: &mut [u16]) {
    for (kept, &met) in kept.iter_mut().zip(met) {
        let first = met & met.wrapping_neg();
        *kept = if met == first | (first & 0x5555) << 1 { met } else { first };
    }
}

#[inline(always)]
fn all_if(condition: bool) -> u16 {
    u16::from(condition).wrapping_neg()
}
