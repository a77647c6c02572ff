//! Filters and segmentations on a tree.
//!
//! A filter is a choice of nodes, one `bool` each, and a [`Rule`] for the others. It removes
//! whole shapes, so it moves no edge and makes none.
//!
//! ```
//! use shapetree::attribute::MeasureOptions;
//! use shapetree::filter::Rule;
//! use shapetree::{Options, ndarray::array, tree_of_shapes};
//!
//! let image = array![[1u8, 1, 1, 1, 1, 1], [1, 5, 5, 1, 0, 1], [1, 5, 5, 1, 0, 1]];
//! let tree = tree_of_shapes(&image, &Options::new())?;
//! let keep = tree.select(&["elongation < 1.5".parse()?], &MeasureOptions::new())?;
//! let squares = array![[1, 1, 1, 1, 1, 1], [1, 5, 5, 1, 1, 1], [1, 5, 5, 1, 1, 1]];
//! assert_eq!(tree.filter(&keep, Rule::Direct)?, squares.into_dyn());
//! # Ok::<(), shapetree::Error>(())
//! ```

mod criterion;
mod grain;
mod profile;
mod rule;
mod saliency;
pub mod segmentation;
mod shaping;
mod stable;
#[cfg(test)]
mod tests;

pub use criterion::Criterion;
pub use grain::{grain_filter, grain_filter_owned, grain_filter_with_tally};
pub use rule::{Polarity, Rule};

pub use crate::tree::Tally;
use crate::{Error, Result, Topology};

impl Topology {
    /// Fails unless `what` has one number a node, none of them NaN.
    fn check_numbers(&self, what: &str, values: &[f64]) -> Result<()> {
        self.check_len(what, values.len())?;
        values.iter().position(|value| value.is_nan()).map_or(Ok(()), |node| Err(nan(what, node)))
    }
}

fn nan(what: &str, node: usize) -> Error {
    Error::argument(format!(
        "{what} is NaN at node {node}, which cannot be compared: use another attribute, or \
         replace the NaN or infinities that it comes from"
    ))
}
