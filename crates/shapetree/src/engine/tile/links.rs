//! Finds, with vector compares, the neighbours that each pixel must be joined to (Lemma 9).
//!
//! A pixel joins its neighbours that the sweep met earlier. Most of those touch each other, and
//! so are joined already: one link to such a group is enough. On a slope that leaves one link,
//! whatever the number of neighbours.
//!
//! ```text
//! a c .     direct: c joins a and b, so p links to a alone
//! p b .     full:   a touches b and c, so p links to a alone
//! ```
//!
//! The lower bit wins. The direct neighbours have the lowest, in C order, so bit `i` is opposite
//! to bit `2 * axes - 1 - i`.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

use crate::engine::index::{Id, Site};
use crate::engine::plane::{LANES, Lanes, Plane, all_if, update};
use crate::engine::tiling::Window;
use crate::{Connectivity, Result, memory};

/// A mask has this many links. Its last bit says that there are more, in [`Links::overflow`].
const IN_MASK: usize = 14;
const OVERFLOWS: u16 = 1 << 15;

/// In place of a number of axes, for the kernel that takes any.
const ANY: usize = 0;

/// The order in which a sweep meets the sites.
pub(crate) trait Precedence {
    /// For each of the [`LANES`] sites from `start` on, all ones if the sweep meets its neighbour
    /// at `step` first: that is higher, or level and before in C order.
    fn is_earlier(&self, start: Site, step: isize) -> impl Fn(usize) -> u16;
}

/// The neighbours of each pixel, as bits. What a pad has means nothing.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Masks {
    /// The direct ones that the sweep meets before it.
    pub earlier: Plane<Site>,
    /// Those that it must be joined to.
    pub links: Plane<Site>,
}

/// How to read the [`Masks`] of a sweep.
pub(crate) struct Links {
    /// The step to the neighbour of each bit.
    pub steps: [i16; 16],
    /// For every sixteen neighbours past the mask: their steps, and one mask a site.
    overflow: Vec<([i16; 16], Vec<u16>)>,
}

impl Links {
    /// No pixel has more links than this.
    pub fn most(&self) -> usize {
        16 * (1 + self.overflow.len())
    }

    /// Writes the number of neighbours of each of `sites` in its mask, which is some of its links.
    #[inline(always)]
    pub fn count(&self, sites: &[Site], masks: &[u16], counts: &mut [u32]) {
        let counts = &mut counts[..sites.len()];
        for (count, mask) in counts.iter_mut().zip(masks) {
            *count = (mask & !OVERFLOWS).count_ones();
        }
        for (_, past) in &self.overflow {
            for ((count, mask), site) in counts.iter_mut().zip(masks).zip(sites) {
                *count += (past[site.index()] & all_if(mask & OVERFLOWS != 0)).count_ones();
            }
        }
    }

    /// The link of `site` that [`past_first`] leaves out of its `mask`, or else `site` itself.
    #[inline(always)]
    pub fn lowest(&self, site: Site, mask: u16) -> Site {
        site.step(self.steps[mask.trailing_zeros() as usize % 16] as u16)
    }

    /// The same, or else a link past the mask.
    #[inline(always)]
    pub fn first(&self, site: Site, mask: u16) -> Site {
        let mut first = self.lowest(site, mask);
        if mask == OVERFLOWS {
            self.for_each(site, mask, |link| first = link);
        }
        first
    }

    /// Visits the neighbours of `site` in `mask`, which is some of its links.
    #[inline(always)]
    pub fn for_each(&self, site: Site, mask: u16, mut visit: impl FnMut(Site)) {
        let mut each = |mut mask: u16, steps: &[i16; 16]| {
            while mask != 0 {
                visit(site.step(steps[mask.trailing_zeros() as usize] as u16));
                mask &= mask - 1;
            }
        };
        each(mask & !OVERFLOWS, &self.steps);
        if mask & OVERFLOWS != 0 {
            self.overflow.iter().for_each(|(steps, masks)| each(masks[site.index()], steps));
        }
    }
}

/// The links of `mask` but its lowest. Those past the mask all stay.
#[inline(always)]
pub(crate) fn past_first(mask: u16) -> u16 {
    mask & mask.wrapping_sub(1) | mask & OVERFLOWS
}

