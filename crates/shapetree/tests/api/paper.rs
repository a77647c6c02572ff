//! The steps of the paper's algorithm, on its worked examples and against its stated properties.
//!
//! Each example is built to fit what a figure's caption and the text say of it. The pixel values of
//! the printed figures may differ.

use shapetree::ndarray::{Array2, ArrayD, Slice, array};
use shapetree::propagation::*;
use shapetree::{
    Border, Connectivity, ErrorKind, Interpolation, Monitor, Options, max_tree, min_tree,
    tree_of_shapes,
};

use crate::bad_input::assert_refused;
use crate::definition::Graph;
use crate::inputs::{check, images};

/// "Not well-composed since any value in [0, 1] is lower than any value in [3, 4]".
fn saddle() -> Array2<i32> {
    array![[3, 0], [1, 4]]
}

fn count_components(set: &ArrayD<bool>, full: bool) -> usize {
    let (graph, set) = (Graph::new(set.shape(), full), set.as_slice().unwrap());
    let is_first = |&start: &usize| !graph.component(start, |at| set[at])[..start].contains(&true);
    (0..set.len()).filter(|&start| set[start]).filter(is_first).count()
}

/// The figure "Morphological trees": three levels, where a shape is a component with its hole filled.
#[test]
fn the_three_morphological_trees() {
    let image = array![
        [1u8, 1, 1, 1, 1, 1, 1],
        [1, 0, 0, 0, 1, 1, 1],
        [1, 0, 2, 0, 1, 2, 1],
        [1, 0, 0, 0, 1, 1, 1],
        [1, 1, 1, 1, 1, 1, 1],
    ];
    let lower = min_tree(&image, Connectivity::Direct, &Options::new()).unwrap();
    assert_eq!((lower.level(), lower.area().unwrap()), (&[2, 1, 0][..], vec![35, 33, 8]));
    let upper = max_tree(&image, Connectivity::Full, &Options::new()).unwrap();
    assert_eq!((upper.level(), upper.area().unwrap()), (&[0, 1, 2, 2][..], vec![35, 26, 1, 1]));
    let tree = tree_of_shapes(&image, &Options::new()).unwrap();
    assert_eq!((tree.level(), tree.area().unwrap()), (&[1, 0, 2, 2][..], vec![35, 9, 1, 1]));
    assert_eq!(tree.parent(), [0, 0, 1, 0]);
}

/// The figure of the topographical view: six pixels and their span-based immersion.
#[test]
fn six_pixels_immersed() {
    let immersion = immerse(&array![[0, 2, 2], [1, 3, 0]]).unwrap();
    let lower = array![[0, 0, 2, 2, 2], [0, 0, 2, 0, 0], [1, 1, 3, 0, 0]];
    let upper = array![[0, 2, 2, 2, 2], [1, 3, 3, 3, 2], [1, 3, 3, 3, 0]];
    assert_eq!((immersion.lower(), immersion.upper()), (&lower.into_dyn(), &upper.into_dyn()));
}

/// The figure of u, uₛ and U.
#[test]
fn a_saddle_interpolated_and_immersed() {
    let finer = interpolate(&saddle(), Interpolation::Max).unwrap();
    assert_eq!(finer, array![[3, 3, 0], [3, 4, 4], [1, 4, 4]].into_dyn());
    let immersion = immerse(&finer).unwrap();
    let lower =
        array![[3, 3, 3, 0, 0], [3, 3, 3, 0, 0], [3, 3, 4, 4, 4], [1, 1, 4, 4, 4], [1, 1, 4, 4, 4]];
    let upper =
        array![[3, 3, 3, 3, 0], [3, 4, 4, 4, 4], [3, 4, 4, 4, 4], [3, 4, 4, 4, 4], [1, 4, 4, 4, 4]];
    assert_eq!((immersion.lower(), immersion.upper()), (&lower.into_dyn(), &upper.into_dyn()));
}

