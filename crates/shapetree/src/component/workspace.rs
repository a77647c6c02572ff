//! The arrays that a thread works on inside a tile. They are kept from one tile, and one image,
//! to the next, so that a small image pays for no allocation.

use std::cell::Cell;
use std::ops::{Deref, DerefMut, Index, IndexMut};

use bytemuck::Zeroable;

use super::tiling::{FRAME, Site, Window};
use crate::{Result, memory};

/// Any 16-bit index is in bounds, so the inner loops need no checks. Only the start is touched.
/// The odd length keeps the planes out of each other's cache sets.
const LEN: usize = (1 << 16) + 160;

/// One value a site.
#[derive(Zeroable)]
#[repr(align(64))]
pub(super) struct Plane<T = u16>([T; LEN]);

impl<T> Index<Site> for Plane<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, site: Site) -> &T {
        &self.0[usize::from(site)]
    }
}

impl<T> IndexMut<Site> for Plane<T> {
    #[inline(always)]
    fn index_mut(&mut self, site: Site) -> &mut T {
        &mut self.0[usize::from(site)]
    }
}

impl<T> Plane<T> {
    #[inline(always)]
    pub fn all(&self) -> &[T; LEN] {
        &self.0
    }

    #[inline(always)]
    pub fn all_mut(&mut self) -> &mut [T; LEN] {
        &mut self.0
    }
}

/// The end of a branch.
#[derive(Clone, Copy, Zeroable)]
#[repr(C, align(4))]
pub(super) struct Death {
    /// The branch that took it in.
    pub into: Site,
    pub witness: Site,
}

/// What a sweep leaves behind. A branch goes by the site of its first pixel.
#[derive(Zeroable)]
pub(super) struct Swept {
    /// For each pixel, the branch of its component at its own level.
    pub branch: Plane,
    /// For each branch, its end. One that never dies is its own `into`.
    pub death: Plane<Death>,
}

/// The tile's levels, in order.
#[derive(Zeroable)]
pub(super) struct Ranked {
    /// For each pixel, a number that compares as its level does; a mark for each pad.
    pub rank: Plane,
    /// The pixels and the frame, by level and then by site. The highest come first in the one,
    /// the lowest in the other.
    pub falling: Plane,
    pub rising: Plane,
    /// The length of those two lists.
    pub len: usize,
    /// Whether the tile touches the frame.
    pub framed: bool,
    /// Whether two sites have one rank.
    pub ties: bool,
}

impl Ranked {
    /// The earliest site, whose branch never dies in the tile.
    pub fn survivor(&self, window: &Window) -> Site {
        if self.framed { FRAME } else { window.rows[0].site }
    }
}

#[derive(Zeroable)]
pub(super) struct Planes {
    pub ranked: Ranked,
    pub swept: [Swept; 4],
    /// Each step gives these its own meaning.
    pub spare: [Plane; 6],
}

/// The calling thread's planes, which go back to it on drop.
pub(super) struct Workspace(Option<Box<Planes>>);

thread_local! {
    static KEPT: Cell<Option<Box<Planes>>> = const { Cell::new(None) };
}

impl Workspace {
    pub fn take() -> Result<Self> {
        KEPT.take().map_or_else(memory::zeroed_box, Ok).map(|planes| Self(Some(planes)))
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        KEPT.set(self.0.take());
    }
}

impl Deref for Workspace {
    type Target = Planes;

    fn deref(&self) -> &Planes {
        self.0.as_ref().expect("held until drop")
    }
}

impl DerefMut for Workspace {
    fn deref_mut(&mut self) -> &mut Planes {
        self.0.as_mut().expect("held until drop")
    }
}
