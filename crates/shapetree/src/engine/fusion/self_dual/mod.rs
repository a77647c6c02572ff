//! `self-dual`: the guide pair's full components say whether a pixel's shape is an upper or a lower
//! one, and the direct component of that side is the shape, unless it lies at its branch's [`entry`]
//! (Lemmas 14 and 15).

mod entry;
mod forest;
mod reach;
mod search;
mod tile;

pub(super) use forest::{SelfDual, raise_open_entries};
pub(super) use tile::choose;
