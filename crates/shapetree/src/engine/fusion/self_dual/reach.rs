//! The levels at which each guide of a tile is known to hold the frame (Lemma 21).

use crate::base::vector::vectorized;
use crate::engine::index::{Branch, Rank};
use crate::engine::plane::{List, Plane};
use crate::engine::side::Pair::Guide;
use crate::engine::side::Side;
use crate::engine::tile::{Local, Marks, Reach};

/// Fills the reach of each guide. `open` is overwritten.
#[inline(never)]
pub(super) fn spread(
    local: &Local<'_>,
    marks: &Marks,
    reach: &mut Plane<Branch, Reach>,
    open: &mut List<Branch>,
) {
    let (guides, len) = (&local.swept[Guide], local.swept[Guide].buds.len());
    vectorized!(local.arch, {
        reach.tabulate(len, |guide| if marks.is_open(guide) { Reach::OPEN } else { Reach::CLOSED });
        open.select(len, |guide| marks.is_marked(guide));
    });
    for side in Side::BOTH {
        for &(site, anchor) in &local.anchored.sites[side] {
            let guide = local.branch_at(Guide, side, site);
            debug_assert!(marks.is_open(guide));
            reach[guide] = reach[guide].max(anchor);
        }
    }
    for &guide in open.iter().rev() {
        let (death, side) = (guides.death[guide], guides.buds.side[guide]);
        let passed = reach[guide].min(Reach::to(local.ranks, side, death.rank));
        reach[death.into] = reach[death.into].max(passed);
    }
}

/// Tells of each guide that is born by the level of the `frame` whether it lies in a component
/// that is known to hold the frame then.
#[inline(never)]
pub(super) fn at_frame(
    local: &Local<'_>,
    frame: Rank,
    reach: &Plane<Branch, Reach>,
    holds: &mut Plane<Branch, bool>,
) {
    let guides = &local.swept[Guide];
    let needed = Side::BOTH.map(|side| Reach::to(local.ranks, side, frame));
    for guide in guides.buds.site.ids() {
        let (death, side) = (guides.death[guide], guides.buds.side[guide]);
        let is_dead = (death.into != guide) & (side.height(death.rank.0) >= side.height(frame.0));
        holds[guide] = (reach[guide] >= needed[side]) | is_dead & holds[death.into];
    }
}
