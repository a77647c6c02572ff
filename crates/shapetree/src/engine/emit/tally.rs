//! Counts the shapes that the grain filter sees, without numbering them.
//!
//! A closed class is one node, and a branch of the forest has one for each of its levels. The pixels
//! that are covered are those of the classes that go.

use super::cut::Cut;
use crate::base::bitmap::KeySet;
use crate::engine::resolve::Runs;
use crate::engine::side::Side;
use crate::engine::tile::Branches;
use crate::grid::Key;
use crate::radix::{self, Item};
use crate::tree::Tally;
use crate::{Result, memory};

/// What a tile adds to the tally.
#[derive(Default)]
pub(super) struct Census {
    pub of_closed: Tally,
    /// For each class of each run in turn, the pixels that it owns.
    pub pixels: Vec<u16>,
}

impl Census {
    /// [Weighs](Branches::weigh) the `counts` of a tile, and counts its closed classes.
    #[inline(always)]
    pub fn weigh(
        (branches, runs): (&Branches, &Runs),
        counts: &mut [u32],
        min_area: u64,
    ) -> Result<Self> {
        // A tile has fewer than 2^16 pixels.
        let mut own = memory::collect(counts.iter().map(|&count| count as u16))?;
        branches.weigh(counts);
        let pending: usize = branches.pending.iter().map(|pending| pending.classes.len()).sum();
        let mut pixels = memory::with_capacity(pending)?;
        runs.runs.iter().for_each(|run| pixels.extend_from_slice(&own[run.classes.range()]));

        branches.pending.iter().for_each(|pending| own[pending.classes.range()].fill(0));
        let shapes = own.len() - pending;
        debug_assert_eq!(own.iter().filter(|&&own| own > 0).count(), shapes, "each owns a pixel");
        let min_area = u32::try_from(min_area).unwrap_or(u32::MAX);
        let (mut removed, mut covered) = (0, 0);
        for (&own, &area) in own.iter().zip(&*counts) {
            let gone = u32::from(own) * u32::from(area < min_area);
            (removed, covered) = (removed + u32::from(gone > 0), covered + gone);
        }
        let [shapes, removed, covered] = [shapes as u64, removed.into(), covered.into()];
        Ok(Self { of_closed: Tally { shapes, removed, covered, pixels: 0 }, pixels })
    }
}

/// Up to this many possible levels for each class, a flag for each is the quickest way to count them.
const DENSE: u64 = if cfg!(test) { 2 } else { 32 };

/// Counts distinct levels. Its arrays are kept from one branch to the next.
#[derive(Default)]
pub(super) struct Counter<'a, K> {
    runs: Vec<&'a [K]>,
    flags: Vec<u8>,
    set: KeySet,
    items: Vec<Item<K, ()>>,
}

impl<'a, K: Key> Counter<'a, K> {
    /// The number of nodes on a branch with these `runs`, and of those that its `cut` leaves.
    #[inline(always)]
    pub fn count(
        &mut self,
        runs: impl Iterator<Item = &'a [K]>,
        side: Side,
        cut: Cut<K>,
    ) -> Result<[usize; 2]> {
        if size_of::<K>() == 1 {
            return Ok(count_bytes(runs, side, cut));
        }
        self.runs.clear();
        self.runs.extend(runs);
        let runs = &self.runs;
        let classes: usize = runs.iter().map(|levels| levels.len()).sum();
        let ends = runs.iter().flat_map(|levels| [levels[0], levels[levels.len() - 1]]);
        let widen =
            |(low, high): (K, K), end| (low.min(side.height(end)), high.max(side.height(end)));
        let (low, high) = ends.fold((K::HIGHEST, K::LOWEST), widen);
        let (offset, highest) =
            (|level: K| side.height(level).into() - low.into(), high.into() - low.into());
        let offsets = || runs.iter().map(|levels| levels.iter().map(|&level| offset(level)));
        let innermost = match cut {
            Cut::At(level, _) => Some(offset(level)),
            Cut::Removed(_) => None,
        };
        if highest < DENSE * classes as u64 {
            self.flags.clear();
            let flags = memory::grow(&mut self.flags, highest as usize + 1)?;
            for run in offsets() {
                run.for_each(|offset| flags[offset as usize] = 1);
            }
            let count =
                |flags: &[u8]| flags.iter().map(|&flag| u32::from(flag)).sum::<u32>() as usize;
            let (staying, removed) = flags.split_at(innermost.map_or(0, |at| at as usize + 1));
            let staying = count(staying);
            return Ok([staying + count(removed), staying]);
        }
        if let Some(nodes) = self.set.fill(highest, classes, offsets)? {
            return Ok([nodes, innermost.map_or(0, |at| self.set.rank(at) as usize + 1)]);
        }
        self.items.clear();
        memory::reserve(&mut self.items, 2 * classes)?;
        for levels in runs {
            self.items.extend(levels.iter().map(|&key| Item { key, value: () }));
        }
        let nodes = radix::sort_within(&mut self.items)?.chunk_by(|a, b| a.key == b.key);
        Ok(nodes.fold([0; 2], |[all, staying], node| {
            [all + 1, staying + usize::from(!cut.removes(node[0].key))]
        }))
    }
}

/// [`Counter::count`] for levels of one byte. Most branches have a few short runs, so the time goes to
/// guessing where a loop ends, unless its length is fixed.
#[inline(always)]
fn count_bytes<'a, K: Key>(
    runs: impl Iterator<Item = &'a [K]>,
    side: Side,
    cut: Cut<K>,
) -> [usize; 2] {
    const AT_ONCE: usize = 4;
    let (mut flags, height) = ([0u8; 256], |level: K| side.height(level).into() as u8);
    for levels in runs {
        for some in levels.chunks(AT_ONCE) {
            for place in 0..AT_ONCE {
                flags[usize::from(height(some[place.min(some.len() - 1)]))] = 1;
            }
        }
    }
    // The nodes of a branch lie above its death, so they are at most 255.
    let up_to = |highest: u8| {
        let mut nodes = 0u8;
        for (height, flag) in flags.iter().enumerate() {
            nodes += flag & u8::from(height as u8 <= highest);
        }
        usize::from(nodes)
    };
    match cut {
        Cut::At(level, _) => [up_to(u8::MAX), up_to(height(level))],
        Cut::Removed(_) => [up_to(u8::MAX), 0],
    }
}

#[test]
fn a_branch_may_have_every_byte_but_that_of_its_death() {
    let levels: Vec<u8> = (0..=255).collect();
    let count = |runs: [_; 2], side, cut| count_bytes(runs.into_iter(), side, cut);
    let (upper, lower) = ([&levels[1..200], &levels[99..]], [&levels[..255], &levels[7..8]]);
    assert_eq!(count(upper, Side::Upper, Cut::At(255, Side::Upper)), [255, 255]);
    assert_eq!(count(lower, Side::Lower, Cut::At(250, Side::Lower)), [255, 5]);
    assert_eq!(count(lower, Side::Lower, Cut::Removed(255)), [255, 0]);
}
