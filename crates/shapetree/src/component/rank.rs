//! Sorts a tile and replaces its keys by 16-bit ranks. No later step depends on the pixel type.

use super::tiling::{FRAME, Site, Window};
use super::workspace::{Plane, Ranked};
use crate::grid::Key;
use crate::radix::{self, Item};
use crate::{Result, memory};

/// The rank of a pad that is part of the frame. Every pixel's rank is lower.
pub(super) const FRAME_PAD: u16 = u16::MAX - 1;
/// The rank of a pad that nothing may touch.
const VOID_PAD: u16 = u16::MAX;

/// The key that each rank stands for.
pub(super) enum Levels<K> {
    /// Ranks count up from this key.
    From(K),
    Listed(Vec<K>),
}

impl<K: Key> Levels<K> {
    pub fn keys(&self, ranks: &[u16]) -> Result<Vec<K>> {
        let ranks = ranks.iter().copied();
        match self {
            &Self::From(low) => {
                memory::collect(ranks.map(|rank| K::truncate(low.into() + u64::from(rank))))
            }
            Self::Listed(keys) => memory::collect(ranks.map(|rank| keys[usize::from(rank)])),
        }
    }
}

/// Fills `ranked` from the pixels of `window`. `ends` is overwritten.
#[inline(always)]
pub(super) fn rank<K: Key>(
    keys: &[K],
    frame: Option<K>,
    window: &Window,
    ranked: &mut Ranked,
    ends: &mut Plane,
) -> Result<Levels<K>> {
    let frame = frame.filter(|_| window.axes.iter().any(|axis| axis.seam != [true; 2]));
    ranked.framed = frame.is_some();
    ranked.len = window.rows.len() * window.width() + usize::from(ranked.framed);
    mark_pads(window, ranked);

    // One tight loop over the rows lets their cache misses overlap.
    let mut pixels = memory::with_capacity(ranked.len)?;
    for row in &window.rows {
        pixels.extend_from_slice(&keys[row.pixel as usize..][..window.width()]);
    }
    pixels.extend(frame);
    let (mut low, mut high) = (K::HIGHEST, K::LOWEST);
    for &key in &pixels {
        (low, high) = (low.min(key), high.max(key));
    }
    let span = high.into() - low.into();
    let (levels, count) = if span < (ranked.len as u64).max(256) {
        by_counting(&pixels, low, span as usize + 1, window, ranked, ends);
        (Levels::From(low), span as usize + 1)
    } else {
        let keys = by_radix(&pixels, window, ranked, ends)?;
        let count = keys.len();
        (Levels::Listed(keys), count)
    };
    ranked.ties = matches!(levels, Levels::From(_)) || count < ranked.len;
    turn_over(ranked, &ends.all()[..count]);
    Ok(levels)
}

fn mark_pads(window: &Window, ranked: &mut Ranked) {
    let rank = ranked.rank.all_mut();
    rank[..window.end()].fill(VOID_PAD);
    if !ranked.framed {
        return;
    }
    for (index, axis) in window.axes.iter().enumerate() {
        for (seam, position) in axis.seam.into_iter().zip([0, axis.len + 1]) {
            if !seam {
                window.layer(index, position).for_each(|sites| rank[sites].fill(FRAME_PAD));
            }
        }
    }
}

/// For keys in a narrow range. `pixels` ends with the frame's key, if the tile touches it.
#[inline(always)]
fn by_counting<K: Key>(
    pixels: &[K],
    low: K,
    count: usize,
    window: &Window,
    ranked: &mut Ranked,
    ends: &mut Plane,
) {
    let rank_of = |key: K| (key.into() as u16).wrapping_sub(low.into() as u16);
    ends.all_mut()[..count].fill(0);
    for &key in pixels {
        ends[rank_of(key)] += 1;
    }
    ends.all_mut()[..count].iter_mut().fold(0, |sum, end| sum + std::mem::replace(end, sum));

    let Ranked { rank, rising, .. } = ranked;
    let mut place = |site: Site, key: K| {
        let end = &mut ends[rank_of(key)];
        rising[*end] = site;
        *end += 1;
    };
    if ranked.framed {
        rank[FRAME] = rank_of(pixels[pixels.len() - 1]);
        place(FRAME, pixels[pixels.len() - 1]);
    }
    for (row, keys) in window.rows.iter().zip(pixels.chunks_exact(window.width())) {
        for (rank, &key) in rank.all_mut()[row.site.into()..].iter_mut().zip(keys) {
            *rank = rank_of(key);
        }
        for (step, &key) in keys.iter().enumerate() {
            place(row.site + step as Site, key);
        }
    }
}

/// For any keys. Returns the distinct ones.
#[inline(always)]
fn by_radix<K: Key>(
    pixels: &[K],
    window: &Window,
    ranked: &mut Ranked,
    ends: &mut Plane,
) -> Result<Vec<K>> {
    let mut items = memory::with_capacity(ranked.len)?;
    items.extend(ranked.framed.then(|| Item { key: pixels[pixels.len() - 1], value: FRAME }));
    for (row, keys) in window.rows.iter().zip(pixels.chunks_exact(window.width())) {
        let item = |(step, &key)| Item { key, value: row.site + step as Site };
        items.extend(keys.iter().enumerate().map(item));
    }
    radix::sort_owned(&mut items)?;

    let mut keys = memory::zeroed(items.len())?;
    let (mut rank, mut last) = (0, items[0].key);
    for (place, item) in (0..).zip(&items) {
        rank += u16::from(item.key != last);
        last = item.key;
        keys[usize::from(rank)] = item.key;
        ends[rank] = place + 1;
        ranked.rank[item.value] = rank;
        ranked.rising[place] = item.value;
    }
    keys.truncate(usize::from(rank) + 1);
    Ok(keys)
}

/// Makes the falling list from the rising one. Equal levels keep their C order in both, so that
/// a plateau is one branch, not one a pixel.
#[inline(always)]
fn turn_over(ranked: &mut Ranked, ends: &[u16]) {
    // Whole blocks are copied, since a loop of exact length would be mispredicted.
    const BLOCK: usize = 16;
    let (rising, falling) = (ranked.rising.all(), ranked.falling.all_mut());
    let mut end = ranked.len;
    for start in ends.iter().rev().skip(1).map(|&end| usize::from(end)).chain([0]) {
        let (mut from, mut to) = (start, ranked.len - end);
        loop {
            falling[to..to + BLOCK].copy_from_slice(&rising[from..from + BLOCK]);
            (from, to) = (from + BLOCK, to + BLOCK);
            if from >= end {
                break;
            }
        }
        end = start;
    }
}
