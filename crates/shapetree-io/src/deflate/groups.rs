//! A code for literals that fits in tables of sixteen bytes, which vector instructions can look up.
//!
//! The errors of a prediction are mostly near 0 or 256. So only the first and the last sixteen bytes have
//! lengths of their own. In each *group* of sixteen between them, all codes are as long, and so they
//! follow each other.

use std::ops::Range;

use super::huffman::{self, Code};

const GROUP_BITS: usize = 4;
pub(super) const GROUP: usize = 1 << GROUP_BITS;
/// The bytes that are in groups.
pub(super) const GROUPED: Range<usize> = GROUP..256 - GROUP;

/// The first of a symbol's group, or else the symbol.
pub(super) fn leader(symbol: usize) -> usize {
    if GROUPED.contains(&symbol) { symbol / GROUP * GROUP } else { symbol }
}

/// [`huffman::codes`] with such groups. The first 256 symbols are the bytes.
pub(super) fn codes<const N: usize>(counts: &[u32; N]) -> [Code; N] {
    let mut sums = [0; N];
    counts.iter().enumerate().for_each(|(symbol, count)| sums[leader(symbol)] += count);
    let extra = |symbol| if GROUPED.contains(&symbol) { GROUP_BITS } else { 0 };
    let lengths = huffman::lengths(&sums, extra);
    huffman::canonical(&std::array::from_fn(|symbol| lengths[leader(symbol)]))
}
