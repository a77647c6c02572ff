//! The order of a tile's pixels: for each sweep, and by level for all.
//!
//! A pixel with an earlier direct neighbour at its own level has the components of that neighbour
//! in every sweep (Lemma 9), so it can *follow* that one. The others are the *leaders*.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::links::Precedence;
use super::rank::{CROWD, Ranks};
use crate::base::vector::vectorized;
use crate::engine::batch::{self, in_batches};
use crate::engine::index::{Id, Leader, Place, Rank, Site};
use crate::engine::plane::{LANES, Lanes, List, Plane, all_if, update};
use crate::engine::side::Side;
use crate::engine::tiling::Window;
use crate::radix;

/// For each site, a number that is higher the earlier a sweep meets it. The frame has one of its own,
/// just before the pixels of its level. Other pads are never met.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Schedule(Plane<Site, i16>);

impl Schedule {
    #[inline(always)]
    pub fn fill(&mut self, window: &Window, ranks: &Ranks, side: Side) -> &Self {
        const NEVER: i16 = i16::MIN;
        let of_rank = |rank: Rank| match side {
            Side::Upper => (rank.0 as i16).wrapping_add(NEVER + 2),
            Side::Lower => (i16::MAX - 1).wrapping_sub(rank.0 as i16),
        };
        let frame = of_rank(ranks.of[Site::FRAME]);
        for (time, &rank) in self.0.all_mut().iter_mut().zip(&ranks.of.all()[..window.end()]) {
            let pad = if rank == Rank::FRAME_PAD { frame.wrapping_add(1) } else { NEVER };
            let pixel = of_rank(rank).wrapping_add(i16::from(of_rank(rank) > frame));
            *time = if rank.is_level() { pixel } else { pad };
        }
        self
    }
}

impl Precedence for Schedule {
    #[inline(always)]
    fn is_earlier(&self, start: Site, step: isize) -> impl Fn(usize) -> u16 {
        let (own, other) =
            (self.0.block::<LANES>(start), self.0.block::<LANES>(start.step(step as u16)));
        let slack = i16::from(step < 0);
        move |lane| all_if(other[lane] > own[lane].wrapping_sub(slack))
    }
}

/// The sites that lie `back` before each of those from `start` on.
#[inline(always)]
pub(super) fn sites_back(start: Site, back: &Lanes) -> [Site; LANES] {
    let mut sites = [start; LANES];
    for (lane, site) in sites.iter_mut().enumerate() {
        *site = site.step((lane as u16).wrapping_sub(back[lane]));
    }
    sites
}

/// Where fewer than one pixel in this many could follow, none does: it would cost more than it saves.
const FEW_FOLLOWERS: usize = 4;

/// The leaders of a tile. The frame is one, if the tile has it.
#[derive(Zeroable)]
pub(crate) struct Leaders {
    /// Padded with the frame, whose branch never dies. If they are not listed, only its length holds.
    site: List<Site, Leader>,
    /// They are not if every pixel leads and the levels are crowded: the sweep then does without.
    are_listed: bool,
    pub rank: Plane<Leader, Rank>,
    /// For each pixel and the frame, its leader.
    pub of: Plane<Site, Leader>,
    /// If the levels [are crowded](Self::are_crowded), the first leader of each rank, and the end.
    starts: Plane<Rank, u32>,
}

/// What it takes to find the leaders.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Followers {
    /// For each site, the neighbour that it follows, or else itself.
    followed: Plane<Site, Site>,
    in_c_order: List<Site>,
    /// The number of each of those.
    places: Plane<Place, Leader>,
}

