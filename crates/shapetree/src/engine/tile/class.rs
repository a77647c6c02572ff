//! Sorts a tile's leaders into classes (Lemma 13).
//!
//! Each leader *picks* the branch that its node lies on, as far as the tile can tell. A *class* is
//! the pixels that pick one branch at one level, and that will end up in one node whatever the
//! other tiles hold. Classes are numbered as nodes are: by branch in C order, then from the
//! outermost level inwards. So the classes of a closed branch are its nodes.

use bytemuck::{Pod, Zeroable};

use super::order::Leaders;
use super::sweep::Buds;
use crate::engine::index::{Branch, Class, Id, Leader, Span};
use crate::engine::plane::{BATCH, List, Plane, all_if, in_batches};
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

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Classes {
    pub of: Plane<Leader, Class>,
    /// For each class, one of its leaders.
    pub member: List<Leader, Class>,
    /// For each branch, and one past the last, its first class.
    start: Plane<Branch, Class>,
    /// For each branch, what turns a place into a class: a mask to xor, and then a sum.
    scale: Plane<Branch, [u16; 2]>,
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
        let Self { of, member, start, scale } = self;
        tally.all_mut()[..buds.len()].fill(Tally { last: u32::MAX, len: 0 });
        // At first, a leader gets its place: the classes of its pick up to its own, by rising level.
        let mut count = |leader: usize, pick: Branch| {
            let key = u32::from(leaders.rank.all()[leader].0) << 16
                | u32::from(picks.other.all()[leader].0);
            let len = tally[pick].len + u32::from(tally[pick].last != key);
            tally[pick] = Tally { last: key, len };
            of.all_mut()[leader] = Class(len as u16);
        };
        let (batches, rest) = picks.branch.all()[..leaders.len()].as_chunks::<BATCH>();
        for (start, &batch) in (0u16..).step_by(BATCH).map(usize::from).zip(batches) {
            (0..BATCH).for_each(|step| count(start + step, batch[step]));
        }
        (batches.len() * BATCH..).zip(rest).for_each(|(leader, &pick)| count(leader, pick));

        let mut total = 0u16;
        for branch in buds.site.ids() {
            // The outermost class of a lower branch is its highest.
            let (len, is_lower) =
                (tally[branch].len as u16, all_if(buds.side[branch] == Side::Lower));
            scale[branch] = [is_lower, total.wrapping_sub(1).wrapping_add((len + 2) & is_lower)];
            start[branch] = Class(total);
            total += len;
        }
        start[Branch::new(buds.len())] = Class(total);
        of.update(leaders.len(), |leader, place| {
            let [flip, base] = scale[picks.branch[leader]];
            Class(base.wrapping_add(place.0 ^ flip))
        });
        member.set_len(total.into());
        in_batches(
            member,
            leaders.len(),
            |_, leader| of[Leader::new(leader)],
            |member, leader, class| {
                member[class] = Leader::new(leader);
            },
        );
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