/// A neighbour that is not a direct one.
struct Diagonal {
    step: isize,
    /// The direct neighbours that touch it.
    touched_by: u16,
}

/// The bits of the two direct neighbours along `axis`, of `axes` in all.
#[inline(always)]
pub(crate) fn axis_bits(axes: usize, axis: usize) -> u16 {
    1 << axis | 1 << (2 * axes - 1 - axis)
}

/// Fills `masks` for the pixels of `window`.
#[inline(always)]
pub(crate) fn find(
    window: &Window,
    connectivity: Connectivity,
    order: &impl Precedence,
    masks: &mut Masks,
) -> Result<Links> {
    let (neighbours, mut links) = Neighbours::new(window, connectivity)?;
    match window.axes.len() {
        2 => neighbours.link::<2>(window, order, masks, &mut links),
        3 => neighbours.link::<3>(window, order, masks, &mut links),
        _ => neighbours.link::<ANY>(window, order, masks, &mut links),
    }
    Ok(links)
}

/// [`find`] without the unrolled kernels, for a caller that is compiled once a pixel width.
#[inline(always)]
pub(crate) fn find_rolled(
    window: &Window,
    connectivity: Connectivity,
    order: &impl Precedence,
    masks: &mut Masks,
) -> Result<Links> {
    let (neighbours, mut links) = Neighbours::new(window, connectivity)?;
    neighbours.link::<ANY>(window, order, masks, &mut links);
    Ok(links)
}

/// The neighbourhood of one sweep.
struct Neighbours {
    direct: Vec<isize>,
    /// Empty if the sweep is a direct one. Those with the fewest moves come first.
    diagonals: Vec<Diagonal>,
}

impl Neighbours {
    fn new(window: &Window, connectivity: Connectivity) -> Result<(Self, Links)> {
        let strides = || window.axes.iter().map(|axis| axis.stride as isize);
        let direct: Vec<_> = strides().map(|stride| -stride).chain(strides().rev()).collect();
        let diagonals = match connectivity {
            Connectivity::Direct => Vec::new(),
            Connectivity::Full => diagonals(&direct),
        };
        let steps = direct.iter().chain(diagonals.iter().map(|diagonal| &diagonal.step));
        let steps: Vec<_> = steps.map(|&step| step as i16).collect();
        let padded = |steps: &[i16]| from_fn(|bit| steps.get(bit).copied().unwrap_or(0));
        let (near, far) = steps.split_at(steps.len().min(IN_MASK));
        let mut links = Links { steps: padded(near), overflow: Vec::new() };
        for group in far.chunks(16) {
            links.overflow.push((padded(group), memory::zeroed(window.end() + LANES)?));
        }
        Ok((Self { direct, diagonals }, links))
    }

    /// With a number of `AXES`, the loops over the neighbours have known lengths and unroll.
    #[inline(always)]
    fn link<const AXES: usize>(
        &self,
        window: &Window,
        order: &impl Precedence,
        masks: &mut Masks,
        links: &mut Links,
    ) {
        let (mut direct, mut diagonals) = (&self.direct[..], &self.diagonals[..]);
        if AXES != ANY {
            direct = &direct[..2 * AXES];
        }
        // Whole vectors: the sites past the end are not used.
        for start in window.body().step_by(LANES).map(Site::new) {
            let block = Block { order, start };
            let met = block.meet(direct);
            *masks.earlier.block_mut(start) = met;
            if diagonals.is_empty() {
                *masks.links.block_mut(start) = block.prune_direct(direct, &met);
                continue;
            }
            if AXES != ANY {
                diagonals = &diagonals[..3usize.pow(AXES as u32) - 1 - 2 * AXES];
            }
            let (near, far) = diagonals.split_at(diagonals.len().min(IN_MASK - direct.len()));
            let mut kept = prune_full(direct.len() / 2, &met);
            block.add_lone(near, direct.len(), &met, &mut kept);
            for (group, (_, masks)) in far.chunks(16).zip(&mut links.overflow) {
                let mut more = [0; LANES];
                block.add_lone(group, 0, &met, &mut more);
                masks[start.index()..][..LANES].copy_from_slice(&more);
                update(&mut kept, |lane, kept| kept | all_if(more[lane] != 0) & OVERFLOWS);
            }
            *masks.links.block_mut(start) = kept;
        }
    }
}

