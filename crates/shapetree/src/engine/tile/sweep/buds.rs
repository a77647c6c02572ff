//! Does most of a sweep's joins in C order, before any union-find.
//!
//! One link of a pixel that leads back in C order is its *source*. The pixel joins the set of its
//! source the moment that it is added, and never names it. So only a pixel with no source can start
//! a branch: it is a *bud*. Following the sources gives every pixel its bud, and leaves the
//! union-find the other links, a third as many as pixels even in noise.
//!
//! A pixel with no source whose next one is higher *yields* (Lemma 8): it takes the bud of that one.
//! Otherwise a row that rises would be one branch a pixel.
//!
//! ```text
//! 1 5 2 7 6     > A < B <     upper side: A, B and C are buds, and > yields
//! 0 4 9 3 1     ^ ^ C ^ ^     C has no link; those of the 4 and the 3 to it are left over
//! ```

use bytemuck::{Pod, Zeroable};

use crate::engine::index::{Branch, Id, Place, Site};
use crate::engine::plane::{Flags, LANES, List, Plane, all_if, blocks, update};
use crate::engine::side::Side;
use crate::engine::tile::links::{Links, Masks};
use crate::engine::tile::order::sites_back;
use crate::engine::tile::rank::Ranks;
use crate::engine::tiling::Window;

impl Branch {
    /// Only the frame and the tile's first pixel can be a bud on both sides. They have the first
    /// branches, used or not, so that each branch has one side.
    const RESERVED: Self = Self(4);
    /// In place of a branch.
    pub const NONE: Self = Self(u16::MAX);

    #[inline(always)]
    pub fn of_frame(side: Side) -> Self {
        Self(side as u16)
    }

    #[inline(always)]
    pub(super) fn of_first_pixel(side: Side) -> Self {
        Self(2 + side as u16)
    }
}

/// The links of each side, split in two. It is aligned for the step that takes over its room.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(4))]
pub(super) struct Sources {
    /// For each site, an earlier one with the same bud. A pad is its own, and so is a pixel whose
    /// bud is the next in C order from itself on.
    of: [Plane<Site, Site>; 2],
    /// For each site, the links that are left over.
    pub rest: [Plane<Site>; 2],
    /// 1 for a bud, and else 0.
    is_bud: [Plane<Site, u8>; 2],
}

impl Sources {
    #[inline(always)]
    pub fn fill(
        &mut self,
        (window, ranks, side): (&Window, &Ranks, Side),
        masks: &Masks,
        links: &Links,
    ) {
        let (of, rest, is_bud) = (&mut self.of[side], &mut self.rest[side], &mut self.is_bud[side]);
        let steps = (0..).zip(links.steps).filter(|&(_, step)| step < 0);
        let backward: Vec<(u16, u16)> = steps.map(|(bit, step)| (1 << bit, -step as u16)).collect();
        let any_back = backward.iter().fold(0, |all, &(bit, _)| all | bit);
        let to_next: u16 = 1 << window.axes.len();
        for start in blocks::<Site>(window.end()) {
            let rank = ranks.of.block::<{ LANES + 2 }>(start);
            let mask = masks.links.block::<{ LANES + 2 }>(start);
            let links = |lane: usize| mask[lane] & all_if(rank[lane].is_level());
            let (mut source, mut back) = ([0; LANES], [0; LANES]);
            let (rest, is_bud) = (rest.block_mut::<LANES>(start), is_bud.block_mut::<LANES>(start));
            for lane in 0..LANES {
                let [own, next, after] = [links(lane), links(lane + 1), links(lane + 2)];
                let is_alone = own & any_back == 0;
                let rises = is_alone & (own & to_next != 0) & rank[lane + 1].is_level();
                // Where the next pixel has a source, that will do for this one too. The pixel before
                // such a one cannot know its bud yet, and stays a bud that dies at once.
                let borrows = rises & (next & any_back != 0);
                let waits = !borrows & (next & to_next != 0) & (after & any_back != 0);
                let yields = rises & !waits;
                let choice = (own | next & all_if(borrows)) & any_back;
                source[lane] = choice & choice.wrapping_neg();
                back[lane] = all_if(borrows);
                rest[lane] = own & !(source[lane] | to_next & all_if(yields));
                is_bud[lane] = u8::from(rank[lane].is_level() & is_alone & !yields);
            }
            for &(bit, distance) in &backward {
                update(&mut back, |lane, back| {
                    back.wrapping_add(distance & all_if(source[lane] == bit))
                });
            }
            *of.block_mut(start) = sites_back(start, &back);
        }
        (rest[Site::FRAME], is_bud[Site::FRAME]) = (0, 0);
        // The image's first pixel may be the exterior, so it never yields.
        let first = window.rows[0];
        if first.pixel == 0 && !ranks.framed {
            (rest[first.site], is_bud[first.site]) = (masks.links[first.site], 1);
        }
    }

