//! The elongation of shapes on two and three axes, by formulas that work on vectors of nodes.
//!
//! Pixels count as solid boxes, so no variance is near zero, and an error of one rounding of the
//! largest does no harm.

use std::array::from_fn;
use std::ops::Range;

use super::{Moments, Sums};
use crate::base::vector::vectorized;
use crate::{Result, memory, parallel};

/// The nodes whose matrices are laid out entry by entry.
const BLOCK: usize = 128;
const JOB: usize = 32 * BLOCK;

/// The elongation of each of the `nodes`, or `None` on more axes.
pub(crate) fn of(moments: &Moments, spacing: &[f64], nodes: usize) -> Result<Option<Vec<f64>>> {
    let plane = [[0, 0], [1, 1], [1, 0]];
    let space = [[0, 0], [1, 1], [2, 2], [2, 1], [2, 0], [1, 0]];
    match spacing.len() {
        2 => ratios(moments, spacing, nodes, plane).map(Some),
        3 => ratios(moments, spacing, nodes, space).map(Some),
        _ => Ok(None),
    }
}

/// `entries` are those of a symmetric matrix, the diagonal first.
fn ratios<const N: usize>(
    moments: &Moments,
    spacing: &[f64],
    nodes: usize,
    entries: [[usize; 2]; N],
) -> Result<Vec<f64>> {
    let largest = spacing.iter().copied().fold(0.0, f64::max);
    let mut ratios = memory::zeroed(nodes)?;
    parallel::map(ratios.chunks_mut(JOB), |job, ratios| {
        let mut matrices = [[0.0; BLOCK]; N];
        let mut block = Block { nodes: 0..0, sums: vec![[0.0; BLOCK]; 1 + spacing.len() + N] };
        vectorized!(pulp::Arch::new(), {
            for (start, ratios) in (job * JOB..).step_by(BLOCK).zip(ratios.chunks_mut(BLOCK)) {
                block.load(moments, start, ratios.len());
                for (entry, [i, j]) in matrices.iter_mut().zip(entries) {
                    block.centre(moments, [i, j], entry);
                    // Twelve times the covariance of a solid, times the square of the area.
                    let size = spacing[i] / largest * (spacing[j] / largest);
                    let within = f64::from(i == j);
                    for (value, area) in entry.iter_mut().zip(&block.sums[0]) {
                        *value = (12.0 * *value + within * area * area) * size;
                    }
                }
                for (node, ratio) in (0..BLOCK).zip(ratios) {
                    let [major, minor] = match N {
                        3 => extremes_in_plane(from_fn(|entry| matrices[entry][node])),
                        _ => extremes_in_space(from_fn(|entry| matrices[entry][node])),
                    };
                    *ratio = (major / minor).sqrt();
                }
            }
        });
        Ok(())
    })?;
    Ok(ratios)
}

/// The sums of some nodes, product by product.
struct Block {
    nodes: Range<usize>,
    /// Only the first, the area, unless the sums are floats.
    sums: Vec<[f64; BLOCK]>,
}

impl Block {
    #[inline(always)]
    fn load(&mut self, moments: &Moments, start: usize, len: usize) {
        self.nodes = start..start + len;
        let Sums::Float(table) = &moments.sums else {
            let areas = self.sums[0].iter_mut().zip(self.nodes.clone());
            return areas.for_each(|(area, node)| *area = moments.count(node).into());
        };
        match self.sums.len() {
            6 => table.turn::<3, BLOCK>(self.nodes.clone(), &mut self.sums),
            _ => table.turn::<5, BLOCK>(self.nodes.clone(), &mut self.sums),
        }
    }

