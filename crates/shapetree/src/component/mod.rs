//! Max-trees and min-trees.

pub(crate) mod slow;
