//! The largest and the smallest eigenvalue on two and three axes, by formulas with no branch.

use std::array::from_fn;

/// `f64::max` and `min` without their care for NaN, which is no vector instruction.
#[inline(always)]
fn sorted(a: f64, b: f64) -> [f64; 2] {
    if a > b { [a, b] } else { [b, a] }
}

#[inline(always)]
pub(super) fn in_plane([a, b, ab]: [f64; 3]) -> [f64; 2] {
    let ([high, low], half) = (sorted(a, b), (a - b).abs() / 2.0);
    let beyond = (half * half + ab * ab).sqrt() - half;
    [high + beyond, low - beyond]
}

/// The roots of the characteristic cubic lose half their digits where two are equal. So only the
/// one that lies apart comes from it, and the other two from what it leaves of the matrix.
#[inline(always)]
pub(super) fn in_space([a, b, c, bc, ac, ab]: Symmetric) -> [f64; 2] {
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
