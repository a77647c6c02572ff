//! `max` and `min`: a pixel's shape is the one of its two components with the later `first`.

use crate::Result;
use crate::component::{CLOSED, Choice, Classes, Local, Open, Pick, Side, Tracer, Verdict};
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
#[inline(always)]
pub(super) fn judge<K: Key>(tracer: &mut Tracer<'_, K>, open: &Open, class: usize) -> Verdict {
    let (own, other) = (usize::from(open.sweep), tracer.tile.link[class]);
    if other == CLOSED {
        return Verdict::Picked;
    }
    Verdict::by_first(tracer.find(own, open.number), tracer.find(1 - own, other))
}
