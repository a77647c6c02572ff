//! Takes a tile from its ranks to its classes. The arrays are kept from one tile, and one image,
//! to the next, so that a small image pays for no allocation.

use std::cell::Cell;
use std::mem::offset_of;

use bytemuck::{Pod, Zeroable};

use super::Plan;
use super::anchored::{Anchored, Reach};
use super::class::{Classes, Picks};
use super::open::Marks;
use super::order::Leaders;
use super::peaks::SeamPeaks;
use super::rank::Ranks;
use super::summary::{Handles, Summarizer, Summary};
use super::sweep::{self, Joins, Sweeper, Swept};
use crate::engine::index::{Branch, Leader, Place, Rank, Site};
use crate::engine::plane::{List, Plane, borrow};
use crate::engine::side::{Pair, Side, Sweeps};
use crate::engine::tiling::Window;
use crate::{Result, memory};

/// A tile after its sweeps. What belongs to a sweep that was not made is not to be read.
pub(crate) struct Local<'a> {
    pub sweeps: Sweeps,
    pub ranks: &'a Ranks,
    pub leaders: &'a Leaders,
    pub swept: &'a [Swept; 2],
    /// For each side. They do not depend on the connectivity.
    pub peaks: [SeamPeaks; 2],
    pub anchored: Anchored,
    pub arch: pulp::Arch,
}

/// What a [`Chooser`] fills in, and its room.
#[derive(Zeroable)]
#[repr(C)]
pub(crate) struct Choices {
    pub picks: Picks,
    /// For each pair. The branches that reach a seam or the frame are open already.
    pub marks: [Marks; 2],
    pub leaders: List<Leader>,
    pub branches: List<Branch>,
    pub flags: Plane<Branch, bool>,
    /// For each leader, one bit for each side that its shape may be of.
    pub sides: Plane<Leader, u8>,
    /// For each branch of the main pair, the level of its entry if the tile has found one.
    pub entries: Plane<Branch, Rank>,
    /// For each branch of the guide pair.
    pub reach: Plane<Branch, Reach>,
}

/// The rule by which a kind of tree picks branches inside a tile.
pub(crate) type Chooser = fn(&Local<'_>, &mut Choices) -> Result<()>;

impl Local<'_> {
    /// The branch of the component that holds `site` at its own level.
    #[inline(always)]
    pub fn branch_at(&self, pair: Pair, side: Side, site: Site) -> Branch {
        self.swept[pair].branch[side][self.leaders.of[site]]
    }

    /// The branch that holds `branch` when the level of its death is complete.
    #[inline(always)]
    pub fn heir(&self, pair: Pair, branch: Branch) -> Branch {
        let swept = &self.swept[pair];
        self.branch_at(pair, swept.buds.side[branch], swept.death[branch].witness)
    }

    /// Gives each branch of the main pair the leader of its witness.
    pub fn witnesses(&self, out: &mut Plane<Branch, Leader>) {
        let swept = &self.swept[Pair::Main];
        out.tabulate(swept.buds.len(), |branch| self.leaders.of[swept.death[branch].witness]);
    }

    /// The sides of `pair` that were swept.
    pub fn sides(&self, pair: Pair) -> impl Iterator<Item = Side> + use<> {
        let sweeps = self.sweeps[pair];
        Side::BOTH.into_iter().filter(move |&side| sweeps[side].is_some())
    }

    /// Opens the branches that reach a seam, and the one that never dies.
    fn open_seams(&self, window: &Window, pair: Pair, marks: &mut Marks) {
        let earliest = self.ranks.earliest(window);
        marks.clear(&self.swept[pair]);
        for side in self.sides(pair) {
            for &site in self.peaks[side].all.iter().chain([&earliest]) {
                marks.open(&self.swept[pair], self.branch_at(pair, side, site), drop);
            }
        }
    }
}

/// Those that every tile fills come first, up to the picks. Most of the others is never touched.
#[derive(Zeroable)]
#[repr(C)]
pub(super) struct Planes {
    pub ranks: Ranks,
    pub leaders: Leaders,
    pub classes: Classes,
    choices: Choices,
    room: sweep::Room,
    swept: [Swept; 2],
}

const _: () = assert!(offset_of!(Planes, choices.marks) <= memory::HUGE_PAGE);

/// What a summary is made in.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Naming {
    steps: Plane<Place>,
    handles: [Handles; 2],
}

pub(super) struct Workspace {
    pub planes: Box<Planes>,
    joins: Joins,
}

thread_local! {
    static KEPT: Cell<Option<Workspace>> = const { Cell::new(None) };
}

impl Workspace {
    /// The calling thread's workspace, until it is kept again.
    pub fn take() -> Result<Self> {
        let new = || Ok(Self { planes: memory::sparse_box()?, joins: Joins::default() });
        KEPT.take().map_or_else(new, Ok)
    }

    pub fn keep(self) {
        KEPT.set(Some(self));
    }

    /// Everything after the ranks, none of which depends on the pixel type.
    pub fn summarize(
        &mut self,
        window: &Window,
        anchored: Anchored,
        &Plan { sweeps, chooser, arch, .. }: &Plan,
    ) -> Result<Summary<Rank>> {
        let Planes { ranks, leaders, room, swept, choices, classes } = &mut *self.planes;
        leaders.fill(arch, (window, ranks), borrow(classes));
        let pairs = || Pair::BOTH.into_iter().filter(|&pair| sweeps[pair] != [None; 2]);
        let mut peaks = <[SeamPeaks; 2]>::default();
        for pair in pairs() {
            if ranks.is_flat() {
                swept[pair].fill_flat(window, ranks);
                peaks = Side::BOTH.map(|_| SeamPeaks::of_flat(window, ranks.framed));
                continue;
            }
            let mut sweeper = Sweeper::new(room, &mut self.joins, (&mut choices.picks, classes));
            let mut links = Vec::new();
            for side in Side::BOTH {
                let Some(connectivity) = sweeps[pair][side] else {
                    sweeper.skip(window, side);
                    continue;
                };
                let (found, masks) = sweeper.link(arch, (window, ranks, side), connectivity)?;
                links.push((side, found));
                if pair == Pair::Main {
                    let is_pixel = |site| ranks.of[site].is_level();
                    peaks[side] = SeamPeaks::find(window, masks, is_pixel)?;
                }
            }
            sweeper.sweep(arch, (window, ranks, leaders), &links, &mut swept[pair])?;
        }

        let local = Local { sweeps, ranks, leaders, swept, peaks, anchored, arch };
        pairs().for_each(|pair| local.open_seams(window, pair, &mut choices.marks[pair]));
        chooser(&local, choices)?;
        classes.fill(leaders, &swept[Pair::Main].buds, &choices.picks, borrow(room));
        let Naming { steps, handles } = borrow(room);
        pairs().for_each(|pair| handles[pair].fill(&local, pair, &choices.marks[pair]));
        Summarizer { window, local: &local, choices, classes, handles }.summarize(steps)
    }
}