fn diagonals(direct: &[isize]) -> Vec<Diagonal> {
    let mut all = vec![(0, Diagonal { step: 0, touched_by: u16::MAX })];
    for back in 0..direct.len() / 2 {
        let forth = direct.len() - 1 - back;
        for index in 0..all.len() {
            let (moves, Diagonal { step, touched_by }) = all[index];
            for (way, opposite) in [(back, forth), (forth, back)] {
                let (step, touched_by) = (step + direct[way], touched_by & !(1 << opposite));
                all.push((moves + 1, Diagonal { step, touched_by }));
            }
        }
    }
    all.sort_unstable_by_key(|(moves, diagonal)| (*moves, diagonal.step));
    all.into_iter().filter(|&(moves, _)| moves > 1).map(|(_, diagonal)| diagonal).collect()
}

/// Consecutive sites.
struct Block<'a, P> {
    order: &'a P,
    start: Site,
}

impl<P: Precedence> Block<'_, P> {
    /// The earlier direct neighbours.
    #[inline(always)]
    fn meet(&self, direct: &[isize]) -> Lanes {
        let mut met = [0; LANES];
        for (bit, &step) in direct.iter().enumerate() {
            let earlier = self.order.is_earlier(self.start, step);
            update(&mut met, |lane, met| met | earlier(lane) & 1 << bit);
        }
        met
    }

    /// Drops each direct neighbour that is joined to one of a lower bit: through the corner
    /// between them, or, if it is the opposite one, through a third and two corners.
    #[inline(always)]
    fn prune_direct(&self, direct: &[isize], met: &Lanes) -> Lanes {
        let (mut kept, last) = (*met, direct.len() - 1);
        for outer in 0..direct.len() / 2 {
            for inner in outer + 1..direct.len() / 2 {
                // The four neighbours in the plane of two axes.
                let [up, left, right, down] = [outer, inner, last - inner, last - outer];
                let (up_left, up_right) =
                    (self.joined(direct, met, up, left), self.joined(direct, met, up, right));
                let (down_left, down_right) =
                    (self.joined(direct, met, down, left), self.joined(direct, met, down, right));
                update(&mut kept, |lane, kept| {
                    let (down_left, down_right) = (down_left(lane), down_right(lane));
                    let dropped = up_left(lane) & 1 << left
                        | (up_right(lane) | down_left & down_right) & 1 << right
                        | (down_left | down_right) & 1 << down;
                    kept & !dropped
                });
            }
        }
        kept
    }

    /// For a lane, all ones if two direct neighbours and the corner between them are earlier.
    #[inline(always)]
    fn joined(&self, direct: &[isize], met: &Lanes, a: usize, b: usize) -> impl Fn(usize) -> u16 {
        let (corner, both) =
            (self.order.is_earlier(self.start, direct[a] + direct[b]), 1 << a | 1 << b);
        move |lane| corner(lane) & all_if(met[lane] & both == both)
    }

    /// Adds the earlier ones of `diagonals` that no earlier direct neighbour touches.
    #[inline(always)]
    fn add_lone(&self, diagonals: &[Diagonal], first_bit: usize, met: &Lanes, kept: &mut Lanes) {
        for (&Diagonal { step, touched_by }, bit) in diagonals.iter().zip(first_bit..) {
            let earlier = self.order.is_earlier(self.start, step);
            update(kept, |lane, kept| {
                kept | earlier(lane) & all_if(met[lane] & touched_by == 0) & 1 << bit
            });
        }
    }
}

/// Direct neighbours touch unless they are opposite: keeps the first, or a lone opposite pair.
#[inline(always)]
fn prune_full(axes: usize, met: &Lanes) -> Lanes {
    let mut kept = *met;
    update(&mut kept, |_, met| met & met.wrapping_neg());
    for axis in 0..axes {
        let pair = axis_bits(axes, axis);
        update(&mut kept, |lane, kept| kept | all_if(met[lane] == pair) & pair);
    }
    kept
}
