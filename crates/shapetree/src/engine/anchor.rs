//! Tells the tiles which of their components certainly hold the frame (Lemma 21).
//!
//! In noise, both sides of the middle levels reach across every tile, and a tile alone cannot tell
//! which is the outer. But one that holds the frame is. So two passes for each side, one from each
//! end of the first axis, follow paths from the frame as far as they lead on. They miss the paths
//! that turn back, and a tile then leaves its question to the forests.

use super::index::Site;
use super::side::Side;
use super::tiling::{Tiling, Window};
use crate::base::stop;
use crate::base::vector::vectorized;
use crate::grid::{Coding, Key};
use crate::{Result, memory, parallel};

/// Shorter layers fill no vector. The tests' images are tiny.
const SHORTEST_LAYER: usize = if cfg!(test) { 2 } else { 32 };

/// For each side, and each pixel of the seams across the first axis, its *anchor*: a height at which
/// it is fully connected to the frame.
pub(crate) struct Anchors<K> {
    pub frame: K,
    /// The positions of those seams along that axis.
    seams: Vec<usize>,
    /// The number of pixels in one.
    layer: usize,
    heights: [Vec<K>; 2],
}

impl<K: Key> Anchors<K> {
    pub fn new(
        (bits, coding): (&[K], Coding),
        frame: K,
        tiling: &Tiling,
        arch: pulp::Arch,
    ) -> Result<Self> {
        let layer = bits.len() / tiling.lengths()[0];
        let seams = if layer < SHORTEST_LAYER { Vec::new() } else { tiling.first_seams() };
        let passes = Side::BOTH.into_iter().flat_map(|side| [(side, false), (side, true)]);
        let mut found =
            parallel::map(passes.filter(|_| !seams.is_empty()), |_, (side, is_back)| {
                let mut front = Front::new(&tiling.lengths()[1..], side.height(frame))?;
                let mut heights = memory::zeroed(seams.len() * layer)?;
                let mut layers = bits.chunks_exact(layer).enumerate();
                let mut stops = seams.iter().zip(heights.chunks_exact_mut(layer));
                while let Some((&seam, out)) = take(&mut stops, is_back) {
                    while let Some((position, bits)) = take(&mut layers, is_back) {
                        vectorized!(arch, front.advance((bits, coding), side));
                        if position == seam {
                            break;
                        }
                    }
                    out.copy_from_slice(front.anchors());
                    stop::check()?;
                }
                Ok(heights)
            })?
            .into_iter();
        let heights = Side::BOTH.map(|_| {
            let (mut forth, back) = found.next().zip(found.next()).unwrap_or_default();
            forth.iter_mut().zip(back).for_each(|(best, other)| *best = other.max(*best));
            forth
        });
        Ok(Self { frame, seams, layer, heights })
    }

    /// Visits some pixels of a tile with their anchors. Each other pixel of those seams has the anchor
    /// of the pixel before it.
    pub fn for_each(&self, window: &Window, side: Side, mut visit: impl FnMut(Site, K)) {
        let rows = window.rows.len() / window.axes[0].len;
        for face in [&window.rows[..rows], &window.rows[window.rows.len() - rows..]] {
            let Some(position) = face.first().map(|row| row.pixel as usize / self.layer) else {
                continue;
            };
            let Ok(seam) = self.seams.binary_search(&position) else { continue };
            let heights = &self.heights[side][seam * self.layer..];
            for row in face {
                let mut site = row.site;
                let heights = &heights[row.pixel as usize % self.layer..][..window.width()];
                for run in heights.chunk_by(K::eq) {
                    visit(site, run[0]);
                    site = site.step(run.len() as u16);
                }
            }
        }
    }
}

fn take<I: DoubleEndedIterator>(items: &mut I, is_back: bool) -> Option<I::Item> {
    if is_back { items.next_back() } else { items.next() }
}

/// The anchors of one layer.
///
/// A step that leaves the layer lands in a margin, or wraps around to another row. Either way it
/// starts beside the frame, and finds no anchor above the frame's height. So that is sound.
struct Front<K> {
    strides: Vec<usize>,
    /// Two arrays that take turns, each between margins as long as the first stride.
    turns: [Vec<K>; 2],
    heights: Vec<K>,
}

impl<K: Key> Front<K> {
    /// The frame before a layer of these `lengths`.
    fn new(lengths: &[usize], frame: K) -> Result<Self> {
        let stride = |axis: usize| lengths[axis + 1..].iter().product();
        let strides: Vec<usize> = (0..lengths.len()).map(stride).collect();
        let filled = || memory::filled((lengths[0] + 2) * strides[0], frame);
        let heights = memory::zeroed(lengths[0] * strides[0])?;
        Ok(Self { turns: [filled()?, filled()?], strides, heights })
    }

    fn anchors(&self) -> &[K] {
        &self.turns[0][self.strides[0]..][..self.heights.len()]
    }

    /// One step into the next layer, and one within it. Without the second, paths through half the
    /// pixels of a picture die out.
    #[inline(always)]
    fn advance(&mut self, (bits, coding): (&[K], Coding), side: Side) {
        let Self { strides, turns, heights } = self;
        heights.copy_from_slice(bits);
        coding.encode(heights);
        heights.iter_mut().for_each(|key| *key = side.height(*key));
        let margin = strides[0];
        for &stride in strides.iter().chain(&*strides) {
            let [from, to] = &mut *turns;
            let (from, to) = (&from[margin - stride..], &mut to[margin..]);
            let near = from.iter().zip(&from[stride..]).zip(&from[2 * stride..]);
            // The step ends with the last axis.
            let floor = if stride == 1 { K::LOWEST } else { K::HIGHEST };
            for ((anchor, &height), ((&before, &own), &after)) in
                to.iter_mut().zip(&*heights).zip(near)
            {
                *anchor = before.max(own).max(after).min(height.max(floor));
            }
            turns.swap(0, 1);
        }
    }
}
