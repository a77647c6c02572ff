//! The tiled builders against their slow twins, with seams everywhere.

use super::fusion::{self, slow};
use super::tile::Product;
use super::{Side, Sweep, Tuning};
use crate::grid::{Coding, Extent, Exterior, Image, Key, unravel};
use crate::{Choice, Connectivity, Interpolation, Monitor, Options, parallel, propagation};

/// SplitMix64.
pub(crate) struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    }

    pub(crate) fn below(&mut self, end: usize) -> usize {
        (self.next() % end as u64) as usize
    }

    fn unit(&mut self) -> f64 {
        self.next() as f64 / u64::MAX as f64
    }

    pub(crate) fn pick<T: Copy>(&mut self, values: &[T]) -> T {
        values[self.below(values.len())]
    }
}

/// Every instruction set that this processor has, the fallback included.
pub(crate) fn arches() -> Vec<pulp::Arch> {
    let all = [pulp::Arch::Scalar, pulp::Arch::new()].into_iter();
    #[cfg(target_arch = "x86_64")]
    let all = all.chain(pulp::x86::V3::try_new().map(pulp::Arch::V3));
    all.collect()
}

/// Waves, rings, a ramp and noise in random shares, cut to a random number of levels that are
/// spread over the whole type, over a part of it, or packed at one end.
pub(crate) fn draw<K: Key>(random: &mut Random, shape: &[usize]) -> Vec<K> {
    let top: u64 = K::HIGHEST.into();
    let levels = random.pick(&[1, 2, 3, 4, 6, 12, 40, 255, 1 << 30]).min(top);
    let (base, step) =
        random.pick(&[(0, 1), (top - levels, 1), (0, (top / levels).min(37)), (0, top / levels)]);
    let (waves, rings, noise) =
        (random.pick(&[0.0, 1.0]), random.pick(&[0.0, 1.0]), random.pick(&[0.02, 0.5, 3.0]));
    let (pitch, phases) =
        (random.unit() * 2.0, shape.iter().map(|_| random.unit()).collect::<Vec<_>>());
    let (ramp, rises) = (random.pick(&[0.0, 0.0, 1.0, 30.0]), random.pick(&[false, true]));
    let len: usize = shape.iter().product();
    let pixel = |index| {
        let position = unravel(index, shape);
        let axes = || position.iter().zip(shape).zip(&phases);
        let wave = axes()
            .map(|((&at, _), phase)| (at as f64 * phase + 6.0 * phase).sin())
            .product::<f64>();
        let radius: f64 = axes().map(|((&at, &length), _)| at.abs_diff(length / 2) as f64).sum();
        let sum = waves * (wave + 1.0) / 2.0 + rings * ((radius * pitch).sin() + 1.0) / 2.0;
        let along = if rises { index } else { len - index } as f64 / len as f64;
        let unit = (sum + ramp * along + noise * random.unit()) / (waves + rings + ramp + noise);
        K::truncate(base + ((unit * (levels + 1) as f64) as u64).min(levels) * step)
    };
    (0..len).map(pixel).collect()
}

fn check<K: Key>(random: &mut Random, shape: &[usize], sites: usize) {
    let (keys, extent) = (draw::<K>(random, shape), Extent::new(shape).unwrap());
    let image = Image { bits: &keys, coding: Coding::Unsigned, extent: &extent };
    let tuning = Tuning { sites, arch: random.pick(&arches()) };
    let (options, threads) = (Options::new(), Some(random.pick(&[1, 2, 3, 8])));
    let case = format!("{shape:?} in tiles of {sites}: {keys:?}");

    let sweep = Sweep {
        side: random.pick(&[Side::Upper, Side::Lower]),
        connectivity: random.pick(Connectivity::ALL),
    };
    let fast = parallel::run(threads, true, || super::build(&image, sweep, &options, tuning));
    assert!(
        fast.unwrap() == slow::build(&image, sweep, &Monitor::new()).unwrap(),
        "{sweep:?} {case}"
    );

    // The last is a level that few pixels have, or none.
    let inner = [random.pick(&keys), random.pick(&keys) ^ K::truncate(1)].map(Some);
    let frame =
        random.pick(&[None, Some(K::LOWEST), Some(K::HIGHEST), Some(keys[0]), inner[0], inner[1]]);
    for &interpolation in Interpolation::ALL {
        // The paper's grid would have millions of faces.
        let frame = frame.filter(|_| shape.len() < 6 || interpolation == Interpolation::SelfDual);
        let exterior = frame.map_or(Exterior::Pixel(0), Exterior::Frame);
        let slow = propagation::build(&image, interpolation, exterior, &Monitor::new()).unwrap();
        let options = options.clone().interpolation(interpolation);
        let fast = parallel::run(threads, true, || fusion::build(&image, frame, &options, tuning));
        assert!(fast.unwrap() == slow, "{interpolation} {frame:?} {case}");

        if interpolation != Interpolation::SelfDual {
            let most = random.pick(&[4, 12, keys.len() + 2]);
            let area = random.below(most) as u64;
            let (mut counted, mut expected) = Default::default();
            let filter = || {
                let room = area.is_multiple_of(2).then(|| image.bits.to_vec());
                fusion::for_areas(&image, frame, &options, tuning)?.grain_filter(
                    area,
                    (image.coding, room),
                    Some(&mut counted),
                )
            };
            let fast = parallel::run(threads, true, filter);
            let slow = slow.grain_filter_counting(area, Some(&mut expected));
            assert_eq!(counted, expected, "{area} {interpolation} {frame:?} {case}");
            assert!(
                fast.unwrap().iter().eq(&slow.unwrap()),
                "{area} {interpolation} {frame:?} {case}"
            );
        }
    }
}

