//! The [`Anchors`] of one tile, in its own ranks.

use bytemuck::Zeroable;

use super::rank::{Keys, Ranks};
use crate::engine::anchor::Anchors;
use crate::engine::index::{Id, Rank, Site};
use crate::engine::side::Side;
use crate::engine::tiling::Window;
use crate::grid::Key;
use crate::{Result, memory};

/// Whether a guide is open, and up to which height it is known to hold the frame. The more is
/// known, the greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
pub(crate) struct Reach(u16);

impl Reach {
    pub const CLOSED: Self = Self(0);
    pub const OPEN: Self = Self(1);

    /// That of a guide which holds the frame at the `levels` that are lowest on its side.
    #[inline(always)]
    fn over(levels: u16) -> Self {
        Self(levels.wrapping_add(1))
    }

    /// That of one which holds it at `rank`, and no higher.
    #[inline(always)]
    pub fn to(ranks: &Ranks, side: Side, rank: Rank) -> Self {
        let levels = [rank.0.wrapping_add(1), (ranks.count as u16).wrapping_sub(rank.0)];
        Self::over(levels[side])
    }
}

#[derive(Default)]
pub(crate) struct Anchored {
    /// For each side, some sites, and the reach of the components around them.
    pub sites: [Vec<(Site, Reach)>; 2],
    /// The level of the frame, if the tile has a rank for it.
    pub frame: Option<Rank>,
}

impl Anchored {
    pub(super) fn new<K: Key>(
        anchors: &Anchors<K>,
        window: &Window,
        (ranks, keys): (&Ranks, &Keys<K>),
    ) -> Result<Self> {
        let reach = |side: Side, height: K| {
            let equal = keys.ranks_of(side.height(height), ranks.count);
            Reach::over([equal.end, ranks.count - equal.start][side] as u16)
        };
        let frame = keys.ranks_of(anchors.frame, ranks.count).next().map(Rank::new);
        let mut sites = [Vec::new(), Vec::new()];
        for side in Side::BOTH {
            let sites = &mut sites[side];
            memory::reserve(sites, 1 + 2 * window.pixels() / window.axes[0].len)?;
            sites.extend(
                ranks.framed.then(|| (Site::FRAME, reach(side, side.height(anchors.frame)))),
            );
            anchors.for_each(window, side, |site, height| sites.push((site, reach(side, height))));
        }
        Ok(Self { sites, frame })
    }
}
