//! The elongation of shapes on two and three axes, by formulas that work on vectors of nodes.
//!
//! Pixels count as solid boxes, so no variance is near zero, and an error of one rounding of the
//! largest does no harm.

use std::array::from_fn;

use super::chains::{self, Chains};
use super::{FLOAT_BITS, Moments, Sums, extremes, places, sum_bits};
use crate::attribute::Axes;
use crate::base::vector::vectorized;
use crate::{Result, Topology, memory, parallel};

/// The nodes whose numbers are laid out one beside the other. Tests take few, so that small trees
/// have several jobs.
const BLOCK: usize = if cfg!(test) { 4 } else { 128 };
const JOB: usize = if cfg!(test) { 2 } else { 32 } * BLOCK;
/// The nodes that one thread walks along, while the others finish those before.
const STRETCH: usize = 4 * JOB;

type Column = [f64; BLOCK];

/// The elongation of each of the `nodes`, or `None` on more axes.
pub(crate) fn of(moments: &Moments, nodes: usize) -> Result<Option<Vec<f64>>> {
    (moments.axes.count() <= 3).then(|| from_table(moments, nodes)).transpose()
}

/// The same numbers without the moments' table, if that is the quicker way.
pub(crate) fn alone(tree: &Topology, axes: &Axes) -> Result<Option<Vec<f64>>> {
    if chains::prevail(tree) { along_chains(tree, axes) } else { Ok(None) }
}

pub(in crate::attribute) fn along_chains(tree: &Topology, axes: &Axes) -> Result<Option<Vec<f64>>> {
    match (axes.count(), sum_bits(tree, axes, 2)) {
        (2, ..=FLOAT_BITS) => from_chains::<2, 6>(tree, axes).map(Some),
        (3, ..=FLOAT_BITS) => from_chains::<3, 10>(tree, axes).map(Some),
        _ => Ok(None),
    }
}

fn from_table(moments: &Moments, nodes: usize) -> Result<Vec<f64>> {
    /// Those of three axes, or more than those of two.
    const SUMS: usize = 10;
    let (mut ratios, spacing) = (memory::zeroed(nodes)?, &moments.axes.spacing[..]);
    parallel::map(ratios.chunks_mut(JOB), |job, ratios| {
        let mut sums = [[0.0; BLOCK]; SUMS];
        vectorized!(pulp::Arch::new(), {
            for (start, ratios) in (job * JOB..).step_by(BLOCK).zip(ratios.chunks_mut(BLOCK)) {
                let nodes = start..start + ratios.len();
                if let Sums::Float(table) = &moments.sums {
                    table.turn(nodes, &mut sums);
                    from_sums(&sums, spacing, ratios);
                    continue;
                }
                let node = |at: usize| (start + at).min(nodes.end - 1);
                let centred = |i, j| from_fn(|at| moments.centred(node(at), i, j));
                solve(&from_fn(|at| moments.count(node(at)).into()), centred, spacing, ratios);
            }
        });
        Ok(())
    })?;
    Ok(ratios)
}

fn from_chains<const AXES: usize, const SUMS: usize>(
    tree: &Topology,
    axes: &Axes,
) -> Result<Vec<f64>> {
    let mut chains = Chains::<AXES, SUMS>::new(tree, &axes.lengths)?;
    let finish = |rows: &[[i64; SUMS]], ratios: &mut [f64]| {
        parallel::map(ratios.chunks_mut(JOB).zip(rows.chunks(JOB)), |_, (ratios, rows)| {
            let mut sums = [[0.0; BLOCK]; SUMS];
            vectorized!(pulp::Arch::new(), {
                for (ratios, rows) in ratios.chunks_mut(BLOCK).zip(rows.chunks(BLOCK)) {
                    for (node, row) in (0..BLOCK).zip(rows) {
                        (0..SUMS).for_each(|place| sums[place][node] = row[place] as f64);
                    }
                    from_sums(&sums, &axes.spacing, ratios);
                }
            });
            Ok(())
        })
    };
    let mut ratios = memory::zeroed(tree.len())?;
    let (mut this, mut last) = (memory::zeroed(STRETCH)?, memory::zeroed(STRETCH)?);
    let mut unfinished: &mut [f64] = &mut [];
    for stretch in ratios.chunks_mut(STRETCH).rev() {
        let walk = || chains.walk(&mut this[..stretch.len()]);
        parallel::join(walk, || finish(&last, unfinished)).1?;
        (this, last, unfinished) = (last, this, stretch);
    }
    finish(&last, unfinished)?;
    Ok(ratios)
}

/// [`solve`] for sums that are whole numbers.
#[inline(always)]
fn from_sums(sums: &[Column], spacing: &[f64], ratios: &mut [f64]) {
    solve(
        &sums[0],
        #[inline(always)]
        |i, j| {
            let [count, a, b, both] = places(spacing.len(), i, j).map(|product| &sums[product]);
            let mut centred = [0.0; BLOCK];
            for node in 0..BLOCK {
                // Kahan's determinant: the second term is what rounding the product has lost.
                let product = a[node] * b[node];
                centred[node] =
                    count[node].mul_add(both[node], -product) - a[node].mul_add(b[node], -product);
            }
            centred
        },
        spacing,
        ratios,
    );
}

/// The `ratios` of a block of nodes, from their `areas` and [`Moments::centred`] for each two axes.
#[inline(always)]
fn solve(
    areas: &Column,
    centred: impl Fn(usize, usize) -> Column,
    spacing: &[f64],
    ratios: &mut [f64],
) {
    if spacing.len() == 2 {
        let [a, b, ab] = &solid([[0, 0], [1, 1], [1, 0]], areas, centred, spacing);
        for (node, ratio) in (0..BLOCK).zip(ratios) {
            let [major, minor] = extremes::in_plane([a[node], b[node], ab[node]]);
            *ratio = (major / minor).sqrt();
        }
    } else {
        let entries = [[0, 0], [1, 1], [2, 2], [2, 1], [2, 0], [1, 0]];
        let matrices = &solid(entries, areas, centred, spacing);
        for (node, ratio) in (0..BLOCK).zip(ratios) {
            let [major, minor] = extremes::in_space(from_fn(|entry| matrices[entry][node]));
            *ratio = (major / minor).sqrt();
        }
    }
}

/// Some `entries` of twelve times the covariance of a solid, times the square of the area.
#[inline(always)]
fn solid<const N: usize>(
    entries: [[usize; 2]; N],
    areas: &Column,
    centred: impl Fn(usize, usize) -> Column,
    spacing: &[f64],
) -> [Column; N] {
    let (largest, mut columns) = (spacing.iter().copied().fold(0.0, f64::max), [[0.0; BLOCK]; N]);
    for (column, [i, j]) in columns.iter_mut().zip(entries) {
        let (size, within) = (spacing[i] / largest * (spacing[j] / largest), f64::from(i == j));
        for (value, (centred, area)) in column.iter_mut().zip(centred(i, j).iter().zip(areas)) {
            *value = (12.0 * centred + within * area * area) * size;
        }
    }
    columns
}