/// `SHAPETREE_SOAK=100` runs a hundred times the cases.
pub(crate) fn soak() -> usize {
    std::env::var("SHAPETREE_SOAK").map_or(1, |factor| factor.parse().unwrap())
}

fn check_many(cases: usize, axes: u32, longest: usize, tile_sides: &[usize]) {
    let random = &mut Random((cases * longest) as u64);
    for case in 0..cases * soak() {
        let shape: Vec<_> = (0..axes).map(|_| 1 + random.below(longest)).collect();
        let sites = random.pick(tile_sides).pow(axes.max(2)).min(Tuning::default().sites);
        [check::<u8>, check::<u16>, check::<u32>, check::<u64>][case % 4](random, &shape, sites);
    }
}

#[test]
fn signals() {
    check_many(200, 1, 40, &[4, 5, 99]);
}

#[test]
fn small_images() {
    check_many(1500, 2, 12, &[4, 5, 6, 8, 99]);
}

#[test]
fn images() {
    check_many(120, 2, 50, &[4, 7, 12, 25, 99]);
}

#[test]
fn images_of_several_whole_tiles() {
    check_many(4, 2, 300, &[999]);
}

/// The most branches, and the most ranks, that 16 bits have to hold.
#[test]
fn the_fullest_tiles() {
    let (random, monitor) = (&mut Random(16), &Monitor::new());
    for shape in [[253, 253], [2, 16_000], [16_000, 2], [3, 13_050]] {
        let extent = &Extent::new(&shape).unwrap();
        let mut distinct: Vec<u16> = (0..extent.pixels() as u16).collect();
        (1..distinct.len()).for_each(|at| distinct.swap(at, random.below(at + 1)));
        let is_odd = |pixel: usize| (pixel / shape[1] + pixel % shape[1]) % 2 == 1;
        let pixels = distinct.iter().enumerate();
        let checkered = pixels.map(|(at, &key)| if is_odd(at) { key / 2 } else { !(key / 2) });
        for bits in [&checkered.collect(), &distinct] {
            let (image, frame) = (Image { bits, coding: Coding::Unsigned, extent }, 1 << 15);
            for kind in [Interpolation::Max, Interpolation::SelfDual] {
                let options = Options::new().interpolation(kind);
                let fast = fusion::build(&image, Some(frame), &options, Tuning::default());
                let slow = propagation::build(&image, kind, Exterior::Frame(frame), monitor);
                assert!(fast.unwrap() == slow.unwrap(), "{kind} {shape:?}");
            }
        }
    }
}

#[test]
fn threads_get_even_shares_of_a_small_image() {
    for (threads, side) in [(2, 300), (2, 512), (2, 700), (4, 512), (4, 1024), (8, 1024)] {
        let tiles = super::Tiling::among(threads, &[side; 2], Tuning::default().sites).len();
        let idle = tiles.next_multiple_of(threads) - tiles;
        assert!(tiles >= 2 * threads && 10 * idle <= tiles, "{threads} {side}: {tiles}");
    }
}

#[test]
fn volumes() {
    check_many(150, 3, 9, &[4, 5, 7, 99]);
}

#[test]
fn series() {
    check_many(12, 4, 4, &[4, 5, 99]);
}

#[test]
fn five_axes() {
    check_many(4, 5, 3, &[4, 99]);
}

#[test]
fn six_and_seven_axes() {
    let random = &mut Random(67);
    let shapes: [&[usize]; 4] = [&[2; 6], &[3, 2, 2, 3, 2, 3], &[2; 7], &[2, 3, 2, 2, 2, 2, 2]];
    for shape in shapes.repeat(soak()) {
        check::<u8>(random, shape, 4usize.pow(shape.len() as u32));
    }
}

