//! Each operation against its definition, pixel by pixel.

use std::array::from_fn;

use super::*;

const SIZES: [Size; 6] = [[1, 1, 1], [1, 1, 9], [1, 8, 1], [1, 13, 19], [2, 3, 2], [5, 6, 7]];

/// Levels from 0 to 1, of which about `gaps` in ten are NaN.
fn drawn(size: Size, gaps: u64) -> Volume<f32> {
    let level = |pixel: usize| {
        let draw = scramble((pixel * size[2]) as u64 + gaps);
        if draw % 10 < gaps { f32::NAN } else { (draw / 10 % 100) as f32 / 100.0 }
    };
    Volume { size, values: (0..size.iter().product()).map(level).collect() }
}

fn pixels(image: &Volume<f32>) -> impl Iterator<Item = (Size, f32)> {
    let row =
        |[z, y]: Place| (0..).zip(image.row([z, y])).map(move |(x, &level)| ([z, y, x], level));
    image.places().flat_map(row)
}

fn assert_each(found: &Volume<f32>, expected: impl Fn(Size) -> f32) {
    for (at, level) in pixels(found) {
        let expected = expected(at);
        let agree = (level - expected).abs() < 1e-4 || (level.is_nan() && expected.is_nan());
        assert!(agree, "{level} is not {expected} at {at:?} of {:?}", found.size);
    }
}

#[test]
fn blur_is_a_weighted_mean_of_the_valid_pixels() {
    let sigma = [0.4, 1.3, 0.8];
    for image in SIZES.into_iter().flat_map(|size| [drawn(size, 0), drawn(size, 6)]) {
        // What `to` adds to `from` along one axis, through all its mirror images.
        let weight = |axis: usize, from: usize, to: usize| {
            let (reach, length) = ((2.5f32 * sigma[axis]).round() as i32, image.size[axis] as i32);
            let tap = |by: i32| (-0.5 * (by as f32 / sigma[axis]).powi(2)).exp();
            let lands = |by: &i32| {
                let folded = (from as i32 + by).rem_euclid(2 * length);
                folded == to as i32 || 2 * length - 1 - folded == to as i32
            };
            (-reach..=reach).filter(lands).map(tap).sum::<f32>()
                / (-reach..=reach).map(tap).sum::<f32>()
        };
        assert_each(&blur_into(&image, sigma, drawn(image.size, 3)).unwrap(), |at| {
            let (mut sum, mut total) = (0.0, 0.0);
            for (other, level) in pixels(&image).filter(|pixel| !pixel.1.is_nan()) {
                let weight: f32 = (0..3).map(|axis| weight(axis, at[axis], other[axis])).product();
                (sum, total) = (sum + weight * level, total + weight);
            }
            if total < 0.15 { f32::NAN } else { sum / total }
        });
    }
}

#[test]
fn erosion_and_dilation_are_the_extremes_of_a_box() {
    for (image, radius) in
        SIZES.into_iter().flat_map(|size| [(drawn(size, 0), 1), (drawn(size, 8), 2)])
    {
        let near = |at: Size| {
            let is_near =
                move |pixel: &(Size, f32)| (0..3).all(|a| at[a].abs_diff(pixel.0[a]) <= radius);
            pixels(&image).filter(is_near).map(|pixel| pixel.1)
        };
        assert_each(&erode(&image, radius).unwrap(), |at| near(at).fold(f32::NAN, f32::min));
        assert_each(&dilate(&image, radius).unwrap(), |at| near(at).fold(f32::NAN, f32::max));
    }
}

#[test]
fn depth_is_the_distance_to_the_nearest_pixel_outside() {
    let across = [1.5, 4.0, 3.0];
    for (size, limit) in SIZES.into_iter().flat_map(|size| [(size, 0.02), (size, 0.3)]) {
        let image = drawn(size, 0);
        assert_each(
            &depth(&image, |level| level > limit, across, &mut drawn(size, 3)).unwrap(),
            |at| {
                let square = |other: Size| {
                    (0..3).map(|a| (at[a].abs_diff(other[a]) as f32 / across[a]).powi(2)).sum()
                };
                let outside = pixels(&image).filter(|pixel| pixel.1 <= limit);
                outside.map(|pixel| square(pixel.0)).fold(1.0, f32::min).sqrt()
            },
        );
    }
}

