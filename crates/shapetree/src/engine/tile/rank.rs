//! Replaces a tile's keys by 16-bit ranks, so that no later step depends on the pixel type.

use std::ops::Range;

use bytemuck::Zeroable;

use crate::base::bitmap::KeySet;
use crate::base::vector::prefetch;
use crate::engine::index::{Id, Rank, Site};
use crate::engine::plane::{List, Plane};
use crate::engine::tiling::Window;
use crate::grid::{Coding, Key};
use crate::radix::{self, Item};
use crate::{Result, memory};

impl Rank {
    /// The mark of a pad that is part of the frame.
    pub(super) const FRAME_PAD: Self = Self(u16::MAX - 1);
    /// The mark of a pad that nothing may touch.
    pub(super) const VOID_PAD: Self = Self(u16::MAX);

    #[inline(always)]
    pub(super) fn is_level(self) -> bool {
        self < Self::FRAME_PAD
    }
}

/// Up to this many possible keys a pixel, a bitmap ranks faster than a sort.
const DENSE: u64 = 32;

/// The pixels that a level needs on average to pay for a turn of its own. The tests' tiles are tiny.
pub(super) const CROWD: usize = if cfg!(test) { 3 } else { 24 };

/// A tile's levels.
#[derive(Zeroable)]
pub(crate) struct Ranks {
    /// For each pixel and the frame, its rank; for a pad, its mark.
    pub of: Plane<Site, Rank>,
    /// One more than the highest.
    pub count: usize,
    /// If the keys had to be sorted, and are too many to be crowded, all pixels by rank and then by
    /// site. Otherwise empty.
    pub(super) sorted: List<Site>,
    /// Whether the frame is a site of the tile.
    pub framed: bool,
}

impl Ranks {
    /// Whether the tile has one level, as in a background. The frame counts if it touches that.
    pub(super) fn is_flat(&self) -> bool {
        self.count == 1
    }

    /// The frame, or else the first pixel.
    pub(super) fn earliest(&self, window: &Window) -> Site {
        if self.framed { Site::FRAME } else { window.rows[0].site }
    }
}

/// The key that each rank stands for.
pub(super) enum Keys<K> {
    /// Ranks count up from this key.
    From(K),
    Listed(Vec<K>),
}

impl<K: Key> Keys<K> {
    /// The rank of `key`, among `count` in all, or else the empty range at its place.
    pub fn ranks_of(&self, key: K, count: usize) -> Range<usize> {
        let (below, is_there) = match self {
            &Self::From(low) => (key.into().saturating_sub(low.into()), key >= low),
            Self::Listed(keys) => {
                let found = keys.binary_search(&key);
                (found.unwrap_or_else(|place| place) as u64, found.is_ok())
            }
        };
        let start = below.min(count as u64) as usize;
        start..count.min(start + usize::from(is_there))
    }

    pub fn of(&self, ranks: &[Rank]) -> Result<Vec<K>> {
        let ranks = ranks.iter();
        match self {
            &Self::From(low) => {
                memory::collect(ranks.map(|rank| K::truncate(low.into() + u64::from(rank.0))))
            }
            Self::Listed(keys) => memory::collect(ranks.map(|rank| keys[rank.index()])),
        }
    }
}

