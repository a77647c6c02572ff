//! Each leader finds its branch by climbing from its bud past the deaths at its level and above.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::buds::BudMap;
use super::{Death, Swept};
use crate::engine::index::{Branch, Id, Leader, Site};
use crate::engine::plane::{LANES, Plane};
use crate::engine::side::Side;
use crate::engine::tile::order::Leaders;

/// For each branch, the height of its death in the high half, and in the low half a branch that holds
/// it at the height under way, if it is dead by then. Heights only fall, so paths can be cut short.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Heirs(Plane<Branch, u32>);

impl Heirs {
    /// Fills the branches of the leaders.
    #[inline(never)]
    pub fn climb_all(
        &mut self,
        sides: &[Side],
        leaders: &Leaders,
        map: &BudMap,
        swept: &mut Swept,
    ) {
        let Swept { buds, death, branch } = swept;
        self.0.tabulate(buds.len(), |branch| {
            let Death { into, rank, .. } = death[branch];
            u32::from(buds.side[branch].height(rank.0)) << 16 | u32::from(into.0)
        });
        for &side in sides {
            let (starts, bud) = ((0..leaders.len()).step_by(LANES).map(Leader::new), &map.of[side]);
            let branch_of = &mut branch[side];
            match side {
                Side::Upper => starts
                    .rev()
                    .for_each(|start| self.climb(Side::Upper, leaders, start, bud, branch_of)),
                Side::Lower => {
                    starts.for_each(|start| self.climb(Side::Lower, leaders, start, bud, branch_of))
                }
            }
        }
    }

    /// Finds the branches of the block of leaders from `start` on.
    #[inline(always)]
    fn climb(
        &mut self,
        side: Side,
        leaders: &Leaders,
        start: Leader,
        bud: &Plane<Site, Branch>,
        out: &mut Plane<Leader, Branch>,
    ) {
        let (sites, ranks) = (leaders.sites(start), leaders.rank.block::<LANES>(start));
        let branches = out.block_mut::<LANES>(start);
        let now = |lane: usize| u32::from(side.height(ranks[lane].0)) << 16;
        // The sweep meets the leaders of the upper side from the last one on.
        let lane_of = |turn: usize| if side == Side::Upper { LANES - 1 - turn } else { turn };
        let mut buds = [Branch::NONE; LANES];
        (0..LANES).for_each(|lane| buds[lane] = bud[sites[lane]]);
        // Most are there after one step. This loop neither branches nor stores to the heirs.
        let mut moving = 0u64;
        for lane in (0..LANES).rev().map(lane_of) {
            let once = self.step(buds[lane], now(lane));
            branches[lane] = self.step(once, now(lane));
            moving = 2 * moving + u64::from(branches[lane] != once);
        }
        while moving != 0 {
            let lane = lane_of(moving.trailing_zeros() as usize);
            let (bud, now) = (buds[lane], now(lane));
            let (once, mut branch) =
                (self.step(bud, now), self.step(self.step(branches[lane], now), now));
            while self.step(branch, now) != branch {
                let above = self.step(self.step(branch, now), now);
                self.cut_short(std::mem::replace(&mut branch, above), above);
            }
            self.cut_short(bud, branch);
            // An earlier cut may have made that step the whole way.
            self.cut_short(select_unpredictable(once == branch, bud, once), branch);
            (branches[lane], moving) = (branch, moving & (moving - 1));
        }
    }

    /// `dead` has died by now, and lies in `heir`.
    #[inline(always)]
    fn cut_short(&mut self, dead: Branch, heir: Branch) {
        self.0[dead] = u32::MAX << 16 | u32::from(heir.0);
    }

    #[inline(always)]
    fn step(&self, branch: Branch, now: u32) -> Branch {
        let heir = self.0[branch];
        select_unpredictable(heir >= now, Branch::new(heir as usize), branch)
    }
}
