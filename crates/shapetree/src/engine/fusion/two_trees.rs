//! `max` and `min`: a pixel's shape is the one of its two components with the later first (Lemma 6).

use crate::Result;
use crate::base::vector::vectorized;
use crate::engine::index::{Branch, Class};
use crate::engine::resolve::Judge;
use crate::engine::side::{Pair, Side};
use crate::engine::tile::{Choices, Evidence, Handle, Local, Pending};

/// If either component is closed, the inner one lies inside the tile, and the pick is final.
pub(crate) fn choose(local: &Local<'_>, Choices { picks, .. }: &mut Choices) -> Result<()> {
    let [upper, lower] = &local.swept[Pair::Main].branch;
    vectorized!(local.arch, {
        for leader in local.leaders.ids() {
            let (upper, lower) = (upper[leader].0, lower[leader].0);
            (picks.branch[leader], picks.other[leader]) =
                (Branch(upper.max(lower)), Branch(upper.min(lower)));
        }
    });
    local.witnesses(&mut picks.parent);
    Ok(())
}

/// The same, but whatever holds an open branch or a seam's peak is open too, since its area is not
/// known in the tile.
pub(crate) fn choose_for_areas(local: &Local<'_>, choices: &mut Choices) -> Result<()> {
    choose(local, choices)?;
    let Choices { picks, marks: [marks, _], branches: open, .. } = choices;
    let swept = &local.swept[Pair::Main];
    vectorized!(local.arch, open.select(swept.buds.len(), |branch| marks.is_marked(branch)));
    for &peak in local.peaks.iter().flat_map(|peaks| &peaks.all) {
        marks.open(swept, picks.branch[local.leaders.of[peak]], |branch| open.push(branch));
    }
    while let Some(&branch) = open.pop() {
        marks.open(swept, picks.branch[picks.parent[branch]], |branch| open.push(branch));
    }
    Ok(())
}

pub(crate) struct TwoTrees;

impl<K> Judge<K> for TwoTrees {
    #[inline(always)]
    fn rivals(
        &self,
        _: &Evidence,
        pending: &Pending,
        _: Class,
        other: Handle,
    ) -> (Pair, [Handle; 2]) {
        let own = pending.handle;
        (Pair::Main, if pending.side == Side::Upper { [own, other] } else { [other, own] })
    }
}
