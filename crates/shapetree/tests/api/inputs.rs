//! Seeded random images, options and trees.

use std::fmt::Debug;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use shapetree::ndarray::{ArrayD, Axis};
use shapetree::{
    Border, Choice, Connectivity, Interpolation, Options, Tree, max_tree, min_tree, tree_of_shapes,
};

use crate::definition::positions;

/// Runs `test` on the same `cases` values every time, and shrinks the first that fails.
pub fn check<V: Debug>(cases: u32, values: impl Strategy<Value = V>, test: impl Fn(V)) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let result = TestRunner::new(config).run(&values, |value| {
        test(value);
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
}

/// Shapes of `ndim` axes that are small enough for brute force.
pub fn shapes(ndim: usize) -> impl Strategy<Value = Vec<usize>> {
    vec(1..=[24usize, 9, 4, 3, 2][ndim - 1], ndim)
}

/// Images of 2 to 6 levels, where ties and saddles abound.
pub fn images_of(shape: Vec<usize>) -> impl Strategy<Value = ArrayD<i32>> {
    (2..=6).prop_flat_map(move |levels| {
        let shape = shape.clone();
        vec(0..levels, shape.iter().product::<usize>())
            .prop_map(move |pixels| ArrayD::from_shape_vec(&*shape, pixels).unwrap())
    })
}

/// Images of few levels, in 1 to 3 dimensions.
pub fn images() -> impl Strategy<Value = ArrayD<i32>> {
    select(&[1, 2, 2, 2, 3, 3][..]).prop_flat_map(shapes).prop_flat_map(images_of)
}

/// Blurred noise, whose levels all differ and whose tree is deep.
pub fn smooth_images(shape: Vec<usize>) -> impl Strategy<Value = ArrayD<f64>> {
    vec(-1.0..1.0, shape.iter().product::<usize>()).prop_map(move |noise| {
        let mut image = ArrayD::from_shape_vec(&*shape, noise).unwrap();
        for axis in (0..2 * shape.len()).map(|pass| Axis(pass % shape.len())) {
            image.accumulate_axis_inplace(axis, |&before, pixel| *pixel += 0.7 * before);
        }
        image
    })
}

/// A choice of interpolation and of any border mode, for an image of any shape.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    pub interpolation: Interpolation,
    mode: u8,
    level: i32,
    exterior: Index,
}

pub fn settings() -> impl Strategy<Value = Setting> {
    (select(Interpolation::ALL), 0..4u8, -1..7, any::<Index>()).prop_map(
        |(interpolation, mode, level, exterior)| Setting { interpolation, mode, level, exterior },
    )
}

impl Setting {
    pub fn options(self, shape: &[usize]) -> Options {
        let options = Options::new().interpolation(self.interpolation);
        match self.mode {
            0 => options,
            1 => options.border(Border::Level(self.level.into())),
            2 => options.border(Border::None),
            _ => {
                let pixel = self.exterior.index(shape.iter().product());
                options.border(Border::None).exterior(Some(positions(shape).swap_remove(pixel)))
            }
        }
    }

    /// The same setting for the image whose levels went through `change`.
    pub fn map_level(self, change: impl Fn(i32) -> i32) -> Self {
        Self { level: change(self.level), ..self }
    }
}

/// Trees of shapes, max-trees and min-trees of `images`.
pub fn trees(images: impl Strategy<Value = ArrayD<i32>>) -> impl Strategy<Value = Tree<i32>> {
    (images, settings(), 0..4, select(Connectivity::ALL)).prop_map(
        |(image, setting, kind, connectivity)| {
            match kind {
                0 => max_tree(&image, connectivity, &Options::new()),
                1 => min_tree(&image, connectivity, &Options::new()),
                _ => tree_of_shapes(&image, &setting.options(image.shape())),
            }
            .unwrap()
        },
    )
}

/// Flags to cycle through, of which any share can be true.
pub fn flags() -> impl Strategy<Value = Vec<bool>> {
    (0.05..1.0).prop_flat_map(|share| vec(proptest::bool::weighted(share), 97))
}

pub fn cycle<V: Copy>(values: &[V], len: usize) -> Vec<V> {
    values.iter().copied().cycle().take(len).collect()
}

/// A node and its ancestors, up to the root.
pub fn lineage<T>(tree: &Tree<T>, node: u32) -> Vec<u32> {
    let up = |&node: &u32| (node != 0).then(|| tree.parent()[node as usize]);
    std::iter::successors(Some(node), up).collect()
}
