//! Filters and segmentations on a tree.

mod grain;
pub mod segmentation;

pub use grain::grain_filter;