/// Fills the ranks of the pixels of `window`, and of the frame if it touches that.
///
/// A tile that `is_anchored` also takes a frame that it does not touch, if that lies between its levels.
/// It has no neighbour there, and stands for the root, in which the tile may have no pixel.
#[inline(always)]
pub(super) fn rank<K: Key>(
    (bits, coding): (&[K], Coding),
    (frame, is_anchored): (Option<K>, bool),
    window: &Window,
    ranks: &mut Ranks,
) -> Result<Keys<K>> {
    let rows = window.rows.iter().map(|row| &bits[row.pixel as usize..][..window.width()]);
    let (mut pixels, mut later) = (memory::with_capacity(window.pixels())?, rows.clone().skip(4));
    for row in rows {
        later.next().into_iter().for_each(prefetch);
        pixels.extend_from_slice(row);
    }
    coding.encode(&mut pixels);
    let (mut low, mut high) = (K::HIGHEST, K::LOWEST);
    for &key in &pixels {
        (low, high) = (low.min(key), high.max(key));
    }
    let touches = window.axes.iter().any(|axis| axis.seam != [true; 2]);
    let frame = frame.filter(|&frame| touches || (is_anchored && low < frame && frame < high));
    let (low, high) = frame.map_or((low, high), |frame| (low.min(frame), high.max(frame)));
    ranks.framed = frame.is_some();
    ranks.sorted.set_len(0);
    mark_pads(window, ranks);

    let span = high.into() - low.into();
    if size_of::<K>() == 1 || span < (pixels.len() as u64).max(256) {
        let rank_of = |key: K| Rank((key.into() as u16).wrapping_sub(low.into() as u16));
        fill_ranks(&pixels, frame, window, ranks, rank_of);
        ranks.count = span as usize + 1;
        return Ok(Keys::From(low));
    }
    let (mut set, offset) = (KeySet::default(), |key: K| key.into() - low.into());
    let offsets =
        || [&pixels, frame.as_slice()].into_iter().map(|keys| keys.iter().map(|&key| offset(key)));
    let keys = if span / DENSE < pixels.len() as u64
        && let Some(count) = set.fill(span, pixels.len(), offsets)?
    {
        let mut keys = memory::zeroed(count)?;
        fill_ranks(&pixels, frame, window, ranks, |key| {
            let rank = Rank(set.rank(offset(key)) as u16);
            keys[rank.index()] = key;
            rank
        });
        keys
    } else {
        by_sorting(&pixels, frame, window, ranks)?
    };
    ranks.count = keys.len();
    Ok(Keys::Listed(keys))
}

#[inline(always)]
fn fill_ranks<K: Key>(
    pixels: &[K],
    frame: Option<K>,
    window: &Window,
    ranks: &mut Ranks,
    mut rank_of: impl FnMut(K) -> Rank,
) {
    ranks.of[Site::FRAME] = frame.map_or(Rank::VOID_PAD, &mut rank_of);
    for (row, keys) in window.rows.iter().zip(pixels.chunks_exact(window.width())) {
        for (rank, &key) in ranks.of.all_mut()[row.site.index()..].iter_mut().zip(keys) {
            *rank = rank_of(key);
        }
    }
}

fn mark_pads(window: &Window, ranks: &mut Ranks) {
    let rank = ranks.of.all_mut();
    rank[..window.end()].fill(Rank::VOID_PAD);
    if !ranks.framed {
        return;
    }
    for (index, axis) in window.axes.iter().enumerate() {
        for (seam, position) in axis.seam.into_iter().zip([0, axis.len + 1]) {
            if !seam {
                window.layer(index, position).for_each(|sites| rank[sites].fill(Rank::FRAME_PAD));
            }
        }
    }
}

/// For keys that are spread widely. Returns the distinct ones.
fn by_sorting<K: Key>(
    pixels: &[K],
    frame: Option<K>,
    window: &Window,
    ranks: &mut Ranks,
) -> Result<Vec<K>> {
    let mut items = memory::with_capacity(pixels.len() + 1)?;
    items.extend(frame.map(|key| Item { key, value: Site::FRAME }));
    for (row, keys) in window.rows.iter().zip(pixels.chunks_exact(window.width())) {
        let item = |(step, &key)| Item { key, value: row.site.step(step as u16) };
        items.extend(keys.iter().enumerate().map(item));
    }
    radix::sort_owned(&mut items)?;

    let mut keys = memory::zeroed(items.len())?;
    let (mut rank, mut last) = (0, items[0].key);
    for (site, item) in ranks.sorted.set_len(items.len()).iter_mut().zip(&items) {
        rank += u16::from(item.key != last);
        last = item.key;
        keys[usize::from(rank)] = item.key;
        ranks.of[item.value] = Rank(rank);
        *site = item.value;
    }
    keys.truncate(usize::from(rank) + 1);
    if keys.len() * CROWD <= items.len() {
        ranks.sorted.set_len(0);
    }
    Ok(keys)
}
