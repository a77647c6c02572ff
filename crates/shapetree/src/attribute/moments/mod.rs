//! Moments of the pixels' positions.
//!
//! Moments are summed and centred as integers, so nothing cancels: a small shape far from the
//! origin is measured as well as one beside it.

mod boxes;
mod chains;
pub mod eigen;
pub mod elongation;
mod extremes;
pub mod formula;
mod products;

pub(super) use boxes::Boxes;
use products::{Table, sum_products};

use super::Axes;
use crate::{Result, Topology};

const FLOAT_BITS: u32 = f64::MANTISSA_DIGITS;

/// For each node, the sum over its pixels of each product of up to three coordinates.
pub(crate) struct Moments<'a> {
    axes: &'a Axes,
    sums: Sums,
}

enum Sums {
    /// Whole numbers below 2⁵³, for which there are vector instructions.
    Float(Table<f64>),
    Narrow(Table<u64>),
    Wide(Table<u128>),
}

impl<'a> Moments<'a> {
    pub fn new(tree: &Topology, axes: &'a Axes, order: usize) -> Result<Self> {
        // The axes in each product: none, each axis, each `[i, j]` with `i ≥ j`, and so on.
        let mut products = vec![Vec::new()];
        let mut next = 0;
        while let Some(short) = products.get(next).filter(|short| short.len() < order).cloned() {
            let more = 0..short.last().map_or(axes.count(), |axis| axis + 1);
            products.extend(more.map(|axis| [&short[..], &[axis]].concat()));
            next += 1;
        }
        let lengths = &axes.lengths;
        // Few products make narrow groups, so that there are still two to share among threads.
        let sums = match (sum_bits(tree, axes, order), products.len()) {
            (..=FLOAT_BITS, ..=4) => Sums::Float(sum_products::<_, 2>(tree, lengths, &products)?),
            (..=FLOAT_BITS, ..=6) => Sums::Float(sum_products::<_, 3>(tree, lengths, &products)?),
            (..=FLOAT_BITS, _) => Sums::Float(sum_products::<_, 5>(tree, lengths, &products)?),
            (..=64, _) => Sums::Narrow(sum_products::<_, 2>(tree, lengths, &products)?),
            _ => Sums::Wide(sum_products::<_, 2>(tree, lengths, &products)?),
        };
        Ok(Self { axes, sums })
    }

    #[inline]
    fn sum(&self, node: usize, product: usize) -> i128 {
        match &self.sums {
            Sums::Float(sums) => (sums.get(node, product) as i64).into(),
            Sums::Narrow(sums) => sums.get(node, product).into(),
            Sums::Wide(sums) => sums.get(node, product) as i128,
        }
    }

    /// The number of pixels.
    #[inline]
    pub fn count(&self, node: usize) -> u32 {
        self.sum(node, 0) as u32
    }

    #[inline]
    pub fn mean(&self, node: usize, axis: usize) -> f64 {
        let scale = self.axes.scales[axis];
        to_f64(self.sum(node, 1 + axis)) * scale.times / (f64::from(self.count(node)) * scale.over)
    }

    /// Needs the second order.
    #[inline]
    pub fn covariance(&self, node: usize, i: usize, j: usize) -> f64 {
        let count = f64::from(self.count(node));
        self.centred(node, i, j) / (count * count) * (self.axes.spacing[i] * self.axes.spacing[j])
    }

    /// The covariance in pixels, times the square of the area.
    #[inline]
    fn centred(&self, node: usize, i: usize, j: usize) -> f64 {
        let [count, a, b, both] =
            places(self.axes.count(), i, j).map(|product| self.sum(node, product));
        to_f64(count * both - a * b)
    }

    /// The mean product of three centred coordinates, on two axes. Needs the third order.
    fn skew(&self, node: usize, [i, j, k]: [usize; 3]) -> f64 {
        // On two axes, a product's place follows from its degree and the sum of its axes.
        let sum = |place: usize| self.sum(node, place);
        let count = f64::from(self.count(node));
        // Exactly about the pixel nearest the centroid, whatever wraps on the way.
        let near = [0, 1].map(|axis| (to_f64(sum(1 + axis)) / count).round() as i64 as i128);
        let first = |i: usize| sum(1 + i) - near[i] * sum(0);
        let second =
            |i: usize, j: usize| sum(3 + i + j) - near[i] * sum(1 + j) - near[j] * first(i);
        let terms = [
            near[i] * sum(3 + j + k),
            near[j] * (sum(3 + i + k) - near[i] * sum(1 + k)),
            near[k] * second(i, j),
        ];
        let third = terms.into_iter().fold(sum(6 + i + j + k), i128::wrapping_sub);
        // Then the rest of the way, which is at most half a pixel.
        let [di, dj, dk] = [i, j, k].map(|axis| to_f64(first(axis)) / count);
        let crossed =
            di * to_f64(second(j, k)) + dj * to_f64(second(i, k)) + dk * to_f64(second(i, j));
        let scale: f64 = [i, j, k].map(|axis| self.axes.spacing[axis]).iter().product();
        ((to_f64(third) - crossed) / count + 2.0 * di * dj * dk) * scale
    }

    /// Hu's invariants, on two axes. Needs the third order.
    pub fn hu(&self, node: usize) -> [f64; 7] {
        let area = f64::from(self.count(node)) * self.axes.spacing[0] * self.axes.spacing[1];
        let second = [(0, 0), (0, 1), (1, 1)].map(|(i, j)| self.covariance(node, i, j) / area);
        let third = [[0, 0, 0], [0, 0, 1], [0, 1, 1], [1, 1, 1]]
            .map(|axes| self.skew(node, axes) / (area * area.sqrt()));
        formula::hu(second, third)
    }
}

/// The bits of the largest sum that moments of an `order` can have.
fn sum_bits(tree: &Topology, axes: &Axes, order: usize) -> u32 {
    let longest = axes.lengths.iter().fold(1, |longest, &length| longest.max(length as u128));
    (tree.flat_node_map().len() as u128 * longest.pow(order as u32)).ilog2() + 1
}

/// On so many `axes`, the places of the count, and of the sums of `i`, of `j` and of their product.
#[inline]
fn places(axes: usize, i: usize, j: usize) -> [usize; 4] {
    let (high, low) = (i.max(j), i.min(j));
    [0, 1 + i, 1 + j, 1 + axes + high * (high + 1) / 2 + low]
}

/// As `value as f64`, which takes a library call that small values can do without.
#[inline]
pub(super) fn to_f64(value: i128) -> f64 {
    #[cold]
    #[inline(never)]
    fn wide(value: i128) -> f64 {
        value as f64
    }
    i64::try_from(value).map_or_else(|_| wide(value), |value| value as f64)
}