#[test]
fn a_bin_is_the_mean_of_its_valid_pixels() {
    let factor = [2, 3, 4];
    for image in SIZES.into_iter().flat_map(|size| [drawn(size, 0), drawn(size, 8)]) {
        assert_each(&bin(&image, factor).unwrap(), |at| {
            let is_in = |(other, level): &(Size, f32)| {
                !level.is_nan() && from_fn(|a| other[a] / factor[a]) == at
            };
            let levels: Vec<_> = pixels(&image).filter(is_in).map(|pixel| pixel.1).collect();
            levels.iter().sum::<f32>() / levels.len() as f32
        });
    }
}

#[test]
fn enlarging_restores_a_ramp_between_the_middles_of_the_bins() {
    let (size, factor) = ([6, 9, 12], [2, 3, 4]);
    let ramp = |at: [f32; 3]| at[0] + 2.0 * at[1] - 0.5 * at[2];
    let values = pixels(&drawn(size, 0)).map(|(at, _)| ramp(at.map(|n| n as f32))).collect();
    let enlarged =
        Enlarged::new(&bin(&Volume { size, values }, factor).unwrap(), size, factor).unwrap();
    let found =
        Volume::from_bands(size, |band| band.for_each(|(place, row)| enlarged.read(place, row)));
    assert_each(&found.unwrap(), |at| {
        let margin = factor.map(|factor| (factor - 1) as f32 / 2.0);
        ramp(from_fn(|a| (at[a] as f32).clamp(margin[a], (size[a] - 1) as f32 - margin[a])))
    });
}

impl Tally for u64 {
    fn add(&mut self, other: &Self) {
        *self += other;
    }
}

#[test]
fn a_tally_sums_each_number_across_the_bands() {
    for (size, thickness) in SIZES.into_iter().flat_map(|size| [(size, 1), (size, 3)]) {
        let number = |pixel: usize| (pixel / 9) as u32 * (scramble(pixel as u64) % 3) as u32 / 2;
        let numbers = Volume { size, values: (0..size.iter().product()).map(number).collect() };
        let (sums, _) = tally::<u64, ()>(&numbers, 40, thickness, |places, slots| {
            for (number, run) in places.flat_map(|place| runs(numbers.row(place))) {
                *slots.of(number) += run.len() as u64;
            }
        })
        .unwrap();
        let count =
            |wanted| numbers.values.iter().filter(|&&n| n == wanted && n != 0).count() as u64;
        assert_eq!(sums, (0..40).map(count).collect::<Vec<_>>());
    }
}

#[test]
fn a_box_has_the_form_of_its_formula() {
    use std::f32::consts::PI;
    let mut moments = Moments::default();
    (0..2).for_each(|z| (0..4).for_each(|y| moments.add_run([z + 50, y + 9], &(700..708))));
    // With these pixels, the box is a cube of side 8.
    let form = moments.form([4.0, 2.0, 1.0], 3);
    let fit = 1.0 / (4.0 / 3.0 * PI * (5.0f32 / 12.0).powf(1.5));
    let expected = [8.0 * (6.0 / PI).cbrt(), fit, 1.0];
    for (found, expected) in [form.diameter, form.fit, form.stretch].into_iter().zip(expected) {
        assert!((found - expected).abs() < 1e-4, "{found} is not {expected}");
    }
    assert_eq!(moments.centre(), [50.5, 10.5, 703.5]);
}

#[test]
fn the_quick_logarithm_is_near_the_true_one() {
    for value in (1..2000).map(|n| 1e-6 * 1.013f32.powi(n)) {
        assert!((log2(value) - value.log2()).abs() < 2e-3, "{value}");
    }
}
