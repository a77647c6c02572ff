//! Outlines and well-composed images, against brute force.

use std::collections::BTreeSet;

use proptest::prelude::*;
use shapetree::geometry::{is_well_composed, well_composed};
use shapetree::ndarray::{Array2, ArrayD, Slice, array};
use shapetree::{Connectivity, ErrorKind, Interpolation, Options, max_tree, tree_of_shapes};

use crate::bad_input::assert_refused;
use crate::definition::{Graph, positions};
use crate::inputs::{check, cycle, flags, images, images_of, settings, shapes, trees};

/// How often `ring` winds anticlockwise around each pixel. It must be simple, and turn at each point.
fn winding(ring: &[[u32; 2]], shape: &[usize]) -> Vec<i32> {
    let mut winding = Array2::zeros((shape[0], shape[1]));
    let mut visited = BTreeSet::new();
    for at in 0..ring.len() {
        let [from, to, next] = [0, 1, 2].map(|ahead| ring[(at + ahead) % ring.len()]);
        let axis = usize::from(from[0] == to[0]);
        assert!(from[1 - axis] == to[1 - axis] && to[axis] == next[axis]);
        let mut point = from;
        while point != to {
            assert!(visited.insert(point), "{ring:?} touches itself");
            let sign = if from[axis] < to[axis] { 1 } else { -1 };
            let row = point[0].min(point[0].wrapping_add_signed(sign)) as usize;
            if axis == 0 {
                (point[1] as usize..shape[1]).for_each(|column| winding[[row, column]] += sign);
            }
            point[axis] = point[axis].wrapping_add_signed(sign);
        }
    }
    winding.into_iter().collect()
}

#[test]
fn polygons_are_the_pieces_of_their_nodes_and_never_cross() {
    let flat = trees(shapes(2).prop_flat_map(images_of));
    check(1500, (flat, flags()), |(tree, flags)| {
        let keep = cycle(&flags, tree.len());
        let outlines = tree.outlines(&keep).unwrap();
        let kept = (0..tree.len() as u32).filter(|&node| keep[node as usize]);
        assert!(outlines.iter().map(|outline| outline.node).eq(kept));
        let graph = Graph::new(tree.shape(), false);
        let mut enclosed: Vec<BTreeSet<usize>> = Vec::new();
        for outline in outlines {
            let mut left: Vec<bool> =
                tree.mask(outline.node as usize).unwrap().into_iter().collect();
            for polygon in &outline.polygons {
                let mut sum = vec![0; left.len()];
                for (index, ring) in polygon.iter().enumerate() {
                    let winding = winding(ring, tree.shape());
                    assert!(winding.contains(if index == 0 { &1 } else { &-1 }));
                    sum.iter_mut().zip(&winding).for_each(|(sum, turns)| *sum += turns);
                    enclosed.push((0..left.len()).filter(|&pixel| winding[pixel] != 0).collect());
                }
                let first = left.iter().position(|&left| left).unwrap();
                let piece = graph.component(first, |pixel| left[pixel]);
                assert!(piece.iter().map(|&inside| i32::from(inside)).eq(sum));
                left.iter_mut().zip(piece).for_each(|(left, inside)| *left &= !inside);
            }
            assert!(!left.contains(&true));
        }
        for (a, b) in enclosed.iter().flat_map(|a| enclosed.iter().map(move |b| (a, b))) {
            assert!(a.is_disjoint(b) || a.is_subset(b) || b.is_subset(a));
        }
    });
}

