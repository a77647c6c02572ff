//! The quicker end of a sweep where a level has many leaders, as in 8-bit noise.
//!
//! When the joins of a level are made, the root of a leader's bud is its branch. So the leaders of
//! each level look it up there and then, and need no climb. The result is that of
//! [`Sets::join_all`] and [`Heirs`](super::heirs::Heirs).

use std::ops::Range;

use super::Swept;
use super::buds::BudMap;
use super::joins::{Join, Joins, Sorter};
use super::sets::Sets;
use crate::engine::index::{Branch, Id, Leader, Rank, Site};
use crate::engine::plane::Plane;
use crate::engine::side::Side;
use crate::engine::tile::order::Leaders;
use crate::engine::tile::rank::Ranks;

/// What is left to do at one level of one side.
struct Level<'a> {
    joins: &'a [Join],
    leaders: Range<usize>,
}

/// Fills the deaths of `swept`, and the branches of the leaders on the `sides` that are swept.
#[inline(never)]
pub(super) fn sweep(
    (ranks, leaders, sides): (&Ranks, &Leaders, &[Side]),
    (joins, sorter, map): (&Joins, &Sorter, &BudMap),
    sets: &mut Sets,
    swept: &mut Swept,
) {
    let mut stacks = [Vec::new(), Vec::new()];
    for &side in sides {
        stacks[side] = stack((ranks, leaders, side), joins.of(side), &sorter.starts[side]);
    }
    for &side in sides {
        buds(leaders, &map.of[side], &mut swept.branch[side]);
    }
    sets.reset(swept);
    loop {
        for side in Side::BOTH {
            while let Some(level) = stacks[side].pop_if(|level| level.joins.is_empty()) {
                look_up(sets, &mut swept.branch[side].all_mut()[level.leaders]);
            }
        }
        let batch = match stacks.each_mut().map(|stack| stack.last_mut()) {
            [Some(upper), Some(lower)] => {
                let len = upper.joins.len().min(lower.joins.len());
                [upper, lower].map(|level| level.joins.split_off(..len).expect("it has so many"))
            }
            [Some(level), None] | [None, Some(level)] => [std::mem::take(&mut level.joins), &[]],
            [None, None] => return,
        };
        sets.join(batch, &mut swept.death);
    }
}

/// The levels of one side, with the one that the sweep meets first on top. The joins of each rank
/// begin at its entry in `starts`.
fn stack<'a>(
    (ranks, leaders, side): (&Ranks, &Leaders, Side),
    mut joins: &'a [Join],
    starts: &Plane<Rank, u32>,
) -> Vec<Level<'a>> {
    let mut levels = Vec::with_capacity(ranks.count);
    for step in 0..ranks.count {
        let rank = Rank::new(if side == Side::Upper { step } else { ranks.count - 1 - step });
        let own = joins.split_off(starts[rank] as usize..).expect("the joins are sorted");
        if !leaders.at(rank).is_empty() {
            levels.push(Level { joins: own, leaders: leaders.at(rank) });
        }
    }
    levels
}

/// Gives each leader its bud.
#[inline(never)]
fn buds(leaders: &Leaders, bud: &Plane<Site, Branch>, out: &mut Plane<Leader, Branch>) {
    out.tabulate(leaders.len(), |leader| bud[leaders.site[leader]]);
}

/// Replaces each of `buds` by its root.
#[inline(never)]
fn look_up(sets: &mut Sets, buds: &mut [Branch]) {
    let (groups, rest) = buds.as_chunks_mut::<4>();
    for group in groups {
        group.iter_mut().for_each(|bud| *bud = sets.find(*bud));
    }
    rest.iter_mut().for_each(|bud| *bud = sets.find(*bud));
}
