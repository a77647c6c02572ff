//! Which of a tile's branches the other tiles have a say in (Lemma 12).

use bytemuck::{Pod, Zeroable};

use super::sweep::Swept;
use crate::engine::index::{Branch, Id, Place, Reported};
use crate::engine::plane::Plane;

const OPEN: u8 = 1;
const DEFERRED: u8 = 2;
const ATTACHED: u8 = 4;

/// What is known so far about each branch of a pair. Being open outweighs the other marks.
#[derive(Zeroable)]
pub(crate) struct Marks(Plane<Branch, u8>);

impl Marks {
    pub(super) fn clear(&mut self, swept: &Swept) {
        self.0.all_mut()[..swept.buds.len()].fill(0);
    }

    /// Opens `branch` and those that take it in. `opened` hears of each that was not open yet.
    #[inline]
    pub fn open(&mut self, swept: &Swept, mut branch: Branch, mut opened: impl FnMut(Branch)) {
        while !self.is_open(branch) {
            self.0[branch] |= OPEN;
            opened(branch);
            branch = swept.death[branch].into;
        }
    }

    /// Leaves it to the forests to decide the nodes of a branch of the main pair.
    #[inline(always)]
    pub fn defer(&mut self, branch: Branch) {
        self.0[branch] |= DEFERRED;
    }

    /// Puts a branch of the guide pair in the forest, so that a search can start from it. The caller
    /// sees to those that take it in.
    #[inline(always)]
    pub fn attach(&mut self, branch: Branch) {
        self.0[branch] |= ATTACHED;
    }

    #[inline(always)]
    pub fn is_open(&self, branch: Branch) -> bool {
        self.0[branch] & OPEN != 0
    }

    /// Whether the branch has no mark at all.
    #[inline(always)]
    pub fn is_closed(&self, branch: Branch) -> bool {
        self.0[branch] == 0
    }

    /// The opposite, for the branch with this index, in a form that suits vector loops.
    #[inline(always)]
    pub fn is_marked(&self, index: usize) -> bool {
        self.0.all()[index] != 0
    }
}

/// Where the later stages find a branch of a tile: a [`Status`] in 16 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Handle(u16);

pub(crate) enum Status {
    /// Nowhere: the tile has said all about it.
    Closed,
    /// In the tile's report, and so in the forest.
    Reported(Reported),
    /// Among the tile's pending branches.
    Deferred(Place),
}

impl Handle {
    pub const CLOSED: Self = Self(u16::MAX);
    /// A side has fewer branches than this, since no two of its buds are next to each other in a
    /// row. A small tile has fewer on both sides together.
    const DEFERRED: u16 = 1 << 15;

    #[inline(always)]
    pub(super) fn new(status: Status) -> Self {
        match status {
            Status::Closed => Self::CLOSED,
            Status::Reported(number) => Self(number.0),
            Status::Deferred(place) => Self(Self::DEFERRED + place.0),
        }
    }

    #[inline(always)]
    pub fn status(self) -> Status {
        match self.0 {
            u16::MAX => Status::Closed,
            Self::DEFERRED.. => Status::Deferred(Place(self.0 - Self::DEFERRED)),
            number => Status::Reported(Reported::new(number.into())),
        }
    }

    #[inline(always)]
    pub fn is_reported(self) -> bool {
        self.0 < Self::DEFERRED
    }

    /// The number of a branch that is known to be reported.
    #[inline(always)]
    pub fn reported(self) -> Reported {
        debug_assert!(self.is_reported());
        Reported(self.0)
    }
}
