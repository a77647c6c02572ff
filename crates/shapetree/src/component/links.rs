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

use super::rank::FRAME_PAD;
use super::tiling::{FRAME, Site, Window};
use super::workspace::{Plane, Ranked};
use super::{Side, Sweep};
use crate::{Connectivity, Result, memory};

/// A mask has this many links. Its last bit says that there are more, in [`Links::overflow`].
const IN_MASK: usize = 15;
pub(super) const OVERFLOWS: u16 = 1 << IN_MASK;

const LANES: usize = 32;
type Lanes = [u16; LANES];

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

    for start in window.body().step_by(LANES) {
        let block = Block { time, start, own: load(time, start) };
        let mut met = [0; LANES];
        for (bit, &step) in direct.iter().enumerate() {
            met = or(met, keep(block.is_earlier(step), 1 << bit));
        }
        let mut kept = match (sweep.connectivity, direct.len()) {
            // Fixed lengths unroll the loops for 2-D and 3-D.
            (Connectivity::Direct, 4) => block.prune_direct(met, &direct[..4]),
            (Connectivity::Direct, 6) => block.prune_direct(met, &direct[..6]),
            (Connectivity::Direct, _) => block.prune_direct(met, &direct),
            (Connectivity::Full, _) => {
                or(prune_full(met), block.lone_diagonals(met, near, direct.len()))
            }
        };
        for (group, (_, masks)) in far.chunks(16).zip(&mut links.overflow) {
            let more = block.lone_diagonals(met, group, 0);
            masks[start..start + LANES].copy_from_slice(&more);
            kept = or(kept, lanes(|lane| if more[lane] != 0 { OVERFLOWS } else { 0 }));
        }
        earlier.all_mut()[start..start + LANES].copy_from_slice(&met);
        mask.all_mut()[start..start + LANES].copy_from_slice(&kept);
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

/// Consecutive sites, one a lane.
struct Block<'a> {
    time: &'a Plane,
    start: usize,
    own: Lanes,
}

impl Block<'_> {
    /// All ones where the sweep meets the neighbour first: it is higher, or level and before.
    #[inline(always)]
    fn is_earlier(&self, step: isize) -> Lanes {
        let other = load(self.time, self.start.wrapping_add_signed(step));
        let slack = u16::from(step < 0);
        lanes(|lane| all_if(other[lane] as i16 > self.own[lane].wrapping_sub(slack) as i16))
    }

    /// Drops each direct neighbour that is joined to one of a lower bit: through the corner
    /// between them, or, if it is the opposite one, through a third and two corners.
    #[inline(always)]
    fn prune_direct(&self, met: Lanes, direct: &[isize]) -> Lanes {
        let mut dropped = [0; LANES];
        let joined = |a: usize, b: usize| {
            let (corner, both) = (self.is_earlier(direct[a] + direct[b]), 1 << a | 1 << b);
            lanes(|lane| corner[lane] & all_if(met[lane] & both == both))
        };
        for a in (0..direct.len()).step_by(2) {
            for b in (a + 2..direct.len()).step_by(2) {
                let [low, high] =
                    [[joined(a, b), joined(a, b + 1)], [joined(a + 1, b), joined(a + 1, b + 1)]];
                let around =
                    lanes(|lane| low[0][lane] & high[0][lane] | low[1][lane] & high[1][lane]);
                dropped = or(dropped, keep(around, 2 << a));
                dropped = or(dropped, keep(or(low[0], high[0]), 1 << b));
                dropped = or(dropped, keep(or(low[1], high[1]), 2 << b));
            }
        }
        lanes(|lane| met[lane] & !dropped[lane])
    }

    /// The earlier ones of `diagonals` that no earlier direct neighbour touches.
    #[inline(always)]
    fn lone_diagonals(&self, met: Lanes, diagonals: &[Diagonal], first_bit: usize) -> Lanes {
        let mut found = [0; LANES];
        for (index, diagonal) in diagonals.iter().enumerate() {
            let earlier = self.is_earlier(diagonal.step);
            let lone = lanes(|lane| earlier[lane] & all_if(met[lane] & diagonal.touched_by == 0));
            found = or(found, keep(lone, 1 << (first_bit + index)));
        }
        found
    }
}

/// Direct neighbours touch unless they are opposite: keeps the first, or a lone opposite pair.
#[inline(always)]
fn prune_full(met: Lanes) -> Lanes {
    lanes(|lane| {
        let first = met[lane] & met[lane].wrapping_neg();
        if met[lane] == first | (first & 0x5555) << 1 { met[lane] } else { first }
    })
}

#[inline(always)]
fn lanes(value: impl Fn(usize) -> u16) -> Lanes {
    let mut lanes = [0; LANES];
    for (lane, slot) in lanes.iter_mut().enumerate() {
        *slot = value(lane);
    }
    lanes
}

#[inline(always)]
fn load(plane: &Plane, start: usize) -> Lanes {
    let sites = &plane.all()[usize::from(start as Site)..][..LANES];
    lanes(|lane| sites[lane])
}

#[inline(always)]
fn all_if(condition: bool) -> u16 {
    if condition { u16::MAX } else { 0 }
}

#[inline(always)]
fn or(a: Lanes, b: Lanes) -> Lanes {
    lanes(|lane| a[lane] | b[lane])
}

#[inline(always)]
fn keep(a: Lanes, bits: u16) -> Lanes {
    lanes(|lane| a[lane] & bits)
}
