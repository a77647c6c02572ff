//! Grows a tile's components from the highest pixel down, on both sides of a pair.
//!
//! ```text
//! links ── buds ── joins ─┬─ sets ── heirs     if a level has few leaders
//!                         └─ levels            if it has many
//! ```

mod buds;
mod heirs;
mod joins;
mod levels;
mod sets;

pub(super) use buds::Buds;
pub(super) use joins::Joins;

use bytemuck::{Pod, Zeroable};

use super::class::{Classes, Picks};
use super::links::{self, Masks};
use super::order::{Leaders, Schedule};
use super::rank::Ranks;
use crate::base::vector::vectorized;
use crate::engine::index::{Branch, Leader, Rank, Site};
use crate::engine::plane::{Plane, borrow};
use crate::engine::side::Side;
use crate::engine::tiling::Window;
use crate::{Connectivity, Result};
use buds::{BudMap, Sources};
use heirs::Heirs;
use joins::Sorter;
use sets::Sets;

/// The end of a branch. One that never dies is its own `into`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(8))]
pub(crate) struct Death {
    /// The branch that took it in, which may die later at the same level.
    pub into: Branch,
    /// Makes it a whole word, for one store.
    filler: u16,
    pub witness: Site,
    pub rank: Rank,
}

impl Death {
    #[inline(always)]
    fn new(into: Branch, witness: Site, rank: Rank) -> Self {
        Self { into, filler: 0, witness, rank }
    }
}

/// The component trees of one pair, as far as a tile sees them.
#[derive(Zeroable)]
pub(crate) struct Swept {
    pub buds: Buds,
    pub death: Plane<Branch, Death>,
    /// For each side and leader, the branch of its component at its own level.
    pub branch: [Plane<Leader, Branch>; 2],
}

impl Swept {
    /// The trees of a tile of one level, which has one leader.
    pub(super) fn fill_flat(&mut self, window: &Window, ranks: &Ranks) {
        self.buds.reserve(window);
        self.revive();
        let only = if ranks.framed { Branch::of_frame } else { Branch::of_first_pixel };
        Side::BOTH.into_iter().for_each(|side| self.branch[side][Leader(0)] = only(side));
    }

    /// Checks what the later steps rest on.
    fn debug_check(&self, sides: &[Side], leaders: &Leaders) {
        let Self { buds, death, branch } = self;
        debug_assert!(
            buds.site.ids().all(|branch| {
                let (Death { into, rank, .. }, side) = (death[branch], buds.side[branch]);
                let outlives = side.height(death[into].rank.0) <= side.height(rank.0);
                into <= branch && buds.side[into] == side && (outlives || death[into].into == into)
            }),
            "a branch dies into an earlier one of its side, which is alive then"
        );
        for &side in sides {
            debug_assert!(
                leaders.ids().all(|leader| {
                    let (own, height) = (branch[side][leader], side.height(leaders.rank[leader].0));
                    death[own].into == own || side.height(death[own].rank.0) < height
                }),
                "a leader's branch lives at its level"
            );
        }
    }

    /// Starts every branch as one that never dies.
    fn revive(&mut self) {
        let Self { buds, death, .. } = self;
        death.tabulate(buds.len(), |into| Death::new(into, buds.site[into], Rank(0)));
    }
}

/// What the joins are sorted and made in.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Room {
    sorter: Sorter,
    sets: Sets,
    heirs: Heirs,
}

/// What the links of one side are found in.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Linking {
    schedule: Schedule,
    masks: Masks,
}

/// What the steps of a sweep hand to each other.
pub(super) struct Sweeper<'a> {
    room: &'a mut Room,
    joins: &'a mut Joins,
    /// Once the joins are sorted, their room goes to the buds of the leaders.
    sources: &'a mut Sources,
    /// The [`Linking`] of each side in turn, and then the [`BudMap`].
    idle: &'a mut Picks,
}

impl<'a> Sweeper<'a> {
    /// It overwrites `picks` and `classes`.
    pub fn new(
        room: &'a mut Room,
        joins: &'a mut Joins,
        (picks, classes): (&'a mut Picks, &'a mut Classes),
    ) -> Self {
        Self { room, joins, sources: borrow(classes), idle: picks }
    }

    /// Finds the links of one side, and its sources.
    pub fn link(
        &mut self,
        arch: pulp::Arch,
        (window, ranks, side): (&Window, &Ranks, Side),
        connectivity: Connectivity,
    ) -> Result<(links::Links, &Masks)> {
        let Linking { schedule, masks } = borrow(self.idle);
        let links = vectorized!(
            arch,
            links::find(window, connectivity, schedule.fill(window, ranks, side), masks)
        )?;
        vectorized!(arch, self.sources.fill((window, ranks, side), masks, &links));
        Ok((links, masks))
    }

    /// For a side that is not swept.
    pub fn skip(&mut self, window: &Window, side: Side) {
        self.sources.clear(window, side);
    }

    /// Sweeps the sides that have `links`.
    pub fn sweep(
        self,
        arch: pulp::Arch,
        (window, ranks, leaders): (&Window, &Ranks, &Leaders),
        links: &[(Side, links::Links)],
        swept: &mut Swept,
    ) -> Result<()> {
        let Self { room: Room { sorter, sets, heirs }, joins, sources, idle } = self;
        let map: &mut BudMap = borrow(idle);
        let sides: Vec<_> = links.iter().map(|&(side, _)| side).collect();
        vectorized!(arch, swept.buds.fill((window, ranks), &sides, sources, map));
        joins.clear();
        for &(side, ref links) in links {
            let (rest, bud) = ((&sources.rest[side], links), &map.of[side]);
            vectorized!(arch, joins.fill((window, ranks, side), rest, bud, sorter))?;
        }
        if leaders.are_crowded(ranks) {
            let buds = borrow(sources);
            levels::find_buds((window, leaders), map, buds);
            levels::sweep((ranks, leaders, &sides), (joins, sorter, buds), sets, swept);
        } else {
            sets.join_all(joins, swept);
            heirs.climb_all(&sides, leaders, map, swept);
        }
        swept.debug_check(&sides, leaders);
        Ok(())
    }
}