/// In tiles of two pixels a side, with and without a frame.
fn check_every_image(shape: &[usize], levels: usize) {
    let (extent, monitor) = (&Extent::new(shape).unwrap(), &Monitor::new());
    let tuning = Tuning { sites: 4usize.pow(shape.len() as u32), ..Tuning::default() };
    let options: Vec<_> =
        Interpolation::ALL.iter().map(|&kind| Options::new().interpolation(kind)).collect();
    for code in 0..levels.pow(extent.pixels() as u32) {
        let digits = unravel(code, &vec![levels; extent.pixels()]);
        let bits: Vec<u8> = digits.iter().map(|&digit| digit as u8).collect();
        let image = Image { bits: &bits, coding: Coding::Unsigned, extent };
        // Without a soak, the frames take turns.
        let frames = (0..levels as u8).map(Some).chain([None]).cycle().skip(code % 13);
        for (options, frame) in
            frames.take(soak().min(levels + 1)).flat_map(|frame| options.iter().zip([frame; 3]))
        {
            let exterior = frame.map_or(Exterior::Pixel(0), Exterior::Frame);
            let slow =
                propagation::build(&image, options.interpolation, exterior, monitor).unwrap();
            let fast = fusion::build(&image, frame, options, tuning).unwrap();
            assert!(fast == slow, "{} {frame:?} {bits:?}", options.interpolation);
        }
    }
}

#[test]
fn every_3x3_image_across_seams() {
    check_every_image(&[3, 3], if soak() > 1 { 4 } else { 3 });
}

#[test]
fn every_binary_2x2x3_volume_across_a_seam() {
    check_every_image(&[2, 2, 3], 2);
}

/// Two staircases side by side make the search for an entry take turns, and then halve its range.
#[test]
fn a_ridge_beside_a_valley() {
    let random = &mut Random(18);
    for _ in 0..20 * soak() {
        let (shape, mut bits) = ([9, 60], vec![0u8; 9 * 60]);
        for (pixel, level) in bits.iter_mut().enumerate() {
            let (row, step) = (pixel / 60, (pixel % 60) as u8);
            let is_bright = if random.below(12) == 0 {
                random.pick(&[false, true])
            } else {
                (row + pixel) % 2 == 0
            };
            *level =
                if is_bright { 120 + 2 * step } else { 135 - 2 * step } + random.below(2) as u8;
        }
        let extent = &Extent::new(&shape).unwrap();
        let image = Image { bits: &bits, coding: Coding::Unsigned, extent };
        let (options, frame) =
            (Options::new().interpolation(Interpolation::SelfDual), random.pick(&bits));
        let tuning = Tuning { sites: random.pick(&[36, 200, 9999]), ..Tuning::default() };
        let slow = propagation::build(
            &image,
            options.interpolation,
            Exterior::Frame(frame),
            &Monitor::new(),
        );
        assert!(
            fusion::build(&image, Some(frame), &options, tuning).unwrap() == slow.unwrap(),
            "{bits:?}"
        );
    }
}

#[test]
fn a_ramp_has_a_few_branches_a_row_and_not_one_a_pixel() {
    let (side, options, sweeps) = (100, &Options::new(), fusion::sweeps(Interpolation::Max));
    let rising: Vec<u32> = (0..side * side).map(|pixel| pixel as u32).collect();
    let falling: Vec<u32> = rising.iter().map(|key| !key).collect();
    let (extent, tuning) =
        (&Extent::new(&[side, side]).unwrap(), Tuning { sites: 60 * 60, ..Tuning::default() });
    for bits in [&rising, &falling] {
        let image = Image { bits, coding: Coding::Unsigned, extent };
        let merged = fusion::merged(
            &image,
            None,
            (sweeps, fusion::two_trees::choose, Product::Tree),
            options,
            tuning,
        );
        assert!(merged.unwrap().components.forest.lives.len() < 3 * side);
    }
}

#[test]
fn the_image_of_the_readme() {
    let bits = [[5u8, 5, 5, 5, 3], [5, 0, 5, 2, 2], [5, 5, 5, 5, 1]];
    let extent = &Extent::new(&[3, 5]).unwrap();
    let image = Image { bits: bits.as_flattened(), coding: Coding::Unsigned, extent };
    let tuning = Tuning { sites: 25, ..Tuning::default() };
    assert_eq!(super::Tiling::new(extent.lengths(), tuning.sites).len(), 2);
    let tree = fusion::build(&image, Some(1), &Options::new(), tuning).unwrap();
    assert_eq!((tree.parent(), tree.level()), (&[0, 0, 1, 2, 3][..], &[1, 2, 3, 5, 0][..]));
    assert_eq!(tree.flat_node_map(), [3, 3, 3, 3, 2, 3, 4, 3, 1, 1, 3, 3, 3, 3, 0]);
}
