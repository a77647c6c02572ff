//! The search for the [`entry`] of a branch, as far as one tile can take it.

use std::cell::Cell;

use super::entry::{self, Climber};
use crate::engine::index::{Branch, Leader, Rank, Site};
use crate::engine::plane::Plane;
use crate::engine::resolve::Entry;
use crate::engine::side::Pair::{Guide, Main};
use crate::engine::side::Side;
use crate::engine::tile::{Local, Reach};

/// Inside a tile, searches are plain walks. One that takes more steps is left to the forests.
const LONGEST_WALK: u32 = 12;

pub(super) enum Search {
    /// The witness of the death will do.
    AtDeath,
    Found(Leader),
    /// The tile cannot tell.
    Lost,
}

pub(super) struct Searcher<'a> {
    pub local: &'a Local<'a>,
    pub reach: &'a Plane<Branch, Reach>,
    /// A leader in the root if the tile knows one, and which guides hold the frame at its level.
    pub root: Option<(Leader, &'a Plane<Branch, bool>)>,
}

impl Searcher<'_> {
    /// The witness of the death of `branch` has a shape of the other side, unless it `is_undecided`.
    #[inline(always)]
    pub fn search(&self, branch: Branch, is_undecided: bool) -> Search {
        let (&Self { local, reach, root }, lost) = (self, Cell::new(false));
        let main = &local.swept[Main];
        let (bud, side, death) =
            (main.buds.site[branch], main.buds.side[branch], main.death[branch]);
        let walker = |side, site| Walker {
            local,
            reach,
            side,
            at: local.branch_at(Guide, side, site),
            lost: &lost,
        };
        let (own, dual) = (walker(side, bud), walker(!side, death.witness));
        let (birth, end) = (side.height(local.ranks.of[bud].0), side.height(death.rank.0));
        if let Some((root, holds_frame)) = root {
            let frame = side.height(local.leaders.rank[root].0);
            if (birth > frame) & (frame > end) & holds_frame[own.at] & holds_frame[dual.at] {
                return Search::Found(root);
            }
        }
        match entry::find(own, dual, birth, end) {
            _ if lost.get() => Search::Lost,
            None => Search::AtDeath,
            Some(Entry { height, witness })
                if height == end && witness != death.witness && is_undecided =>
            {
                Search::Lost
            }
            Some(entry) => Search::Found(local.leaders.of[entry.witness]),
        }
    }
}

/// Climbs the closed guides of a tile. It is `lost` if it has to climb an open one.
#[derive(Clone, Copy)]
struct Walker<'a> {
    local: &'a Local<'a>,
    reach: &'a Plane<Branch, Reach>,
    side: Side,
    at: Branch,
    lost: &'a Cell<bool>,
}

impl Climber<u16> for Walker<'_> {
    type Witness = Site;

    /// The true first of an open branch may be earlier, which changes no step of the search.
    #[inline]
    fn first(&self) -> u32 {
        self.at.0.into()
    }

    #[inline]
    fn climb(&mut self, passed: impl Fn(u32, u16) -> bool) -> Option<Entry<u16, Site>> {
        let mut last = None;
        for _ in 0..LONGEST_WALK {
            let (death, is_open) =
                (self.local.swept[Guide].death[self.at], self.reach[self.at] != Reach::CLOSED);
            let height = self.side.height(death.rank.0);
            if is_open | !passed(self.first(), height) {
                self.lost.set(self.lost.get() | is_open & last.is_none());
                return last;
            }
            self.at = self.local.branch_at(Guide, self.side, death.witness);
            last = Some(Entry { height, witness: death.witness });
        }
        self.lost.set(true);
        None
    }

    #[inline]
    fn holds_frame(&self, height: u16) -> bool {
        let rank = Rank(self.side.height(height));
        self.reach[self.at] >= Reach::to(self.local.ranks, self.side, rank)
    }

    fn gives_up(&self) -> bool {
        self.lost.set(true);
        true
    }
}
