//! Every attribute against its definition, computed from each shape's pixels.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use ndarray::{Array1, ArrayD, Axis, Dimension, array};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Attribute, Column, MeasureOptions};
use crate::{
    Border, Choice, Connectivity, Interpolation, Nan, Options, Pixel, Tree, match_array, max_tree,
    min_tree, tree_of_shapes,
};

pub(crate) fn config() -> ProptestConfig {
    let (rng_seed, failure_persistence) = (RngSeed::Fixed(5), None);
    ProptestConfig { cases: 150, rng_seed, failure_persistence, ..ProptestConfig::default() }
}

/// Trees of every kind, on images of 1 to 4 axes, some of length 1. The root may own no pixel.
pub(crate) fn trees() -> impl Strategy<Value = Tree<i16>> {
    let axes = |count, longest| prop::collection::vec(1..=longest, count);
    let wide = (1..4usize, 30..80usize).prop_map(|(rows, columns)| vec![rows, columns]);
    let shapes = prop_oneof![axes(1, 50usize), axes(2, 10), axes(3, 5), axes(4, 3), wide];
    let images = (shapes, prop_oneof![1..4i16, 20..21i16]).prop_flat_map(|(shape, top)| {
        prop::collection::vec(-top..top, shape.iter().product::<usize>())
            .prop_map(move |pixels| ArrayD::from_shape_vec(shape.clone(), pixels).unwrap())
    });
    (images, 0..5).prop_map(|(image, kind)| {
        let options = Options::new();
        let tree = match kind {
            0 => max_tree(&image, Connectivity::Direct, &options),
            1 => min_tree(&image, Connectivity::Full, &options),
            2 => tree_of_shapes(&image, &options.interpolation(Interpolation::SelfDual)),
            3 => tree_of_shapes(&image, &options.border(Border::Level((-30).into()))),
            _ => tree_of_shapes(&image, &options),
        };
        tree.unwrap()
    })
}

/// `node` and the nodes above it, up to the root.
pub(crate) fn branch<T>(tree: &Tree<T>, node: usize) -> Vec<usize> {
    let up = |&node: &usize| (node > 0).then(|| tree.parent()[node] as usize);
    std::iter::successors(Some(node), up).collect()
}

pub(crate) fn shapes_of<T: Pixel, D: Dimension>(image: ndarray::Array<T, D>) -> Tree<T> {
    tree_of_shapes(&image, &Options::new()).unwrap()
}

pub(crate) fn plain<T: Pixel>(tree: &Tree<T>, attribute: Attribute) -> Vec<f64> {
    tree.attribute(attribute, &MeasureOptions::new()).unwrap()
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// One shape, measured the slow way.
struct Shape<'a> {
    tree: &'a Tree<i16>,
    node: usize,
    spacing: &'a [f64],
    image: ArrayD<f64>,
    mask: ArrayD<bool>,
    pixels: Vec<Vec<usize>>,
    /// The axes that count.
    counted: Vec<usize>,
}

impl<'a> Shape<'a> {
    fn new(tree: &'a Tree<i16>, node: usize, spacing: &'a [f64]) -> Self {
        let mask = tree.mask(node).unwrap();
        let inside = mask.indexed_iter().filter(|(_, inside)| **inside);
        let pixels = inside.map(|(index, _)| index.slice().to_vec()).collect();
        let mut counted: Vec<usize> = (0..spacing.len()).collect();
        while let Some(at) = counted.iter().position(|&axis| tree.shape()[axis] == 1)
            && counted.len() > 2
        {
            counted.remove(at);
        }
        let image = tree.reconstruct().unwrap().mapv(f64::from);
        Self { tree, node, spacing, image, mask, pixels, counted }
    }

    fn along(&self, axis: usize) -> impl ExactSizeIterator<Item = usize> {
        self.pixels.iter().map(move |pixel| pixel[axis])
    }