/// The figure of the threshold sets at 4, 2, 1 and 3: U and uₛ have, in either connectivity, the
/// components of u, whose lower sets are directly and upper sets fully connected.
#[test]
fn threshold_sets_keep_their_components() {
    let counts = |image: &ArrayD<i32>, threshold: i32| {
        let finer = interpolate(image, Interpolation::Max).unwrap();
        let immersion = immerse(&finer).unwrap();
        let below =
            |levels: &ArrayD<i32>, full| count_components(&levels.mapv(|u| u < threshold), full);
        let above =
            |levels: &ArrayD<i32>, full| count_components(&levels.mapv(|u| u >= threshold), full);
        let expected = (below(image, false), above(image, true));
        for full in [false, true] {
            assert_eq!((below(&finer, full), above(&finer, full)), expected);
            assert_eq!((below(immersion.upper(), full), above(immersion.lower(), full)), expected);
        }
        expected
    };
    let found = [4, 2, 1, 3].map(|threshold| counts(&saddle().into_dyn(), threshold));
    assert_eq!(found, [(1, 1), (2, 1), (1, 1), (2, 1)]);
    check(20, (images(), 1..5), |(image, threshold)| _ = counts(&image, threshold));
}

/// The figure of u♭ beside the union-find's result, where the pixels come in the order
/// 0, …, 0, 1, 1, 2, 3.
#[test]
fn the_front_takes_the_levels_in_turn() {
    let framed = add_border(&array![[1, 3], [1, 2]], 0).unwrap();
    let sorted = sort(&immerse(&framed).unwrap(), &[0, 0], &Monitor::new()).unwrap();
    let pixels = sorted.order().iter().map(|&face| [face as usize / 7, face as usize % 7]);
    let pixels = pixels.filter(|[row, column]| row % 2 == 0 && column % 2 == 0);
    let levels: Vec<i32> = pixels.map(|at| sorted.flat()[at]).collect();
    assert_eq!(levels, [&[0; 12][..], &[1, 1, 2, 3]].concat());
    let inner = sorted.flat().slice_each_axis(|_| Slice::from(2..5));
    assert_eq!(inner, array![[1, 1, 3], [1, 1, 2], [1, 1, 2]].into_dyn());
    let tree = emerge(&union_find(sorted, &Monitor::new()).unwrap(), 2, 2).unwrap();
    assert_eq!((tree.parent(), tree.level()), (&[0, 0, 1, 2][..], &[0, 1, 2, 3][..]));
}

/// The properties of R and of the parent function in "Tree Representation".
#[test]
fn the_steps_keep_their_promises() {
    check(100, images(), |image| {
        let immersion = immerse(&interpolate(&image, Interpolation::Max).unwrap()).unwrap();
        let sorted = sort(&immersion, &vec![0; image.ndim()], &Monitor::new()).unwrap();
        let flat: Vec<i32> = sorted.flat().iter().copied().collect();
        let spans = immersion.lower().iter().zip(immersion.upper());
        assert!(spans.zip(&flat).all(|((low, high), level)| (low..=high).contains(&level)));
        let mut place = vec![None; flat.len()];
        sorted.order().iter().zip(0..).for_each(|(&face, at)| place[face as usize] = Some(at));
        assert!(sorted.order().len() == flat.len() && !place.contains(&None));

        let mut faces = union_find(sorted, &Monitor::new()).unwrap();
        let before = emerge(&faces, 0, 4).unwrap();
        canonicalize(&mut faces);
        let parent = |face: usize| faces.parent()[face] as usize;
        assert_eq!(parent(0), 0);
        for face in 1..flat.len() {
            assert!(place[parent(face)] < place[face]);
            assert!(parent(face) == 0 || flat[parent(parent(face))] != flat[parent(face)]);
        }
        let tree = tree_of_shapes(&image, &Options::new().border(Border::None)).unwrap();
        assert_eq!((&before, &emerge(&faces, 0, 4).unwrap()), (&tree, &tree));
    });
}

#[test]
fn the_steps_refuse_what_they_cannot_use() {
    assert_refused(immerse(&array![1.0, f32::NAN]), ErrorKind::Input, "NaN");
    assert_refused(immerse(&Array2::<u8>::zeros((0, 2))), ErrorKind::Input, "empty");
    let (immersion, monitor) = (immerse(&saddle()).unwrap(), Monitor::new());
    for exterior in [&[0][..], &[0, 1], &[4, 0]] {
        assert_refused(sort(&immersion, exterior, &monitor), ErrorKind::Argument, "even index");
    }
    let faces = union_find(sort(&immersion, &[2, 2], &monitor).unwrap(), &monitor).unwrap();
    for (margin, step) in [(0, 0), (0, 4), (2, 2), (usize::MAX, 1)] {
        assert_refused(emerge(&faces, margin, step), ErrorKind::Argument, "do not fit");
    }
}
