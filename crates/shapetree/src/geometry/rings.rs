//! From the corners of one node to its polygons.
//!
//! In reading order, corners 2i and 2i + 1 are the ends of a horizontal side. A sweep pairs those
//! of the vertical sides. Following the two kinds in turn gives closed walks, each of which keeps
//! to one piece of the node.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::corners::{ALL, DOWN_RIGHT, Turns};
use crate::{Result, memory};

const NONE: usize = usize::MAX;
/// What is inside at the first corner of a hole.
const AROUND_A_HOLE: u8 = ALL - DOWN_RIGHT;

/// One ring of an outline.
#[derive(Clone, Debug)]
pub struct Ring {
    /// The node.
    pub node: u32,
    /// Which of the node's polygons it belongs to. They are met in order, each by its outer ring.
    pub polygon: usize,
    /// Where its points are.
    pub points: Range<usize>,
}

/// The outlines of some nodes, in two arrays.
#[derive(Clone, Debug)]
pub struct Rings<C> {
    /// In node order.
    pub rings: Vec<Ring>,
    /// Rows and columns.
    pub points: Vec<[C; 2]>,
}

/// The space in which one node after another is traced. Its arrays only grow, and have stale values
/// past the node's corners.
pub(super) struct Tracer {
    /// For each corner, the other end of its vertical side.
    vertical: Vec<usize>,
    /// For each corner, its place in the walk under way, if the walk has it there.
    place: Vec<usize>,
    walk: Vec<usize>,
    /// For each horizontal side that has been walked, its polygon.
    polygon: Vec<usize>,
    /// For each column, the upper end of the last vertical side that a sweep has met.
    upper: Vec<usize>,
    /// One bit for each column in which the sweep for holes is crossing such a side.
    crossing: Vec<u64>,
}

impl Tracer {
    pub fn new(width: usize) -> Result<Self> {
        let [vertical, place, walk, polygon] = Default::default();
        let (upper, crossing) = (memory::zeroed(width + 1)?, memory::zeroed(width / 64 + 1)?);
        Ok(Self { vertical, place, walk, polygon, upper, crossing })
    }

    /// Adds the rings of `node` to `all`, which has room for as many points as it has `corners`.
    pub fn trace<C: From<u32>>(
        &mut self,
        node: u32,
        corners: Turns<'_>,
        all: &mut Rings<C>,
    ) -> Result<()> {
        // Most shapes of a noisy image are rectangles.
        if corners.len() == 4 {
            let start = all.points.len();
            all.points.extend([0, 2, 3, 1].map(|at| corners.at(at).point.map(C::from)));
            return memory::push(
                &mut all.rings,
                Ring { node, polygon: 0, points: start..start + 4 },
            );
        }
        let more = corners.len().saturating_sub(self.walk.len());
        for array in [&mut self.vertical, &mut self.place, &mut self.walk, &mut self.polygon] {
            memory::grow(array, more)?;
        }
        self.link(corners);
        let (mut polygons, mut left, mut first) = (0, corners.len(), 0);
        // Shapes have no holes but at saddles, so this is seldom needed.
        let mut around = Vec::new();
        while left > 0 {
            while self.polygon[first / 2] != NONE {
                first += 2;
            }
            let is_outer = corners.at(first).inside() != AROUND_A_HOLE;
            if !is_outer && around.is_empty() {
                around = self.sides_to_the_left(corners)?;
            }
            let polygon = if is_outer { polygons } else { self.polygon[around[first / 2]] };
            polygons += usize::from(is_outer);
            // An outer ring ends last, but comes before the holes that its walk passes.
            let slot = all.rings.len();
            left -= self.walk_from(first, (corners, is_outer, polygon), |walk| {
                let start = all.points.len();
                all.points.extend(walk.iter().map(|&at| corners.at(at).point.map(C::from)));
                memory::push(
                    &mut all.rings,
                    Ring { node, polygon, points: start..start + walk.len() },
                )
            })?;
            if is_outer && all.rings.len() > slot + 1 {
                all.rings[slot..].rotate_right(1);
            }
        }
        Ok(())
    }

    /// Pairs the ends of the vertical sides, and leaves all sides unwalked.
    fn link(&mut self, corners: Turns<'_>) {
        let (vertical, mut seen_before) = (&mut self.vertical[..corners.len()], 0);
        for at in 0..corners.len() {
            let corner = corners.at(at);
            let upper = &mut self.upper[corner.point[1] as usize];
            let (seen, goes_down) = (*upper, corner.goes_down());
            let top = select_unpredictable(corner.is_late(), seen_before, seen);
            // A corner that starts a side is linked to itself for now.
            let top = select_unpredictable(goes_down, at, top);
            (vertical[top], vertical[at]) = (at, top);
            (*upper, seen_before) = (select_unpredictable(goes_down, at, seen), seen);
        }
        self.polygon[..corners.len() / 2].fill(NONE);
    }

    /// Walks once round, down from the `first` corner if it is that of an outer ring, and hands on the
    /// corners of each `ring` as it closes. Returns the number of corners that it has passed.
    #[inline(always)]
    fn walk_from(
        &mut self,
        first: usize,
        (corners, is_outer, polygon): (Turns<'_>, bool, usize),
        mut ring: impl FnMut(&[usize]) -> Result<()>,
    ) -> Result<usize> {
        let (vertical, place, walk) = (&self.vertical[..], &mut self.place[..], &mut self.walk[..]);
        let (mut at, mut len, mut passed) = (first, 0, 0);
        loop {
            let turn = if is_outer { vertical[at] } else { at ^ 1 };
            self.polygon[turn / 2] = polygon;
            for at in [at, turn] {
                // A walk that comes back to a saddle has gone round a hole. The two corners of a
                // saddle are neighbours in reading order, and the even one is the second.
                let twin = at.wrapping_add(2 * (at % 2)).wrapping_sub(1);
                let twin = select_unpredictable(corners.at(at).is_saddle(), twin, at);
                let start = place[twin];
                if (walk[start] == twin) & (start < len) {
                    ring(&walk[start..len])?;
                    len = start + 1;
                } else {
                    (place[at], walk[len]) = (len, at);
                    len += 1;
                }
            }
            (at, passed) = (if is_outer { turn ^ 1 } else { vertical[turn] }, passed + 2);
            if at == first {
                return ring(&walk[..len]).map(|()| passed);
            }
        }
    }

    /// For each horizontal side that can be the first of a hole, one of the piece around that hole:
    /// that at the top of the nearest vertical side to its left.
    fn sides_to_the_left(&mut self, corners: Turns<'_>) -> Result<Vec<usize>> {
        let mut sides = memory::zeroed(corners.len() / 2)?;
        let crossing = &mut self.crossing;
        for at in 0..corners.len() {
            let (corner, column) = (corners.at(at), corners.at(at).point[1] as usize);
            if corner.inside() == AROUND_A_HOLE {
                sides[at / 2] =
                    last_set_before(crossing, column).map_or(NONE, |left| self.upper[left] / 2);
            }
            crossing[column / 64] ^= 1 << (column % 64);
            if corner.goes_down() {
                self.upper[column] = at;
            }
        }
        debug_assert!(crossing.iter().all(|&word| word == 0), "every side has two ends");
        Ok(sides)
    }
}

fn last_set_before(bits: &[u64], end: usize) -> Option<usize> {
    let last = bits[end / 64] & ((1 << (end % 64)) - 1);
    let mut words =
        [(end / 64, last)].into_iter().chain(bits[..end / 64].iter().copied().enumerate().rev());
    words.find_map(|(at, word)| Some(64 * at + word.checked_ilog2()? as usize))
}
