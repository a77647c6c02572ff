//! What knows nothing of images: errors, choices, memory, threads, progress, vectors and sorting.

pub(crate) mod bitmap;
pub(crate) mod choice;
pub(crate) mod error;
pub(crate) mod jump;
pub mod memory;
pub(crate) mod monitor;
pub(crate) mod parallel;
mod pool;
pub(crate) mod radix;
pub(crate) mod stop;
pub mod vector;