impl Leaders {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.site.len()
    }

    #[inline(always)]
    pub fn ids(&self) -> impl Iterator<Item = Leader> + use<> {
        self.site.ids()
    }

    /// Whether a level has enough of them, on average, to pay for a turn of its own.
    pub(super) fn are_crowded(&self, ranks: &Ranks) -> bool {
        !ranks.is_flat() && ranks.count * CROWD <= self.len()
    }

    /// Those of one rank, if they are crowded.
    #[inline(always)]
    pub(super) fn at(&self, rank: Rank) -> Range<usize> {
        self.starts[rank] as usize..self.starts[Rank(rank.0 + 1)] as usize
    }

    /// The sites of a block of them, if they are not crowded.
    #[inline(always)]
    pub(super) fn sites(&self, start: Leader) -> &[Site; LANES] {
        debug_assert!(self.are_listed);
        self.site.block(start)
    }

    /// Gives each the `value` of the index of its site. Some past the last are overwritten too.
    #[inline(always)]
    pub(super) fn tabulate<T>(
        &self,
        window: &Window,
        value: impl Fn(usize) -> T,
        out: &mut Plane<Leader, T>,
    ) {
        if self.are_listed {
            out.tabulate(self.len(), |leader| value(self.site[leader].index()));
        } else {
            // A frame that the tile lacks comes first, so the true leader overwrites it.
            batch::for_each(&self.of.all()[..window.end()], |site, leader| {
                out[leader] = value(site)
            });
        }
    }

    pub(super) fn fill(
        &mut self,
        arch: pulp::Arch,
        (window, ranks): (&Window, &Ranks),
        followers: &mut Followers,
    ) {
        self.are_listed = true;
        if ranks.is_flat() {
            self.site.set_len(1)[0] = ranks.earliest(window);
            self.of.all_mut()[..window.end()].fill(Leader(0));
        } else if vectorized!(arch, followers.find(window, ranks)) * FEW_FOLLOWERS < window.pixels()
        {
            self.sort_all(window, ranks);
        } else {
            self.sort_leaders(arch, (window, ranks), followers);
        }
        if self.are_crowded(ranks) {
            for rank in (0..ranks.count).map(Rank::new) {
                let leaders = self.at(rank);
                self.rank.all_mut()[leaders].fill(rank);
            }
        } else {
            self.rank.tabulate(self.site.len(), |leader| ranks.of[self.site[leader]]);
        }
        let Self { site, are_listed, rank, of, .. } = self;
        if !ranks.framed {
            // The frame's branches are unused then, but their leader is looked up with the others.
            of[Site::FRAME] = Leader(0);
        }
        site.pad(Site::FRAME);
        debug_assert!(
            !*are_listed || site.ids().is_sorted_by_key(|leader| (rank[leader], site[leader]))
        );
        debug_assert!(
            (0..window.end())
                .map(Site::new)
                .all(|at| !ranks.of[at].is_level() || rank[of[at]] == ranks.of[at]),
            "a pixel has the level of its leader"
        );
    }

    /// Every pixel leads.
    #[inline(never)]
    fn sort_all(&mut self, window: &Window, ranks: &Ranks) {
        let Self { site, of, starts, .. } = self;
        let len = window.pixels() + usize::from(ranks.framed);
        if !ranks.sorted.is_empty() {
            site.set_len(len).copy_from_slice(&ranks.sorted);
            batch::for_each(site, |at, pixel| of[pixel] = Leader::new(at));
            return;
        }
        // The pads are sorted too, to the end.
        (starts[Rank::FRAME_PAD], starts[Rank::VOID_PAD]) = (0, 0);
        count(starts, ranks.count, &ranks.of.all()[..window.end()], of);
        (starts[Rank::FRAME_PAD], starts[Rank::VOID_PAD]) = (len as u32, len as u32);
        add_starts(starts, &ranks.of.all()[..window.end()], of);
        site.set_len(len);
        self.are_listed = !self.are_crowded(ranks);
        if self.are_listed {
            let Self { site, of, .. } = self;
            batch::for_each(&of.all()[..window.end()], |at, leader| site[leader] = Site::new(at));
        }
    }

    #[inline(never)]
    fn sort_leaders(
        &mut self,
        arch: pulp::Arch,
        (window, ranks): (&Window, &Ranks),
        Followers { followed, in_c_order, places }: &mut Followers,
    ) {
        let Self { site, rank, of, starts, .. } = self;
        if ranks.sorted.is_empty() {
            let leads =
                |at: usize| ranks.of.all()[at].is_level() & (followed.all()[at].0 == at as u16);
            vectorized!(arch, in_c_order.select(window.end(), leads));
            let (len, unsorted) = (in_c_order.len(), rank.all_mut());
            unsorted.iter_mut().zip(&**in_c_order).for_each(|(rank, &at)| *rank = ranks.of[at]);
            count(starts, ranks.count, &unsorted[..len], places);
            add_starts(starts, &unsorted[..len], places);
            site.set_len(len);
            batch::for_each(&places.all()[..len], |at, leader| {
                site[leader] = in_c_order[Place::new(at)]
            });
            batch::for_each(in_c_order, |at, pixel| of[pixel] = places.all()[at]);
        } else {
            let (sorted, mut len) = (&*ranks.sorted, 0);
            let load = |_: &_, at: usize| (sorted[at], followed[sorted[at]] == sorted[at]);
            in_batches(&mut len, sorted.len(), load, |len, _, (pixel, leads)| {
                (site[Leader(*len)], of[pixel]) = (pixel, Leader(*len));
                *len += u16::from(leads);
            });
            site.set_len(len.into());
        }
        vectorized!(arch, of.follow(window.body(), followed));
    }
}

impl Followers {
    /// Returns about how many there are.
    #[inline(always)]
    fn find(&mut self, window: &Window, ranks: &Ranks) -> usize {
        let mut counts = [0; LANES];
        self.followed.tabulate(window.body().start, |site| site);
        for start in window.body().step_by(LANES).map(Site::new) {
            let (own, mut back) = (ranks.of.block::<LANES>(start), [0; LANES]);
            // The farthest wins, since the leader of the nearest has only just been stored.
            for stride in window.axes.iter().rev().map(|axis| axis.stride as u16) {
                let other = ranks.of.block::<LANES>(start.step(stride.wrapping_neg()));
                update(
                    &mut back,
                    |lane, back| if own[lane] == other[lane] { stride } else { back },
                );
            }
            update(&mut back, |lane, back| back & all_if(own[lane].is_level()));
            update(&mut counts, |lane, count| count + u16::from(back[lane] != 0));
            *self.followed.block_mut(start) = sites_back(start, &back);
        }
        counts.into_iter().map(usize::from).sum()
    }
}

/// The first half of a counting sort. Gives each of `ranks` the number of equal ones before it, and
/// each rank up to `end` the number of lower ones.
#[inline(always)]
fn count<I: Id>(
    starts: &mut Plane<Rank, u32>,
    end: usize,
    ranks: &[Rank],
    places: &mut Plane<I, Leader>,
) {
    starts.all_mut()[..=end].fill(0);
    batch::map(ranks, places.all_mut(), |_, rank| {
        starts[rank] += 1;
        Leader((starts[rank] - 1) as u16)
    });
    radix::sums_before(&mut starts.all_mut()[..=end], 0);
}

/// The second half, which turns those `places` into leaders.
#[inline(never)]
fn add_starts<I: Id>(starts: &Plane<Rank, u32>, ranks: &[Rank], places: &mut Plane<I, Leader>) {
    places.update_by(ranks, starts, |place, start| Leader(place.0 + start as u16));
}
