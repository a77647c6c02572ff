//! `max` and `min`: a pixel's shape is the one of its two components with the later `first`.

use crate::Result;
use crate::component::{Choice, Classes, Local, Open, Pick, Side, Target, Tracer};
use crate::grid::Key;

/// If either component is closed, the inner one lies inside the tile, and the pick is final.
pub(crate) fn choose(local: &mut Local<'_>, classes: &mut Classes) -> Result<bool> {
    // All sites go through, heads or not, so that the loop is a vector one.
    let choices =
        classes.choice.all_mut()[..local.ranked.end()].iter_mut().zip(local.ranked.rank.all());
    let branches = local.swept[0].branch.all().iter().zip(local.swept[1].branch.all());
    for ((choice, &rank), (&upper, &lower)) in choices.zip(branches) {
        let side = if upper >= lower { Side::Upper } else { Side::Lower };
        *choice = Choice::new(Pick::new(upper.max(lower), side), rank, upper.min(lower));
    }
    Ok(false)
}

/// If both are open, their `first` in the whole image decides.
pub(super) fn revise<K: Key>(
    tracer: &Tracer<'_, K>,
    open: &Open,
    firsts: &mut [u32],
    targets: &mut [Target],
) {
    tracer.trace(
        open,
        1 - usize::from(open.sweep),
        |class| tracer.tile.link[class],
        |place, node, first| {
            if first >= firsts[place] {
                targets[place] =
                    if first == firsts[place] { Target::Root } else { Target::Other(node) };
            }
        },
    );
}
