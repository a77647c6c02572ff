//! From the corners of one node to its polygons.
//!
//! In reading order, corners 2i and 2i + 1 are the ends of a horizontal side. A sweep pairs those
//! of the vertical sides. Following the two kinds in turn gives closed walks, each of which keeps
//! to one piece of the node.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;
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
#[derive(Debug)]
pub struct Rings<'a, C> {
    /// In node order.
    pub rings: Vec<Ring>,
    /// Rows and columns.
    pub points: &'a mut [[C; 2]],
}

/// [`Rings`] in the making.
pub(super) struct Draft<'a, C> {
    rings: Vec<Ring>,
    /// Zeroing it would hold up all threads. The first `used` points are written.
    room: &'a mut [MaybeUninit<[C; 2]>],
    used: usize,
}

impl<'a, C: From<u32>> Draft<'a, C> {
    pub fn new(room: &'a mut [MaybeUninit<[C; 2]>]) -> Self {
        Self { rings: Vec::new(), room, used: 0 }
    }

    pub fn finish(self) -> Rings<'a, C> {
        // SAFETY: so many points are written, and the borrow of the room passes on to them.
        let points =
            unsafe { std::slice::from_raw_parts_mut(self.room.as_mut_ptr().cast(), self.used) };
        Rings { rings: self.rings, points }
    }

    /// Adds the ring that passes the `corners` with these `indices`.
    #[inline(always)]
    fn add(
        &mut self,
        (node, polygon): (u32, usize),
        corners: Turns<'_>,
        indices: &[usize],
    ) -> Result<()> {
        let points = self.used..self.used + indices.len();
        for (point, &at) in self.room[points.clone()].iter_mut().zip(indices) {
            let [row, column] = corners.at(at).point;
            point.write([row.into(), column.into()]);
        }
        self.used = points.end;
        memory::push(&mut self.rings, Ring { node, polygon, points })
    }
}

/// The space in which one node after another is traced. Its arrays only grow, and have stale values
/// past the node's corners.
pub(super) struct Tracer {
    /// For each corner, the other end of its vertical side.
    vertical: Vec<usize>,
    /// For each corner of a saddle, its place in the walk under way, if the walk has it there.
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
        all: &mut Draft<'_, C>,
    ) -> Result<()> {
        // Most shapes of a noisy image are rectangles.
        if corners.len() == 4 {
            return all.add((node, 0), corners, &[0, 2, 3, 1]);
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
            let ring = |walk: &[usize]| all.add((node, polygon), corners, walk);
            left -= self.walk_from(first, (corners, is_outer, polygon), ring)?;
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
                if corners.at(at).is_saddle() {
                    let twin = at + 2 * (at % 2) - 1;
                    let start = place[twin];
                    if (walk[start] == twin) & (start < len) {
                        ring(&walk[start..len])?;
                        len = start + 1;
                        continue;
                    }
                    place[at] = len;
                }
                walk[len] = at;
                len += 1;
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