    /// For a side that is not swept.
    pub fn clear(&mut self, window: &Window, side: Side) {
        self.is_bud[side].all_mut()[..window.end()].fill(0);
    }
}

/// The buds of both sides of a pair, which number its branches.
#[derive(Zeroable)]
pub(crate) struct Buds {
    pub site: List<Site, Branch>,
    pub side: Plane<Branch, Side>,
    /// For each row, the first branch after those that start in it.
    pub row_ends: List<Branch>,
}

/// For each side and site, its bud.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct BudMap {
    pub of: [Plane<Site, Branch>; 2],
    /// For each site, the first bud from there on.
    next: Plane<Site, Branch>,
}

impl Buds {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.site.len()
    }

    /// Lists the reserved buds alone.
    pub(super) fn reserve(&mut self, window: &Window) {
        let first = window.rows[0].site;
        self.site.set_len(Branch::RESERVED.index()).copy_from_slice(&[
            Site::FRAME,
            Site::FRAME,
            first,
            first,
        ]);
        self.side.tabulate(self.site.len(), |branch| Side::BOTH[branch.index() % 2]);
        self.row_ends.set_len(window.rows.len()).fill(Branch::RESERVED);
    }

    /// Numbers the buds, and fills `map` for the `sides` that are swept.
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        (window, ranks): (&Window, &Ranks),
        sides: &[Side],
        sources: &Sources,
        map: &mut BudMap,
    ) {
        let (first, end) = (window.rows[0].site, window.end());
        let [upper, lower] = [sources.is_bud[0].all(), sources.is_bud[1].all()];
        let mut is_bud = Flags::NONE;
        is_bud.fill(end, |site| (upper[site] | lower[site]) != 0);
        is_bud.clear(first);
        self.reserve(window);
        self.site.append(&is_bud);
        for branch in self.site.ids().skip(Branch::RESERVED.index()) {
            self.side[branch] = Side::BOTH[usize::from(lower[self.site[branch].index()] != 0)];
        }

        map.next.count_before(Branch::RESERVED, &is_bud);
        for (index, row) in window.rows.iter().enumerate() {
            self.row_ends[Place::new(index)] = map.next[row.site.step(window.width() as u16)];
        }
        for &side in sides {
            let of = &mut map.of[side];
            let next = map.next.all().iter().zip(&ranks.of.all()[..end]);
            for (bud, (&next, rank)) in of.all_mut().iter_mut().zip(next) {
                *bud = if rank.is_level() { next } else { Branch::of_frame(side) };
            }
            of[Site::FRAME] = Branch::of_frame(side);
            if sources.is_bud[side][first] != 0 {
                of[first] = Branch::of_first_pixel(side);
            }
            of.follow(window.body(), &sources.of[side]);
            debug_assert!(
                of.all()[..end].iter().all(|&bud| self.side[bud] == side),
                "a rise ends at a bud of its own side"
            );
        }
    }
}
