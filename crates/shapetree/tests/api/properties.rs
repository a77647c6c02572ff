//! What holds for every tree of shapes.

use shapetree::ndarray::ArrayD;
use shapetree::{Border, Interpolation, Options, Tree, grain_filter, tree_of_shapes};

use crate::definition::Graph;
use crate::inputs::{Setting, check, images, settings};

fn tree(image: &ArrayD<i32>, setting: Setting) -> Tree<i32> {
    tree_of_shapes(image, &setting.options(image.shape())).unwrap()
}

/// Checks that `change` moves the levels and no shape, when `other` replaces the interpolation.
fn assert_invariant(change: fn(i32) -> i32, other: fn(Interpolation) -> Interpolation) {
    check(500, (images(), settings()), |(image, setting)| {
        let mut changed = setting.map_level(change);
        changed.interpolation = other(setting.interpolation);
        let (before, after) = (tree(&image, setting), tree(&image.mapv(change), changed));
        assert_eq!(*before, *after);
        assert!(before.level().iter().map(|&level| change(level)).eq(after.level().to_vec()));
    });
}

#[test]
fn a_tree_reconstructs_its_image() {
    check(500, (images(), settings()), |(image, setting)| {
        assert_eq!(tree(&image, setting).reconstruct().unwrap(), image);
    });
}

#[test]
fn shapes_are_connected_and_nested_or_disjoint() {
    check(200, (images(), settings()), |(image, setting)| {
        let tree = tree(&image, setting);
        let mask = |node| tree.mask(node).unwrap().into_iter().collect();
        let masks: Vec<Vec<bool>> = (0..tree.len()).map(mask).collect();
        let graph = Graph::new(image.shape(), true);
        for (node, mask) in masks.iter().enumerate() {
            let first = mask.iter().position(|&inside| inside).unwrap();
            assert_eq!(&graph.component(first, |pixel| mask[pixel]), mask);
            for outer in &masks[..node] {
                let mut shared = mask.iter().zip(outer).filter(|pair| *pair.0);
                assert!(shared.all(|(_, &inside)| inside == outer[first]));
            }
        }
    });
}

#[test]
fn an_increasing_change_of_levels_changes_no_shape() {
    assert_invariant(|level| level.pow(3) * 1000 - 7, |same| same);
}

#[test]
fn negation_swaps_max_and_min_and_keeps_self_dual() {
    let dual = |interpolation| match interpolation {
        Interpolation::Max => Interpolation::Min,
        Interpolation::Min => Interpolation::Max,
        self_dual => self_dual,
    };
    assert_invariant(|level| -level, dual);
}

#[test]
fn the_grain_filter_at_a_fixed_border_is_idempotent() {
    check(1000, (images(), settings(), -1..7i32, 1..12u64), |(image, setting, level, min_area)| {
        let border = Border::Level(level.into());
        let options = Options::new().interpolation(setting.interpolation).border(border);
        let once = grain_filter(&image, min_area, &options).unwrap();
        assert_eq!(grain_filter(&once, min_area, &options).unwrap(), once);
    });
}
