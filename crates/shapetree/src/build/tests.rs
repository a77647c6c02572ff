use ndarray::{ArrayD, Axis, Dimension, Slice, array};

use super::Survey;
use crate::engine::tests::Random;
use crate::filter::{grain_filter_owned, grain_filter_with_tally};
use crate::{Border, Choice, Interpolation, Nan, Options, grain_filter, tree_of_shapes};

/// The median of the first and last valid pixels of every line, by the definition.
fn rim_median(image: &ArrayD<u8>) -> u8 {
    let axes: Vec<_> = (0..image.ndim()).filter(|&axis| image.shape()[axis] > 1).collect();
    let is_end = |index: &[usize], axis: usize| {
        let is_missing = |at| image[&[&index[..axis], &[at], &index[axis + 1..]].concat()[..]] == 0;
        (0..index[axis]).all(is_missing) || (index[axis] + 1..image.shape()[axis]).all(is_missing)
    };
    let on_rim = |index: &[usize]| axes.len() < 2 || axes.iter().any(|&axis| is_end(index, axis));
    let rim = image.indexed_iter().filter(|(index, pixel)| **pixel != 0 && on_rim(index.slice()));
    let rim: Vec<u8> = rim.map(|(_, &pixel)| pixel).collect();
    let mut sorted = rim.clone();
    sorted.sort_unstable();
    let is_middle = |pixel: &u8| sorted[(rim.len() - 1) / 2..=rim.len() / 2].contains(pixel);
    rim.iter().copied().find(is_middle).unwrap_or(0)
}

/// The survey of `image` from the boxes of `size` pixels along each axis.
fn in_parts(image: &ArrayD<u8>, size: usize, options: &Options) -> Survey {
    let counts: Vec<_> = image.shape().iter().map(|length| length.div_ceil(size)).collect();
    let parts = ndarray::indices(counts).into_iter().map(|part| {
        let start: Vec<_> = part.slice().iter().map(|at| at * size).collect();
        let pixels = image.slice_each_axis(|axis| {
            let start = start[axis.axis.0];
            Slice::from(start.saturating_sub(1)..axis.len.min(start + size))
        });
        let survey = Survey::of_part(pixels, &start, image.shape(), options).unwrap();
        Survey::from_words(&survey.to_words().unwrap()).unwrap()
    });
    Survey::merge(parts.collect()).unwrap()
}

#[test]
fn the_border_is_the_median_of_the_rim_of_the_valid_pixels() {
    let random = &mut Random(2);
    let options = Options::new().no_data(Some(0.into())).nan(Nan::Border);
    let levels: Vec<u8> = (1..=255).collect();
    let shapes: [&[usize]; 7] = [&[], &[9], &[1, 7], &[6, 7], &[5, 1, 6], &[4, 5, 6], &[5, 6, 1]];
    for shape in shapes.repeat(40) {
        let valid = random.pick(&[[true; 3], [true, true, false], [true, false, false]]);
        let draw = || if random.pick(&valid) { random.pick(&levels) } else { 0 };
        let image = ArrayD::from_shape_simple_fn(shape, draw);
        let expected = rim_median(&image);
        assert_eq!(tree_of_shapes(&image, &options).unwrap().level()[0], expected, "{image}");

        let size = random.pick(&[1, 2, 3, 9]);
        let settled = in_parts(&image, size, &options).settle::<u8>(shape, &options).unwrap();
        assert_eq!(settled.border, Border::Level(expected.into()), "{image} by {size}");

        let strict = options.clone().nan(Nan::Raise);
        let refusal = in_parts(&image, size, &strict).settle::<u8>(shape, &strict).err();
        let in_memory = tree_of_shapes(&image, &strict).err();
        assert_eq!(refusal.map(|e| e.to_string()), in_memory.map(|e| e.to_string()));
    }
}

#[test]
fn each_gap_takes_the_median_beside_it() {
    const N: f32 = f32::NAN;
    let image = array![[1., 1., 1., 7., 7., 7.], [1., N, 9., 7., N, N], [1., 1., 1., 7., 2., 7.]];
    let tree = tree_of_shapes(&image, &Options::new().nan(Nan::Around)).unwrap();
    let filled = tree.paint(tree.level()).unwrap();
    assert_eq!([filled[[1, 1]], filled[[1, 4]], filled[[1, 5]]], [1., 7., 7.]);
}

#[test]
fn a_speck_in_a_gap_does_not_become_no_data() {
    let image = array![[5i8, 5, 5, 5, 5], [5, 0, 0, 0, 5], [0, 9, 0, -9, 0], [5, 0, 0, 0, 5]];
    let options = Options::new().no_data(Some(0.into())).nan(Nan::Level(0.into()));
    let options = options.border(Border::Level(0.into()));
    let tree = tree_of_shapes(&image, &options).unwrap();
    let clean = grain_filter(&image, 99, &options).unwrap();
    assert_eq!(clean, image.mapv(i8::signum));
    assert_eq!(tree.grain_filter(99).unwrap(), clean.into_dyn());
}

#[test]
fn an_owned_image_in_any_order_is_filtered_as_a_view_is() {
    let (random, mut as_it_lay) = (&mut Random(3), 0);
    let shapes: [&[usize]; 8] =
        [&[9], &[2, 7], &[6, 7], &[5, 1, 6], &[4, 5, 6], &[2, 5, 4], &[3, 4, 3, 5], &[210, 190]];
    for (turn, shape) in shapes.repeat(40).into_iter().enumerate() {
        // With many levels the rim has two middle ones, and its order decides between them.
        let levels = random.pick(&[3, 200]);
        let mut image = ArrayD::from_shape_simple_fn(shape, || random.below(levels) as i16 - 1);
        match turn % 5 {
            0 => image.slice_axis_inplace(Axis(0), Slice::from(1..)),
            1 => image.invert_axis(Axis(0)),
            _ => image = image.reversed_axes(),
        }
        let options = Options::new().interpolation(random.pick(Interpolation::ALL));
        let options = match random.below(8) {
            0 => options.border(Border::None),
            1 => options.border(Border::None).exterior(Some(vec![0; shape.len()])),
            2 => options.no_data(Some(0.into())).nan(random.pick(&[Nan::Raise, Nan::Around])),
            3 => options.no_data(Some(500.into())).border(Border::Level(500.into())),
            _ => options,
        };
        let area = random.pick(&[2, 5, 1000]);
        let expected = grain_filter_with_tally(&image, area, &options);
        let owned = grain_filter_owned(image, area, &options);
        assert_eq!(owned, expected, "{turn}");
        as_it_lay += usize::from(owned.is_ok_and(|(pixels, _)| !pixels.is_standard_layout()));
    }
    assert!(as_it_lay > 100);
}