    /// [`Moments::centred`] of each node.
    #[inline(always)]
    fn centre(&self, moments: &Moments, [i, j]: [usize; 2], values: &mut [f64; BLOCK]) {
        let Sums::Float(_) = moments.sums else {
            let values = values.iter_mut().zip(self.nodes.clone());
            return values.for_each(|(value, node)| *value = moments.centred(node, i, j));
        };
        let [count, a, b, both] = moments.places(i, j).map(|product| &self.sums[product]);
        for node in 0..BLOCK {
            // Kahan's determinant: the second term is what rounding the product has lost.
            let product = a[node] * b[node];
            values[node] =
                count[node].mul_add(both[node], -product) - a[node].mul_add(b[node], -product);
        }
    }
}

/// `f64::max` and `min` without their care for NaN, which is no vector instruction.
#[inline(always)]
fn sorted(a: f64, b: f64) -> [f64; 2] {
    if a > b { [a, b] } else { [b, a] }
}

#[inline(always)]
fn extremes_in_plane([a, b, ab]: [f64; 3]) -> [f64; 2] {
    let ([high, low], half) = (sorted(a, b), (a - b).abs() / 2.0);
    let beyond = (half * half + ab * ab).sqrt() - half;
    [high + beyond, low - beyond]
}

/// The roots of the characteristic cubic lose half their digits where two are equal. So only the
/// one that lies apart comes from it, and the other two from what it leaves of the matrix.
#[inline(always)]
fn extremes_in_space([a, b, c, bc, ac, ab]: Symmetric) -> [f64; 2] {
    // Without its mean and its spread, the matrix has the cubic t³ − 3t = its determinant.
    let mean = (a + b + c) * (1.0 / 3.0);
    let centred = shifted([a, b, c, bc, ac, ab], mean);
    let spread = (square(centred) * (1.0 / 6.0)).sqrt();
    let shrink = spread.recip();
    let unit: [f64; 6] = from_fn(|entry| centred[entry] * shrink);
    let minors = adjugate(unit);
    let determinant = unit[0] * minors[0] + unit[5] * minors[5] + unit[4] * minors[4];
    let apart = outer_root(determinant.abs()).copysign(determinant);

    // This adjugate is 3(t² − 1) times the projection on the root's axis.
    let axis = adjugate(shifted(unit, apart));
    let share = apart / (2.0 * (apart * apart - 1.0));
    let rest = shifted(unit, -apart / 2.0);
    let half_gap = (square(from_fn(|entry| rest[entry] - share * axis[entry])) / 2.0).sqrt();
    let [high, low] =
        [sorted(apart, half_gap - apart / 2.0)[0], sorted(apart, -half_gap - apart / 2.0)[1]];

    let is_diagonal = (ab == 0.0) & (ac == 0.0) & (bc == 0.0);
    let [most, least] = sorted(a, b);
    match is_diagonal {
        true => [sorted(most, c)[0], sorted(least, c)[1]],
        false => [mean + spread * high, mean + spread * low],
    }
}

/// A symmetric matrix of three rows: the diagonal, then for each row the entry that is not in it.
type Symmetric = [f64; 6];

/// The sum of the squares of the entries.
#[inline(always)]
fn square([a, b, c, bc, ac, ab]: Symmetric) -> f64 {
    a * a + b * b + c * c + 2.0 * (bc * bc + ac * ac + ab * ab)
}

#[inline(always)]
fn adjugate([a, b, c, bc, ac, ab]: Symmetric) -> Symmetric {
    let off = [ab * ac - a * bc, ab * bc - b * ac, ac * bc - c * ab];
    [b * c - bc * bc, a * c - ac * ac, a * b - ab * ab, off[0], off[1], off[2]]
}

#[inline(always)]
fn shifted([a, b, c, bc, ac, ab]: Symmetric, by: f64) -> Symmetric {
    [a - by, b - by, c - by, bc, ac, ab]
}

/// The largest root of t³ − 3t = `value`, which is from 0 to 2: a fitted cubic that is good to
/// 10⁻⁴, and two of Newton's steps.
#[inline(always)]
fn outer_root(value: f64) -> f64 {
    let step = |t: f64| (2.0 * t * t * t + value) / (3.0 * (t * t - 1.0));
    step(step(((0.002361 * value - 0.020443) * value + 0.165408) * value + 1.732123))
}
