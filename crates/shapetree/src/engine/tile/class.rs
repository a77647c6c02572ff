//! Sorts a tile's leaders into classes (Lemma 13).
//!
//! Each leader *picks* the branch that its node lies on, as far as the tile can tell. A *class* is
//! the pixels that pick one branch at one level, and that will end up in one node whatever the
//! other tiles hold. Classes are numbered as nodes are: by branch in C order, then from the
//! outermost level inwards. So the classes of a closed branch are its nodes.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

use super::order::Leaders;
use super::sweep::Buds;
use crate::engine::batch;
use crate::engine::index::{Branch, Class, Id, Leader, Span};
use crate::engine::plane::{LANES, List, Plane, all_if, blocks};
use crate::engine::side::Side;

/// What a kind of tree decides inside a tile. All branches are of the main pair.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Picks {
    /// For each leader, the branch that it picks.
    pub branch: Plane<Leader, Branch>,
    /// For each leader, its branch on the other side, or [`Branch::NONE`] if it cannot go there.
    pub other: Plane<Leader, Branch>,
    /// For each closed branch, a leader in the parent of its outermost node.
    pub parent: Plane<Branch, Leader>,
}

/// The classes of a branch so far.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tally {
    /// The rank and the other branch of the last.
    last: u32,
    len: u32,
}

/// What turns a place on a branch into a class: in the high half a mask to xor, and in the low what is
/// then added.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Scale(u32);

impl Scale {
    /// For a branch with the classes from `start` to `end`. The outermost of a lower one is its highest.
    #[inline(always)]
    fn new(side: Side, start: Class, end: Class) -> Self {
        let flip = all_if(side == Side::Lower);
        let base = end.0.wrapping_add(1) & flip | start.0.wrapping_sub(1) & !flip;
        Self(u32::from(flip) << 16 | u32::from(base))
    }

    #[inline(always)]
    fn class(self, place: Class) -> Class {
        Class((self.0 as u16).wrapping_add(place.0 ^ (self.0 >> 16) as u16))
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Classes {
    pub of: Plane<Leader, Class>,
    /// For each class, one of its leaders.
    pub member: List<Leader, Class>,
    /// For each branch, and one past the last, its first class.
    start: Plane<Branch, Class>,
    scale: Plane<Branch, Scale>,
}

impl Classes {
    /// `tally` is overwritten.
    #[inline(never)]
    pub fn fill(
        &mut self,
        leaders: &Leaders,
        buds: &Buds,
        picks: &Picks,
        tally: &mut Plane<Branch, Tally>,
    ) {
        self.count(leaders, buds, picks, tally);
        let (Self { of, member, start, scale }, mut total) = (&mut *self, 0u16);
        start.tabulate(buds.len(), |branch| {
            let before = total;
            total += tally[branch].len as u16;
            Class(before)
        });
        start[Branch::new(buds.len())] = Class(total);
        for first in blocks::<Branch>(buds.len()) {
            let (sides, starts) =
                (buds.side.block::<LANES>(first), start.block::<{ LANES + 1 }>(first));
            for (lane, scale) in scale.block_mut::<LANES>(first).iter_mut().enumerate() {
                *scale = Scale::new(sides[lane], starts[lane], starts[lane + 1]);
            }
        }
        of.update_by(&picks.branch.all()[..leaders.len()], scale, |place, scale| {
            scale.class(place)
        });
        member.set_len(total.into());
        batch::for_each(&of.all()[..leaders.len()], |leader, class| {
            member[class] = Leader::new(leader)
        });
        debug_assert!(
            buds.site.ids().all(|branch| {
                let members = || self.on(branch).iter().map(|class| self.member[class]);
                members().all(|leader| picks.branch[leader] == branch)
                    && members()
                        .is_sorted_by_key(|leader| buds.side[branch].height(leaders.rank[leader].0))
            }),
            "the classes of a branch are consecutive, the outermost first"
        );
    }

    /// In place of its class, gives each leader its *place*: the number of classes of its pick up to its
    /// own, by rising level.
    #[inline(always)]
    fn count(
        &mut self,
        leaders: &Leaders,
        buds: &Buds,
        picks: &Picks,
        tally: &mut Plane<Branch, Tally>,
    ) {
        tally.all_mut()[..buds.len()].fill(Tally { last: u32::MAX, len: 0 });
        for (start, picked) in
            blocks::<Leader>(leaders.len()).zip(picks.branch.all()[..leaders.len()].chunks(LANES))
        {
            let (ranks, others) =
                (leaders.rank.block::<LANES>(start), picks.other.block::<LANES>(start));
            let keys: [u32; LANES] =
                from_fn(|lane| u32::from(ranks[lane].0) << 16 | u32::from(others[lane].0));
            batch::map(picked, self.of.block_mut::<LANES>(start), |lane, pick| {
                let len = tally[pick].len + u32::from(tally[pick].last != keys[lane]);
                tally[pick] = Tally { last: keys[lane], len };
                Class(len as u16)
            });
        }
    }

    /// The first class of a branch, or where that would be.
    #[inline(always)]
    pub fn start(&self, branch: Branch) -> Class {
        self.start[branch]
    }

    #[inline(always)]
    pub fn on(&self, branch: Branch) -> Span<Class> {
        Span { start: self.start[branch], end: self.start[Branch(branch.0 + 1)] }
    }
}
