//! Fusion, propagation and the definition give identical arrays.

use proptest::prelude::*;
use proptest::sample::select;
use shapetree::ndarray::{ArrayD, Axis, Slice};
use shapetree::{
    Algorithm, Border, Choice, Level, Options, Pixel, PixelType, Tree, grain_filter, match_type,
    tree_of_shapes,
};

use crate::definition::Definition;
use crate::inputs::{check, images, images_of, settings, shapes, smooth_images};

/// The tree on which every algorithm that applies agrees, as the grain filter without one does.
fn built<T: Pixel>(image: &ArrayD<T>, options: &Options) -> Tree<T> {
    let by = |algorithm| tree_of_shapes(image, &options.clone().algorithm(algorithm)).unwrap();
    let tree = by(Algorithm::Propagation);
    let fast = if options.exterior.is_some() { Algorithm::Auto } else { Algorithm::Fusion };
    assert_eq!(by(fast), tree, "{image} {options:?}");
    for area in [2, image.len() as u64 / 3, u64::MAX] {
        let filtered = grain_filter(image, area, &options.clone().algorithm(fast)).unwrap();
        assert_eq!(filtered, tree.grain_filter(area).unwrap(), "{area} {image} {options:?}");
    }
    tree
}

fn assert_exact<T: Pixel>(image: &ArrayD<T>, options: &Options) {
    assert_eq!(built(image, options), Definition::new(image.shape(), options).tree(image));
}

#[test]
fn few_levels_in_one_to_five_dimensions() {
    for (ndim, cases) in (1..).zip([200, 2000, 600, 100, 20]) {
        check(cases, (shapes(ndim).prop_flat_map(images_of), settings()), |(image, setting)| {
            assert_exact(&image, &setting.options(image.shape()));
        });
    }
    // Random lengths of 1 or 2 seldom leave five axes that count.
    check(8, (images_of(vec![2; 5]), settings()), |(image, setting)| {
        assert_exact(&image, &setting.options(image.shape()));
    });
}

#[test]
fn smooth_floats_in_one_to_five_dimensions() {
    for (ndim, cases) in (1..).zip([100, 300, 100, 20, 10]) {
        check(
            cases,
            (shapes(ndim).prop_flat_map(smooth_images), settings()),
            |(image, setting)| {
                assert_exact(&image, &setting.options(image.shape()));
            },
        );
    }
}

#[test]
fn images_too_large_for_the_definition() {
    let shapes = select(vec![vec![3000], vec![47, 61], vec![11, 12, 13], vec![4, 5, 4, 5]]);
    let levels = select(&[0.5, 3.0, 1e9][..]);
    check(
        48,
        (shapes.prop_flat_map(smooth_images), levels, settings()),
        |(image, levels, setting)| {
            let image = image.mapv(|pixel| (pixel * levels).round());
            let tree = built(&image, &setting.options(image.shape()));
            assert_eq!(tree.reconstruct().unwrap(), image);
        },
    );
}

/// Six increasing levels that reach both ends of the type, and differ in the last bit.
fn extreme_levels<T: Pixel>() -> Vec<T> {
    let middle = match (T::LOWEST.to_level(), T::HIGHEST.to_level()) {
        (Level::Integer(_), Level::Integer(1)) => return vec![T::LOWEST, T::HIGHEST],
        (Level::Integer(low), Level::Integer(high)) => {
            let half = (low + high).div_euclid(2);
            [low + 1, half, half + 1, high - 1].map(Level::Integer)
        }
        _ => [-2.5, -1e-7, 0.0, 1e-7].map(Level::Float),
    };
    let middle = middle.map(|level| T::from_level(level).unwrap());
    [&[T::LOWEST], &middle[..], &[T::HIGHEST]].concat()
}

fn assert_same_as_ranks<T: Pixel>(ranks: &ArrayD<i32>, options: &Options) {
    let levels = extreme_levels::<T>();
    let top = levels.len() as i32 - 1;
    let ranks = ranks.mapv(|rank| rank.min(top));
    let (mut on_ranks, mut typed) = (options.clone(), options.clone());
    if let Border::Level(rank) = options.border {
        let rank = i32::from_level(rank).unwrap().clamp(0, top);
        on_ranks.border = Border::Level(rank.into());
        typed.border = Border::Level(levels[rank as usize].into());
    }
    let expected = Definition::new(ranks.shape(), &on_ranks).tree(&ranks);
    let tree = built(&ranks.mapv(|rank| levels[rank as usize]), &typed);
    assert_eq!(*tree, *expected, "{}", T::TYPE);
    assert!(tree.level().iter().eq(expected.level().iter().map(|&rank| &levels[rank as usize])));
}

#[test]
fn every_pixel_type_to_its_limits() {
    check(40, (images(), settings()), |(ranks, setting)| {
        for &pixel_type in PixelType::ALL {
            let options = setting.options(ranks.shape());
            match_type!(pixel_type, T => assert_same_as_ranks::<T>(&ranks, &options));
        }
    });
}

#[test]
fn the_two_zeros_are_one_level() {
    let image = ArrayD::from_shape_vec(vec![2, 2], vec![0.0, -0.0, -0.0, 0.0]).unwrap();
    assert_eq!(built(&image, &Options::new()).len(), 1);
}

#[test]
fn any_strides() {
    let steps = proptest::collection::vec(select(&[-2, -1, 1, 2][..]), 3);
    check(200, (images(), settings(), steps, any::<bool>()), |(image, setting, steps, turn)| {
        // Pixels are read in place where their layout allows.
        let mut image = image.mapv(|pixel| pixel as u32);
        image.slice_each_axis_inplace(|axis| Slice::new(0, None, steps[axis.axis.index()]));
        let image = if turn { image.reversed_axes() } else { image };
        assert_exact(&image, &setting.map_level(i32::abs).options(image.shape()));

        let twice = [&[2], image.shape()].concat();
        let repeated = image.view().insert_axis(Axis(0));
        let repeated = repeated.broadcast(twice).unwrap();
        let tree = tree_of_shapes(&repeated, &Options::new()).unwrap();
        assert_eq!(tree, built(&repeated.as_standard_layout().into_owned(), &Options::new()));
    });
}
