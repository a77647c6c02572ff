//! Gaussian smoothing.

use super::Volume;
use crate::base::vector::vectorized;
use crate::{Result, parallel};

/// Smooths by `sigma` pixels along each axis, with the image mirrored at its edges. NaN pixels have
/// no weight: they take the level of the valid ones nearby, and stay NaN where those are too few.
pub fn blur(image: &Volume<f32>, sigma: [f32; 3]) -> Result<Volume<f32>> {
    blur_into(image, sigma, Volume::zeroed(image.size)?)
}

/// [`blur`], in the memory of a `spare` volume of the same size.
pub fn blur_into(image: &Volume<f32>, sigma: [f32; 3], spare: Volume<f32>) -> Result<Volume<f32>> {
    const LEAST_WEIGHT: f32 = 0.15;
    let has_gaps = parallel::map(image.values.chunks(parallel::CHUNK), |_, levels| {
        Ok(levels.iter().fold(false, |any, level| any | level.is_nan()))
    })?;
    if !has_gaps.contains(&true) {
        return convolve(image, sigma, spare);
    }
    let weights = convolve(&image.map(|level| f32::from(!level.is_nan()))?, sigma, spare)?;
    let filled = image.map(|level| if level.is_nan() { 0.0 } else { level })?;
    let mut sums = convolve(&filled, sigma, Volume::zeroed(image.size)?)?;
    for (sum, weight) in sums.values.iter_mut().zip(weights.values) {
        *sum = if weight < LEAST_WEIGHT { f32::NAN } else { *sum / weight };
    }
    Ok(sums)
}

fn convolve(image: &Volume<f32>, sigma: [f32; 3], mut out: Volume<f32>) -> Result<Volume<f32>> {
    assert_eq!(out.size, image.size);
    let [along_z, along_y, along_x] = sigma.map(taps);
    let arch = pulp::Arch::new();
    let [slices, _, width] = image.size;
    let across_slices = (slices > 1).then(|| {
        Volume::from_bands(image.size, |band| {
            for (place, row) in band {
                vectorized!(arch, mix_rows(image, place, 0, &along_z, row));
            }
        })
    });
    let across_slices = across_slices.transpose()?;
    let image = across_slices.as_ref().unwrap_or(image);
    let reach = along_x.len() - 1;
    out.change(|band| {
        let mut padded = vec![0.0; width + 2 * reach];
        for (place, row) in band {
            vectorized!(arch, {
                mix_rows(image, place, 1, &along_y, &mut padded[reach..][..width]);
                for outer in (0..reach).chain(width + reach..width + 2 * reach) {
                    padded[outer] = padded[reach + mirror(outer as isize - reach as isize, width)];
                }
                mix(&along_x, row, |by| &padded[reach.wrapping_add_signed(by)..]);
            });
        }
    })?;
    Ok(out)
}

/// The weights at distances 0, 1, 2 and so on.
fn taps(sigma: f32) -> Vec<f32> {
    let weight = |distance: usize| (-0.5 * (distance as f32 / sigma).powi(2)).exp();
    let beside = (1..=(2.5 * sigma).round() as usize).map(weight);
    let total = 1.0 + 2.0 * beside.clone().sum::<f32>();
    std::iter::once(1.0).chain(beside).map(|weight| weight / total).collect()
}

#[inline(always)]
fn mirror(index: isize, length: usize) -> usize {
    let folded = index.rem_euclid(2 * length as isize) as usize;
    folded.min(2 * length - 1 - folded)
}

#[inline(always)]
fn mix_rows(image: &Volume<f32>, place: [usize; 2], axis: usize, taps: &[f32], row: &mut [f32]) {
    mix(taps, row, |by| {
        let mut other = place;
        other[axis] = mirror(place[axis] as isize + by, image.size[axis]);
        image.row(other)
    });
}

#[inline(always)]
fn mix<'a>(taps: &[f32], row: &mut [f32], shifted: impl Fn(isize) -> &'a [f32]) {
    for (sum, level) in row.iter_mut().zip(shifted(0)) {
        *sum = taps[0] * level;
    }
    // Two distances a pass halve the loads and stores of the sums.
    let (pairs, rest) = taps[1..].as_chunks::<2>();
    let around = |by: isize| shifted(-by).iter().zip(shifted(by));
    for (by, [near, far]) in (1..).step_by(2).zip(pairs) {
        for (sum, ((a, b), (c, d))) in row.iter_mut().zip(around(by).zip(around(by + 1))) {
            *sum = *sum + near * (a + b) + far * (c + d);
        }
    }
    if let [weight] = rest {
        for (sum, (a, b)) in row.iter_mut().zip(around(taps.len() as isize - 1)) {
            *sum += weight * (a + b);
        }
    }
}
