//! The quicker end of a sweep where a level has many leaders, as in 8-bit noise.
//!
//! When the joins of a level are made, the root of a leader's bud is its branch. So the leaders of
//! each level look it up there and then, and need no climb. The result is that of
//! [`Sets::join_all`] and [`Heirs`](super::heirs::Heirs).

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::Swept;
use super::buds::BudMap;
use super::joins::{Join, Joins, Sorter};
use super::sets::Sets;
use crate::engine::batch;
use crate::engine::index::{Branch, Id, Leader, Rank};
use crate::engine::plane::Plane;
use crate::engine::side::Side;
use crate::engine::tile::order::Leaders;
use crate::engine::tile::rank::Ranks;
use crate::engine::tiling::Window;

/// What is left to do at one level of one side.
struct Level<'a> {
    joins: &'a [Join],
    leaders: Range<usize>,
}

/// Fills the deaths of `swept`, and the branches of the leaders on the `sides` that are swept.
#[inline(never)]
pub(super) fn sweep(
    (ranks, leaders, sides): (&Ranks, &Leaders, &[Side]),
    (joins, sorter, buds): (&Joins, &Sorter, &Plane<Leader, BothBuds>),
    sets: &mut Sets,
    swept: &mut Swept,
) {
    let mut stacks = [Vec::new(), Vec::new()];
    for &side in sides {
        stacks[side] = stack((ranks, leaders, side), joins.of(side), &sorter.starts[side]);
    }
    sets.reset(swept);
    loop {
        for side in Side::BOTH {
            while let Some(level) = stacks[side].pop_if(|level| level.joins.is_empty()) {
                let buds = &buds.all()[level.leaders.clone()];
                look_up(sets, (buds, side), &mut swept.branch[side].all_mut()[level.leaders]);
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

/// The upper and the lower bud of a leader, which one store puts in place. That of a side which is not
/// swept means nothing.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct BothBuds(u32);

impl BothBuds {
    #[inline(always)]
    fn new(upper: Branch, lower: Branch) -> Self {
        Self(batch::paired(upper.0, lower.0))
    }

    #[inline(always)]
    fn of(&self, side: Side) -> Branch {
        bytemuck::cast_ref::<Self, [Branch; 2]>(self)[side]
    }
}

#[inline(never)]
pub(super) fn find_buds(
    (window, leaders): (&Window, &Leaders),
    map: &BudMap,
    out: &mut Plane<Leader, BothBuds>,
) {
    let [upper, lower] = [map.of[Side::Upper].all(), map.of[Side::Lower].all()];
    leaders.tabulate(window, |site| BothBuds::new(upper[site], lower[site]), out);
}

/// Finds the `roots` of `buds` on one side.
#[inline(never)]
fn look_up(sets: &mut Sets, (buds, side): (&[BothBuds], Side), roots: &mut [Branch]) {
    let mut find = |(root, buds): (&mut Branch, &BothBuds)| *root = sets.find(buds.of(side));
    let ((groups, rest), (of_groups, of_rest)) =
        (roots.as_chunks_mut::<4>(), buds.as_chunks::<4>());
    for (group, buds) in groups.iter_mut().zip(of_groups) {
        group.iter_mut().zip(buds).for_each(&mut find);
    }
    rest.iter_mut().zip(of_rest).for_each(find);
}