#[test]
fn many_outlines_over_many_bands_wind_around_their_masks() {
    for (shape, threads) in [([170, 131], 2), ([3, 8200], 1), ([9000, 2], 3)] {
        let noise =
            |at: usize| (at as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_pow(2) >> 60;
        let image = Array2::from_shape_fn(shape, |(row, column)| noise(row * 9973 + column) as u8);
        let tree = tree_of_shapes(&image, &Options::new().threads(Some(threads))).unwrap();
        let outlines = tree.outlines(&vec![true; tree.len()]).unwrap();
        assert!(
            tree.len() > 5000
                && outlines.iter().map(|outline| outline.node).eq(0..tree.len() as u32)
        );
        for outline in outlines.iter().step_by(499).chain(outlines.last()) {
            let mut left = tree.mask(outline.node as usize).unwrap().mapv(i32::from);
            for ring in outline.polygons.iter().flatten() {
                left.iter_mut().zip(winding(ring, &shape)).for_each(|(left, turns)| *left -= turns);
            }
            assert!(left.iter().all(|&left| left == 0), "{shape:?}, {}", outline.node);
        }
    }
}

#[test]
fn a_hole_that_opens_at_a_corner_touches_its_outer_ring() {
    let image = array![[1u8, 1, 1], [1, 0, 1], [1, 1, 0]];
    let tree = max_tree(&image, Connectivity::Direct, &Options::new()).unwrap();
    let outer = vec![[0, 0], [3, 0], [3, 2], [2, 2], [2, 3], [0, 3]];
    let hole = vec![[2, 2], [2, 1], [1, 1], [1, 2]];
    assert_eq!(tree.outlines(&[false, true]).unwrap()[0].polygons, [[outer, hole]]);
}

#[test]
fn outlines_need_two_dimensions() {
    let root =
        |shape: &[usize]| tree_of_shapes(&ArrayD::<u8>::zeros(shape), &Options::new()).unwrap();
    for (shape, corner) in [(&[2, 3, 1][..], [2, 3]), (&[3, 1], [3, 1]), (&[3], [1, 3])] {
        assert_eq!(root(shape).outlines(&[true]).unwrap()[0].polygons[0][0][2], corner);
    }
    assert_refused(root(&[2, 2, 2]).outlines(&[true]), ErrorKind::Argument, "2-D");
    assert_refused(root(&[2, 2]).outlines(&[]), ErrorKind::Argument, "one a node");
}

/// The equivalent definition: any two pixels of a level set that touch are also joined, across
/// faces, within the block that they span.
fn joins_directly(image: &ArrayD<i32>) -> bool {
    let (positions, full) = (positions(image.shape()), Graph::new(image.shape(), true));
    let direct = Graph::new(image.shape(), false);
    let level = |pixel: usize| image[&*positions[pixel]];
    let pairs = (0..image.len()).flat_map(|a| full.0[a].iter().map(move |&b| (a, b)));
    pairs.flat_map(|pair| [(pair, 1), (pair, -1)]).all(|((a, b), sign)| {
        let in_block = |pixel: usize| {
            let ends = positions[a].iter().zip(&positions[b]);
            positions[pixel].iter().zip(ends).all(|(at, (a, b))| at == a || at == b)
        };
        let threshold = (sign * level(a)).min(sign * level(b));
        direct.component(a, |pixel| in_block(pixel) && sign * level(pixel) >= threshold)[b]
    })
}

#[test]
fn well_composed_means_that_connectivities_agree() {
    let small = prop_oneof![Just(vec![2, 3]), Just(vec![2, 2, 2]), Just(vec![3, 1, 2])];
    let sparse = shapes(4).prop_flat_map(images_of).prop_map(|image| image.mapv(|level| level / 5));
    check(600, prop_oneof![images(), small.prop_flat_map(images_of), sparse], |image| {
        assert_eq!(is_well_composed(&image).unwrap(), joins_directly(&image));
    });
    assert_refused(is_well_composed(&array![f32::NAN]), ErrorKind::Input, "NaN");
}

#[test]
fn interpolations_are_well_composed_and_keep_the_pixels() {
    check(400, (images(), settings()), |(image, setting)| {
        let finer = well_composed(&image, &setting.options(image.shape())).unwrap();
        assert!(is_well_composed(&finer).unwrap());
        assert_eq!(finer.slice_each_axis(|_| Slice::new(0, None, 2)), image);
        if setting.interpolation == Interpolation::SelfDual {
            let negated = setting.map_level(|level| -level).options(image.shape());
            assert_eq!(well_composed(&-&image, &negated).unwrap(), -finer);
        }
    });
}