    fn centre(&self, axis: usize) -> f64 {
        mean(self.along(axis).map(|at| at as f64)) * self.spacing[axis]
    }

    fn moment(&self, axes: &[usize]) -> f64 {
        let centre: Vec<f64> = (0..self.spacing.len()).map(|axis| self.centre(axis)).collect();
        let offset =
            |pixel: &[usize], axis: usize| pixel[axis] as f64 * self.spacing[axis] - centre[axis];
        mean(self.pixels.iter().map(|pixel| axes.iter().map(|&axis| offset(pixel, axis)).product()))
    }

    /// Each exposed side's size, and the slope across it unless it is on the image's edge.
    fn sides(&self) -> Vec<(f64, Option<f64>)> {
        let mut sides = Vec::new();
        for (pixel, &axis, step) in self.pixels.iter().flat_map(|pixel| {
            self.counted.iter().flat_map(move |axis| [(pixel, axis, -1), (pixel, axis, 1)])
        }) {
            let mut other = pixel.clone();
            other[axis] = other[axis].wrapping_add_signed(step);
            if self.mask.get(&other[..]) != Some(&true) {
                let rise = self.image.get(&other[..]).map(|level| level - self.image[&pixel[..]]);
                let slope = rise.map(|rise| rise.abs() / self.spacing[axis]);
                sides.push((self.cell() / self.spacing[axis], slope));
            }
        }
        if self.spacing.len() == 1 {
            sides.push((2.0 * self.cell() * self.pixels.len() as f64, None));
        }
        sides
    }

    fn cell(&self) -> f64 {
        self.counted.iter().map(|&axis| self.spacing[axis]).product()
    }

    fn rise(&self, node: usize) -> f64 {
        let level = self.tree.level();
        f64::from(level[node] - level[self.tree.parent()[node] as usize])
    }

    /// The values of `attribute`; none for those that other tests derive from the tensor.
    fn expected(&self, attribute: Attribute) -> Option<Vec<f64>> {
        let Self { tree, node, spacing, .. } = *self;
        let (ndim, count) = (spacing.len(), self.pixels.len() as f64);
        let area = count * spacing.iter().product::<f64>();
        let values = || self.pixels.iter().map(|pixel| self.image[&pixel[..]]);
        let inside = || (0..tree.len()).filter(|&other| branch(tree, other).contains(&node));
        let children = |node| tree.parent()[1..].iter().filter(|&&up| up as usize == node).count();
        let perimeter = || self.sides().iter().map(|side| side.0).sum::<f64>();
        let starts = (0..ndim).map(|axis| self.along(axis).min().unwrap() as f64);
        let ends = (0..ndim).map(|axis| self.along(axis).max().unwrap() as f64 + 1.0);
        let areas = tree.area().unwrap();
        Some(vec![match attribute {
            Attribute::Area => area,
            Attribute::Bbox => return Some(starts.chain(ends).collect()),
            Attribute::Centroid => return Some((0..ndim).map(|axis| self.centre(axis)).collect()),
            Attribute::Perimeter => perimeter(),
            Attribute::Compactness => {
                let n = self.counted.len().max(2) as i32;
                (count * self.cell()).powi(n - 1) * (f64::from(2 * n) / perimeter()).powi(n)
            }
            Attribute::Extent => {
                count / ends.zip(starts).map(|(end, start)| end - start).product::<f64>()
            }
            Attribute::EquivalentDiameterArea => {
                (2.0 * ndim as f64 * area / PI).powf(1.0 / ndim as f64)
            }
            Attribute::InertiaTensor => {
                let trace: f64 = (0..ndim).map(|axis| self.moment(&[axis, axis])).sum();
                let entry = |i, j| f64::from(i == j) * trace - self.moment(&[i, j]);
                return Some((0..ndim * ndim).map(|at| entry(at / ndim, at % ndim)).collect());
            }
            Attribute::MomentsHu => return Some(self.hu()),
            Attribute::Level => tree.level()[node].into(),
            Attribute::Contrast => self.rise(node).abs(),
            Attribute::Polarity => self.rise(node).clamp(-1.0, 1.0),
            Attribute::Height => {
                let around = f64::from(tree.level()[node]) - self.rise(node);
                values().map(|value| (value - around).abs()).fold(0.0, f64::max)
            }
            Attribute::Volume => {
                inside().map(|other| f64::from(areas[other]) * self.rise(other).abs()).sum::<f64>()
                    * area
                    / count
            }
            Attribute::IntensityMean => mean(values()),
            Attribute::IntensityStd => {
                let centre = mean(values());
                mean(values().map(|value| (value - centre).powi(2))).sqrt()
            }
            Attribute::IntensityMin => values().fold(f64::MAX, f64::min),
            Attribute::IntensityMax => values().fold(f64::MIN, f64::max),
            Attribute::ContourGradient => {
                let inner =
                    self.sides().into_iter().filter_map(|(size, slope)| Some((size, slope?)));
                let (size, sum) =
                    inner.fold((0.0, 0.0), |all, one| (all.0 + one.0, all.1 + one.0 * one.1));
                if node == 0 || size == 0.0 { 0.0 } else { sum / size }
            }
            Attribute::Depth => branch(tree, node).len() as f64 - 1.0,
            Attribute::Children => children(node) as f64,
            Attribute::Leaves => inside().filter(|&other| children(other) == 0).count() as f64,
            Attribute::Stability => {
                let mut distance = 0.0;
                let top = branch(tree, node).into_iter().find(|&above| {
                    distance += self.rise(above).abs();
                    distance > DELTA
                });
                f64::from(areas[top.unwrap_or(0)]) / count - 1.0
            }
            _ => return None,
        }])
    }

