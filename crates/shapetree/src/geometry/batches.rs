//! Brings the corners of each outline together, in two steps that stay in the cache.
//!
//! Each *band* of rows sorts its corners into *groups* of consecutive outlines. A *batch* then takes some
//! groups from every band. So the first outlines are ready long before the last.

use std::ops::Range;

use super::corners::{Found, Turns, Walk};
use crate::base::stop;
use crate::{Result, memory, parallel, radix};

/// The points in a band, unless one row has more.
const BAND: usize = 1 << 13;
const GROUPS: usize = 1 << 9;
/// The bits of a packed corner that counts from the start of its band. The lowest of its outline go above.
const CORNER_BITS: u32 = 40;
/// Those tell so many outlines apart, which is twice the largest group.
const MOST_OUTLINES: usize = 1 << (u64::BITS - CORNER_BITS);
/// What an outline costs whoever takes it, in corners.
const OUTLINE: usize = 32;
/// So many corners find their places before any is stored, since a load may wait for the address of any
/// store before it.
const AT_ONCE: usize = 64;

struct Band {
    /// The packed corner that the others count from.
    origin: u64,
    /// Group after group, each in reading order.
    corners: Vec<u64>,
    /// Where each group starts, and where the last ends.
    starts: Vec<usize>,
}

/// The corners of all outlines.
pub(super) struct Bands {
    bands: Vec<Band>,
    /// A group has `1 << group_bits` outlines.
    group_bits: u32,
    outlines: usize,
    column_bits: u32,
}

impl Bands {
    pub fn new(walk: &Walk<'_>) -> Result<Self> {
        let (outlines, rows, tallest) = (walk.outlines(), walk.rows(), BAND.div_ceil(walk.width));
        let group_bits = outlines.div_ceil(GROUPS).next_power_of_two().ilog2();
        let mut bands = parallel::map((0..rows).step_by(tallest), |_, top| {
            let (origin, found) =
                (walk.packed(top, 0), walk.corners(top..rows.min(top + tallest))?);
            let group = |corner: &Found| (corner.outline >> group_bits) as usize;
            let mut next = memory::zeroed(GROUPS)?;
            found.iter().for_each(|corner| next[group(corner)] += 1);
            let mut corners = memory::zeroed(radix::sums_before(&mut next, 0))?;
            let starts = next.iter().copied().chain([corners.len()]).collect();
            scatter(&found, (group, &mut next), &mut corners, |corner| {
                debug_assert!((corner.packed - origin) >> CORNER_BITS == 0);
                u64::from(corner.outline) << CORNER_BITS | (corner.packed - origin)
            });
            Ok(Band { origin, corners, starts })
        })?;
        bands.retain(|band| !band.corners.is_empty());
        Ok(Self { bands, group_bits, outlines, column_bits: walk.column_bits })
    }

    /// The groups of each batch and its number of corners. A batch has the `work` of about so many, unless
    /// one group has more.
    pub fn batches(&self, work: usize) -> Vec<(Range<usize>, usize)> {
        let (mut before, work) = ([0; GROUPS + 1], work.min(OUTLINE * MOST_OUTLINES / 2));
        for band in &self.bands {
            before.iter_mut().zip(&band.starts).for_each(|(all, own)| *all += own);
        }
        let (groups, mut first) = (self.outlines.div_ceil(1 << self.group_bits), 0);
        let batch_to = |end: usize| {
            let (corners, outlines) =
                (before[end] - before[first], (end - first) << self.group_bits);
            let is_full = corners + OUTLINE * outlines >= work || end == groups;
            (is_full && corners > 0).then(|| (std::mem::replace(&mut first, end)..end, corners))
        };
        (1..=groups).filter_map(batch_to).collect()
    }

    /// Hands on each outline of some `groups` in turn, with its corners.
    pub fn for_each(
        &self,
        groups: Range<usize>,
        mut visit: impl FnMut(usize, Turns<'_>) -> Result<()>,
    ) -> Result<()> {
        let outlines =
            groups.start << self.group_bits..self.outlines.min(groups.end << self.group_bits);
        assert!(outlines.len() <= MOST_OUTLINES);
        let first = (outlines.start as u64) << CORNER_BITS;
        let outline = |corner: &u64| (corner.wrapping_sub(first) >> CORNER_BITS) as usize;
        let own = |band: &Band| band.starts[groups.start]..band.starts[groups.end];

        let mut next = memory::zeroed(outlines.len())?;
        for band in &self.bands {
            stop::check()?;
            band.corners[own(band)].iter().for_each(|corner| next[outline(corner)] += 1);
        }
        let mut packed = memory::zeroed(radix::sums_before(&mut next, 0))?;
        for band in &self.bands {
            stop::check()?;
            let in_image = |corner: &u64| band.origin + corner % (1 << CORNER_BITS);
            scatter(&band.corners[own(band)], (outline, &mut next), &mut packed, in_image);
        }
        let mut start = 0;
        // The plane has no corner.
        for (outline, end) in outlines.zip(next).filter(|&(outline, _)| outline > 0) {
            stop::check()?;
            visit(outline, Turns { packed: &packed[start..end], column_bits: self.column_bits })?;
            start = end;
        }
        Ok(())
    }
}

/// Writes the `value` of each of the `items` to the `next` place of its `key`.
#[inline(always)]
fn scatter<T>(
    items: &[T],
    (key, next): (impl Fn(&T) -> usize, &mut [usize]),
    out: &mut [u64],
    value: impl Fn(&T) -> u64,
) {
    let mut places = [0; AT_ONCE];
    for items in items.chunks(AT_ONCE) {
        for (place, item) in places.iter_mut().zip(items) {
            *place = next[key(item)];
            next[key(item)] += 1;
        }
        items.iter().zip(&places).for_each(|(item, &place)| out[place] = value(item));
    }
}
