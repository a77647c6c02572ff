//! `max` and `min`: a pixel's shape is the one of its two components with the later `first`.

use crate::Result;
use crate::component::{Classes, Local, Open, Pick, Side, Target, Tracer};
use crate::grid::Key;

/// If either component is closed, the inner one lies inside the tile, and the pick is final.
pub(super) fn choose(local: &mut Local<'_>, classes: &mut Classes) -> Result<()> {
    let (upper, lower) = (&local.swept[0].branch, &local.swept[1].branch);
    classes.fill(local.ranked, |head| {
        let pick = Pick::new(upper[head], Side::Upper).max(Pick::new(lower[head], Side::Lower));
        (pick, u32::from(upper[head] ^ lower[head]) << 16 | u32::from(local.ranked.rank[head]))
    });
    Ok(())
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
