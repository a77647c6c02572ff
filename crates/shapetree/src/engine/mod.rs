#![doc = include_str!("README.md")]

// From the bottom up. Each imports only those before it, which `tests/layers.rs` checks.
pub(crate) mod index;

pub(crate) mod side;

mod batch;

pub(crate) mod plane;

pub(crate) mod tiling;

mod anchor;

pub(crate) mod tile;

pub(crate) mod merge;

pub(crate) mod resolve;

mod emit;

pub(crate) mod fusion;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use emit::Cut;
pub(crate) use fusion::one_tree::build;
pub(crate) use side::{Side, Sweep};
pub(crate) use tile::Tuning;
pub(crate) use tiling::{MAX_AXES, Tiling};