    /// Hu's invariants, in their complex form.
    fn hu(&self) -> Vec<f64> {
        let area = self.pixels.len() as f64 * self.cell();
        let nu = |p: usize, q: usize| {
            let axes = [vec![self.counted[0]; p], vec![self.counted[1]; q]].concat();
            self.moment(&axes) / area.powf((p + q) as f64 / 2.0)
        };
        let times =
            |a: [f64; 2], b: [f64; 2]| [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
        let norm = |a: [f64; 2]| a[0] * a[0] + a[1] * a[1];
        let c20 = [nu(2, 0) - nu(0, 2), 2.0 * nu(1, 1)];
        let c30 = [nu(3, 0) - 3.0 * nu(1, 2), 3.0 * nu(2, 1) - nu(0, 3)];
        let c12 = [nu(3, 0) + nu(1, 2), -nu(2, 1) - nu(0, 3)];
        let square = times(c12, c12);
        let [fifth, seventh] = times(c30, times(square, c12));
        vec![
            nu(2, 0) + nu(0, 2),
            norm(c20),
            norm(c30),
            norm(c12),
            fifth,
            times(c20, square)[0],
            seventh,
        ]
    }
}

const DELTA: f64 = 3.0;

fn close(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= 1e-9 * (1.0 + expected.abs())
}

fn measured(
    tree: &Tree<i16>,
    attributes: &[Attribute],
    options: &MeasureOptions,
) -> Vec<ArrayD<f64>> {
    let arrays = tree.attributes(attributes, options).unwrap();
    arrays.iter().map(|array| match_array!(array, array => array.mapv(Pixel::to_f64))).collect()
}

fn trees_with_spacing() -> impl Strategy<Value = (Tree<i16>, Vec<f64>)> {
    (trees(), prop::collection::vec(prop_oneof![Just(1.0), 0.3..3.0], 4))
        .prop_map(|(tree, spacing)| (tree.clone(), spacing[..tree.shape().len()].to_vec()))
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn attributes_equal_their_definitions((tree, spacing) in trees_with_spacing()) {
        let options = MeasureOptions::new().spacing(Some(spacing.clone())).delta(Some(DELTA));
        let mut all = Attribute::ALL.to_vec();
        all.retain(|attribute| attribute.exists_for(tree.shape()));
        let together = measured(&tree, &all, &options);
        for (&attribute, values) in all.iter().zip(&together) {
            prop_assert_eq!(&measured(&tree, &[attribute], &options)[0], values);
        }
        for node in 0..tree.len() {
            let shape = Shape::new(&tree, node, &spacing);
            for (&attribute, values) in all.iter().zip(&together) {
                let Some(expected) = shape.expected(attribute) else { continue };
                let found = values.index_axis(Axis(0), node);
                let equal = found.iter().zip(&expected).all(|(&a, &b)| close(a, b));
                prop_assert!(
                    equal && found.len() == expected.len(),
                    "{attribute} of node {node} is {found}, not {expected:?}"
                );
            }
        }
    }

    /// A tree from arrays is not known to be monotone, so its ancestors are searched for.
    #[test]
    fn contours_without_a_search_equal_those_with_one((tree, spacing) in trees_with_spacing()) {
        let wide = tree.reconstruct().unwrap().mapv(|level| f64::from(level).powi(3) / 7.0);
        let framed = Options::new().interpolation(tree.options().interpolation);
        for options in [framed.clone().border(Border::None), framed] {
            let built = tree_of_shapes(&wide, &options).unwrap();
            let (parent, level) = (built.parent().to_vec(), built.level().to_vec());
            let copy = Tree::from_arrays(parent, level, built.node_map().to_owned()).unwrap();
            for spacing in [None, Some(spacing.clone())] {
                let options = MeasureOptions::new().spacing(spacing);
                for attribute in [Attribute::Perimeter, Attribute::ContourGradient] {
                    let [fast, slow] = [&built, &copy].map(|t| t.attribute(attribute, &options).unwrap());
                    prop_assert!(fast.into_iter().zip(slow).all(|(a, b)| close(a, b)), "{attribute}");
                }
            }
        }
    }

    #[test]
    fn elongation_along_chains_equals_that_from_the_table((tree, spacing) in trees_with_spacing()) {
        let axes = super::Axes::new(tree.shape(), Some(&spacing));
        let found = super::moments::elongation::along_chains(&tree, &axes).unwrap();
        let options = MeasureOptions::new().spacing(Some(spacing));
        let expected = tree.attribute(Attribute::Elongation, &options).unwrap();
        prop_assert_eq!(found, (axes.count() <= 3).then_some(expected));
    }

    #[test]
    fn elongation_by_formula_equals_that_by_rotations((tree, spacing) in trees_with_spacing()) {
        let options = MeasureOptions::new().spacing(Some(spacing.clone()));
        let found = tree.attribute(Attribute::Elongation, &options).unwrap();
        for (node, found) in found.into_iter().enumerate().filter(|_| spacing.len() > 1) {
            let shape = Shape::new(&tree, node, &spacing);
            let solid = |i, j: usize| shape.moment(&[i, j]) + f64::from(i == j) * spacing[j].powi(2) / 12.0;
            let entries = shape.counted.iter().flat_map(|&i| shape.counted.iter().map(move |&j| solid(i, j)));
            let mut values = vec![0.0; shape.counted.len()];
            super::eigenvalues(&mut entries.collect::<Vec<_>>(), &mut values);
            let expected = (values[0] / values[values.len() - 1]).sqrt();
            prop_assert!((found / expected - 1.0).abs() < 1e-11, "{found}, not {expected}");
        }
    }

    #[test]
    fn a_nodes_pixels_are_those_below_it(tree in trees()) {
        for node in (0..tree.len()).rev() {
            let mask = tree.node_map().mapv(|owner| branch(&tree, owner as usize).contains(&node));
            prop_assert_eq!(&tree.simplify(&vec![true; tree.len()]).unwrap().mask(node).unwrap(), &mask);
            prop_assert_eq!(&tree.mask(node).unwrap(), &mask);
            let pixels: Vec<u32> = (0..).zip(&mask).filter(|(_, is)| **is).map(|(at, _)| at).collect();
            prop_assert_eq!(&tree.pixels(node).unwrap(), &pixels);
            let crop = tree.crop(node).unwrap();
            prop_assert_eq!(mask.slice_each_axis(|axis| crop.bounds[axis.axis.0].clone().into()), &crop.mask);
            prop_assert_eq!(crop.mask.iter().filter(|&&inside| inside).count(), pixels.len());
        }
    }

    /// The traces of a matrix's first n powers fix its eigenvalues.
    #[test]
    fn eigenvalues_are_those_of_the_tensor((tree, spacing) in trees_with_spacing()) {
        let wanted = [Attribute::InertiaTensor, Attribute::InertiaTensorEigvals];
        let found = measured(&tree, &wanted, &MeasureOptions::new().spacing(Some(spacing)));
        for (tensor, values) in found[0].outer_iter().zip(found[1].outer_iter()) {
            let tensor = tensor.into_dimensionality::<ndarray::Ix2>().unwrap();
            let mut power = tensor.to_owned();
            for exponent in 1..=values.len() as i32 {
                prop_assert!(close(values.mapv(|value| value.powi(exponent)).sum(), power.diag().sum()));
                power = power.dot(&tensor);
            }
            prop_assert!(values.iter().is_sorted_by(|a, b| a >= b));
        }
    }

    #[test]
    fn each_channel_of_an_intensity_image_is_measured(tree in trees()) {
        use Attribute::{IntensityMax, IntensityMean, IntensityMin, IntensityStd};
        let image = tree.reconstruct().unwrap();
        let last = Axis(image.ndim());
        let channels = ndarray::stack(last, &[image.view(), (&image * 2).view()]).unwrap();
        let options = MeasureOptions::new().intensity_image(Some(channels.into()));
        let wanted = [IntensityMean, IntensityStd, IntensityMin, IntensityMax];
        for (attribute, found) in wanted.into_iter().zip(measured(&tree, &wanted, &options)) {
            for (node, own) in plain(&tree, attribute).into_iter().enumerate() {
                prop_assert!(close(found[[node, 0]], own) && close(found[[node, 1]], 2.0 * own));
            }
        }
    }
}

/// The value of `attribute` for the one shape of ones in `image`.
fn of_shape<D: Dimension>(image: ndarray::Array<u8, D>, attribute: Attribute) -> f64 {
    plain(
        &tree_of_shapes(&image, &Options::new().border(Border::Level(0.into()))).unwrap(),
        attribute,
    )[1]
}

#[test]
fn boxes_and_lines_have_their_known_forms() {
    use Attribute::*;
    let ones = |shape: &[usize]| ArrayD::<u8>::ones(shape);
    for cube in [&[7, 7][..], &[3, 3, 3], &[1, 5, 1, 5], &[2, 2, 2, 2], &[1], &[]] {
        assert_eq!(of_shape(ones(cube), Compactness), 1.0);
        assert_eq!(of_shape(ones(cube), Elongation), 1.0);
    }
    assert!(close(of_shape(ones(&[2, 6]), Elongation), 3.0));
    assert!(close(of_shape(ones(&[2, 6, 10]), Elongation), 5.0));
    assert!(close(of_shape(ones(&[3, 5]), AxisMajorLength), 4.0 * 2f64.sqrt()));
    assert!(close(of_shape(ones(&[3, 5, 4]), AxisMinorLength), (20.0f64 * 2.0 / 3.0).sqrt()));
    assert_eq!(of_shape(ones(&[3, 1, 4]), AxisMinorLength), 0.0);
    assert_eq!(of_shape(ones(&[5, 2]), Orientation), 0.0);
    assert_eq!(of_shape(ones(&[1, 2, 5]), Orientation), FRAC_PI_2);
    assert_eq!(of_shape(ones(&[4, 4]), Orientation), -FRAC_PI_4);
    assert_eq!(of_shape(ones(&[4, 4]), Eccentricity), 0.0);
    assert_eq!(of_shape(ndarray::Array2::eye(5), Orientation), FRAC_PI_4);
    assert_eq!(of_shape(ndarray::Array2::eye(5), Eccentricity), 1.0);
}

#[test]
fn siblings_can_touch() {
    let tree = shapes_of(array![[0, 0, 0, 0], [0, 1, -1, 0], [0, 0, 0, 0]]);
    assert_eq!(plain(&tree, Attribute::Perimeter), [14.0, 4.0, 4.0]);
    assert_eq!(plain(&tree, Attribute::ContourGradient), [0.0, 1.25, 1.25]);
}

#[test]
fn small_levels_do_not_wrap() {
    let tree = shapes_of(array![[255u8, 255, 255, 255], [255, 0, 0, 255], [255, 255, 255, 255]]);
    assert_eq!(plain(&tree, Attribute::Contrast), [0.0, 255.0]);
    assert_eq!(plain(&tree, Attribute::Volume), [510.0, 510.0]);
    assert_eq!(plain(&tree, Attribute::IntensityMean), [212.5, 0.0]);
    assert_eq!(plain(&shapes_of(array![-128i8, 127, -128]), Attribute::Height), [255.0, 255.0]);
}

#[test]
fn wide_levels_keep_their_small_steps() {
    let top = u64::MAX;
    let tree = shapes_of(array![top, top, top - 4, top]);
    assert_eq!(plain(&tree, Attribute::Contrast), [0.0, 4.0]);
    assert_eq!(plain(&tree, Attribute::Polarity), [0.0, -1.0]);
    assert_eq!(plain(&tree, Attribute::Height), [4.0, 4.0]);
    assert_eq!(plain(&tree, Attribute::IntensityStd), [3f64.sqrt(), 0.0]);
    let level = tree.attributes(&[Attribute::Level], &MeasureOptions::new()).unwrap();
    assert_eq!(level, [array![top, top - 4].into_dyn().into()]);
}

#[test]
fn extreme_levels_spoil_no_other_contour() {
    for peak in [1e30, f64::MAX / 4.0, f64::INFINITY] {
        let tree = shapes_of(array![0.0, 0.0, 0.0, 0.0, 1e-310, peak, 1e-310, 0.0]);
        assert_eq!(plain(&tree, Attribute::ContourGradient), [0.0, 1e-310, peak]);
        assert_eq!(plain(&tree, Attribute::IntensityMean), [peak / 8.0, peak / 3.0, peak]);
        assert_eq!(plain(&tree, Attribute::Contrast), [0.0, 1e-310, peak]);
    }
    let half = -(2f64.powi(1023));
    assert_eq!(
        plain(&shapes_of(array![half, half, half, 0.0]), Attribute::IntensityMean)[0],
        half * 0.75
    );
    let frame = Options::new().border(Border::Level(f32::INFINITY.into()));
    let tree = tree_of_shapes(&array![1.0f32, 3.0], &frame).unwrap();
    assert_eq!(plain(&tree, Attribute::Contrast), [0.0, f64::INFINITY, 2.0]);
    assert_eq!(plain(&tree, Attribute::IntensityStd), [1.0, 1.0, 0.0]);
}

#[test]
fn moments_far_from_the_origin_are_exact() {
    // So long that the sums of squares need 128 bits.
    let len = 4_000_000;
    let mut nodes = Array1::zeros(len);
    nodes.slice_mut(ndarray::s![len - 5..]).assign(&array![1, 1, 0, 0, 1]);
    let tree = |nodes: Array1<u32>| {
        Tree::from_arrays(vec![0, 0], vec![0i16, 1], nodes.insert_axis(Axis(0)).into_dyn()).unwrap()
    };
    let wanted = [Attribute::InertiaTensor, Attribute::MomentsHu];
    let far = measured(&tree(nodes), &wanted, &MeasureOptions::new());
    let near = measured(&tree(array![1, 1, 0, 0, 1]), &wanted, &MeasureOptions::new());
    for (far, near) in far.iter().zip(near) {
        assert_eq!(far.index_axis(Axis(0), 1), near.index_axis(Axis(0), 1));
    }
}

#[test]
fn missing_pixels_are_left_out_of_intensities() {
    let image = array![1.0f32, 1.0, 1.0, 1.0, 5.0, f32::NAN, 1.0];
    let tree = tree_of_shapes(&image, &Options::new().nan(Nan::Level(9.into()))).unwrap();
    assert_eq!(plain(&tree, Attribute::Area), [7.0, 2.0, 1.0]);
    assert_eq!(plain(&tree, Attribute::IntensityMax), [5.0, 5.0, 9.0]);
    let options = MeasureOptions::new().intensity_image(Some(image.into_dyn().into()));
    let means = tree.attribute(Attribute::IntensityMean, &options).unwrap();
    assert!(means[..2] == [10.0 / 6.0, 5.0] && means[2].is_nan());
}

#[test]
fn the_trees_own_spacing_is_the_default() {
    let tree = shapes_of(array![[0, 1], [0, 0]]).with_spacing(Some(vec![2.0, 3.0])).unwrap();
    assert_eq!(plain(&tree, Attribute::Area), [24.0, 6.0]);
    let pixels = MeasureOptions::new().spacing(Some(vec![1.0, 1.0]));
    assert_eq!(tree.attribute(Attribute::Area, &pixels).unwrap(), [4.0, 1.0]);
}

#[test]
fn columns_are_named_as_in_a_regionprops_table() {
    let tree = shapes_of(array![[0, 1], [0, 0]]);
    let names = |attribute: Attribute| {
        attribute.columns(&tree.attributes(&[attribute], &MeasureOptions::new()).unwrap()[0])
    };
    assert_eq!(names(Attribute::Area), ["area"]);
    assert_eq!(names(Attribute::Centroid), ["centroid-0", "centroid-1"]);
    assert_eq!(names(Attribute::InertiaTensor)[2], "inertia_tensor-1-0");
    let column: Column = "bbox-1".parse().unwrap();
    assert_eq!(tree.attribute(column, &MeasureOptions::new()).unwrap(), [0.0, 1.0]);
}

#[test]
fn wrong_requests_name_the_way_out() {
    let tree = shapes_of(ArrayD::<u8>::zeros(&[2, 2, 2][..]));
    let refuses = |name: &str, options: MeasureOptions, words: &str| {
        let found = name.parse::<Column>().and_then(|column| tree.attribute(column, &options));
        let message = found.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    };
    let new = MeasureOptions::new;
    refuses("eccentricity", new(), "only for 2-D images, and this one is 3-D");
    refuses("centriod-0", new(), "the nearest names are centroid");
    refuses("centroid", new(), "choose from centroid-0, centroid-1, centroid-2");
    refuses("centroid-3", new(), "choose from centroid-0");
    refuses("area-0", new(), "choose from area");
    refuses("area", new().spacing(Some(vec![1.0, 1.0])), "one positive size an axis");
    refuses("stability", new().delta(Some(0.0)), "a positive step");
    for shape in [&[2, 2][..], &[2, 2, 2, 0], &[2, 2, 2, 1, 1]] {
        let image = ArrayD::<u8>::zeros(shape).into();
        refuses("intensity_mean", new().intensity_image(Some(image)), "give the same shape");
    }
}
