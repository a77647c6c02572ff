//! Sorts a tile's pixels into classes.
//!
//! Each pixel *picks* the branch that its node lies on, as far as the tile can tell. A *class* is
//! the pixels that pick one branch at one level, and that will end up in one node whatever the
//! other tiles hold. Classes are numbered as nodes are: by branch in C order, then from the
//! outermost level inwards. So the classes of a closed branch are its nodes.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::tiling::{Site, Window};
use super::workspace::{List, Plane, Ranked};
use super::{Local, Side};
use crate::{Result, memory};

/// Makes every head of a tile pick its branch, through [`Classes::fill`].
pub(crate) type Chooser = fn(&mut Local<'_>, &mut Classes) -> Result<()>;

/// A branch with its side. Picks compare as the branches' first pixels do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Pick(u16);

impl Pick {
    #[inline(always)]
    pub fn new(branch: Site, side: Side) -> Self {
        Self(branch << 1 | u16::from(side == Side::Lower))
    }

    #[inline(always)]
    pub fn branch(self) -> Site {
        self.0 >> 1
    }

    /// 0 for an upper branch and 1 for a lower one.
    #[inline(always)]
    pub fn side(self) -> usize {
        usize::from(self.0 & 1)
    }
}

#[derive(Zeroable)]
pub(crate) struct Classes {
    /// For each head, its pick.
    pick: Plane,
    /// For each head, its class; before [`Self::number`], its place among those of its pick.
    pub(super) of_head: Plane,
    /// For each pick, the number of its classes.
    len: Plane,
    /// For each pick, its first class.
    start: Plane,
    /// For each pick, the tag of its last class. Narrow tags use the start alone.
    last: Plane<u64>,
    /// The picks that have classes, in order.
    picked: List,
    /// For each class, one of its heads.
    pub(super) members: List,
}

impl Classes {
    pub(super) fn clear(&mut self, window: &Window) {
        self.len.all_mut()[..2 * window.end()].fill(0);
    }

    /// `choose` gives a head's pick and a tag. The tag holds the head's rank, and whatever else
    /// must be equal within a class.
    #[inline(always)]
    pub fn fill<T: Pod + Eq>(&mut self, ranked: &Ranked, choose: impl Fn(Site) -> (Pick, T)) {
        let last = &mut bytemuck::cast_slice_mut::<_, T>(self.last.all_mut())[..1 << 16];
        for &head in ranked.rising.iter() {
            let (Pick(pick), tag) = choose(head);
            let (len, last) =
                (self.len[pick], std::mem::replace(&mut last[usize::from(pick)], tag));
            let len = len + u16::from((len == 0) | (last != tag));
            self.len[pick] = len;
            (self.pick[head], self.of_head[head]) = (pick, len);
        }
    }

    /// Numbers the classes, and lists the picks that have some.
    pub(super) fn number(&mut self, heads: &[Site]) {
        let (mut total, mut picked) = (0, 0);
        for &head in heads {
            for pick in [head << 1, head << 1 | 1] {
                self.start[pick] = total;
                total += self.len[pick];
                self.picked.sites[picked] = pick;
                picked += u16::from(self.len[pick] != 0);
            }
        }
        (self.members.len, self.picked.len) = (total.into(), picked.into());
        for &head in heads {
            // The places rise with the level, and the outermost of a lower branch is the highest.
            let (pick, place) = (self.pick[head], self.of_head[head]);
            let class = self.start[pick]
                + select_unpredictable(pick & 1 == 0, place - 1, self.len[pick] - place);
            self.of_head[head] = class;
            self.members.sites[class] = head;
        }
    }

    /// For each row, the end of the classes whose branch starts in it or before.
    pub(super) fn row_ends(&self, window: &Window) -> Result<Vec<u16>> {
        let mut later: &[u16] = &self.picked;
        memory::collect(window.rows.iter().map(|row| {
            let end = usize::from(row.site) + window.width();
            // A row has at most two picks a pixel, and the first has the frame's too.
            let near = &later[..later.len().min(2 * window.width() + 2)];
            later = &later[near.partition_point(|&pick| usize::from(Pick(pick).branch()) < end)..];
            later.first().map_or(self.members.len as u16, |&pick| self.start[pick])
        }))
    }

    /// The picks that have classes.
    pub(super) fn picked(&self) -> impl Iterator<Item = Pick> {
        self.picked.iter().map(|&pick| Pick(pick))
    }

    /// The classes of the branch that starts at a head; if it has none, where they would be.
    #[inline]
    pub(super) fn of(&self, Pick(pick): Pick) -> std::ops::Range<u16> {
        self.start[pick]..self.start[pick] + self.len[pick]
    }
}
