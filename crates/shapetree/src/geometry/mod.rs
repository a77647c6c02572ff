//! The outlines of shapes, and well-composed images.

mod batches;
mod corners;
mod outline;
mod rings;
mod well_composed;

pub use outline::Outline;
#[doc(hidden)]
pub use rings::{Ring, Rings};
pub use well_composed::{is_well_composed, well_composed};
