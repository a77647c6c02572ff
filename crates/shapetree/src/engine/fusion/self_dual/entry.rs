//! Where the front of the self-dual propagation enters a directly connected branch (Lemmas 16,
//! 17 and 18).
//!
//! Say the branch is an upper one. Below some height it touches, across a corner, something that
//! the front has already reached, and is no shape of its own. That *entry* is where two monotone
//! functions of the level cross: the `first` of the full upper component around the branch, and
//! that of the full lower component just outside it. Mostly they cross at the branch's death.

use crate::engine::resolve::Entry;
use crate::grid::Key;

/// A search that has taken this many turns halves its range in each further one. The images of the
/// tests are too small for long searches.
const TURNS: u32 = if cfg!(test) { 2 } else { 8 };

/// A branch of the guide pair on its way to the root. Heights are those of its own side.
pub(super) trait Climber<K>: Copy {
    type Witness: Copy;

    /// Something that compares as the branch's first does.
    fn first(&self) -> u32;

    /// Climbs past the branches whose first and death `passed` accepts, which must be those that
    /// come first. Returns the death of the last one.
    fn climb(&mut self, passed: impl Fn(u32, K) -> bool) -> Option<Entry<K, Self::Witness>>;

    /// Whether it is known to hold the frame at `height`, and so to be the outer one up to there.
    fn holds_frame(&self, _height: K) -> bool {
        false
    }

    /// Hears that the search is a long one. Returns whether it will have none of that.
    fn gives_up(&self) -> bool;
}

/// The entry of a branch that lives from the height `birth` down to `death`, with a pixel of the
/// shape that the front comes from. `None` if the witness of the death will do.
///
/// `own_start` is at the branch's bud. `dual_start` is at the witness, whose shape must be of the
/// other side; its heights are `!` ours.
#[inline]
pub(super) fn find<K: Key, C: Climber<K>>(
    own_start: C,
    dual_start: C,
    birth: K,
    death: K,
) -> Option<Entry<K, C::Witness>> {
    let (mut own, mut dual) = (own_start, dual_start);
    let (mut low, mut high, mut turns) = (death, birth, 0);
    // The deaths that set the top and the bottom. One that halves the range knows of no frame.
    let (mut top, mut bottom) = (None, None);
    // Whichever has the later first lies on the far side of the crossing, until it dies.
    let height = loop {
        if own.holds_frame(high) {
            return top.map(|witness| Entry { height: high, witness });
        } else if dual.holds_frame(!low) {
            return bottom.map(|witness| Entry { height: low, witness });
        }
        let (own_first, dual_first) = (own.first(), dual.first());
        if own_first > dual_first {
            match own.climb(|first, death| (first > dual_first) & (death > low)) {
                Some(last) => (high, top) = (last.height, Some(last.witness)),
                None => break low,
            }
        } else {
            match dual.climb(|first, death| (first > own_first) & (!death < high)) {
                Some(last) => (low, bottom) = (!last.height, Some(last.witness)),
                None => break high,
            }
        }
        turns += 1;
        if turns >= TURNS {
            if own.gives_up() {
                return None;
            }
            halve((&mut own, &mut high), (&mut dual, &mut low));
            if low == high {
                break low;
            }
        }
    };
    let entry = |witness| Entry { height, witness };
    if height == death {
        return dying_at(&mut own, height).map(entry);
    }
    // The shape at the entry is of the side with the later first. It holds all that the other side
    // had before that level, so the witness of that side's death is one of its pixels. There is
    // none only if the front comes from beyond the birth, and then the branch has no shapes.
    (own, dual) = (own_start, dual_start);
    let (own_witness, dual_witness) = (reach(&mut own, height), reach(&mut dual, !height));
    if own.first() > dual.first() { dual_witness } else { own_witness }.map(entry)
}

/// Looks at the threshold in the middle of the range, and keeps the half that holds the entry.
#[cold]
fn halve<K: Key, C: Climber<K>>((own, high): (&mut C, &mut K), (dual, low): (&mut C, &mut K)) {
    let below = K::truncate((*low).into().midpoint((*high).into()));
    let (mut own_there, mut dual_there) = (*own, *dual);
    own_there.climb(|_, death| death > below);
    dual_there.climb(|_, death| !death <= below);
    if own_there.first() > dual_there.first() {
        (*own, *high) = (own_there, below);
    } else {
        (*dual, *low) = (dual_there, K::truncate(below.into() + 1));
    }
}

/// Moves to the branch at `height`. If the one just above that height dies there, returns its
/// witness.
#[inline]
fn reach<K: Key, C: Climber<K>>(climber: &mut C, height: K) -> Option<C::Witness> {
    climber.climb(|_, death| death > height);
    let witness = dying_at(climber, height);
    climber.climb(|_, death| death == height);
    witness
}

#[inline]
fn dying_at<K: Key, C: Climber<K>>(climber: &mut C, height: K) -> Option<C::Witness> {
    let dying = climber.first();
    climber.climb(|first, death| (first == dying) & (death == height)).map(|last| last.witness)
}
