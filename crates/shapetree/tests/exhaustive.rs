//! Fusion, propagation and the definition agree on every tiny image.
//!
//! That is millions of trees, so it needs optimised code:
//! `cargo test --release -p shapetree --test exhaustive`.

mod definition;

use definition::Definition;
use shapetree::ndarray::ArrayD;
use shapetree::{Algorithm, Border, Choice, Interpolation, Options, tree_of_shapes};

fn every_image_of_four_levels(shape: &[usize], border: Border) {
    for &interpolation in Interpolation::ALL {
        let options = Options::new().interpolation(interpolation).border(border);
        let definition = Definition::new(shape, &options);
        let builders = [Algorithm::Fusion, Algorithm::Propagation];
        let builders = builders.map(|algorithm| options.clone().algorithm(algorithm));
        let mut image = ArrayD::<u8>::zeros(shape);
        for code in 0..1u32 << (2 * image.len()) {
            image.iter_mut().zip(0..).for_each(|(pixel, at)| *pixel = (code >> (2 * at) & 3) as u8);
            let expected = definition.tree(&image);
            for options in &builders {
                assert_eq!(tree_of_shapes(&image, options).unwrap(), expected, "{image}");
            }
        }
    }
}

#[test]
#[cfg_attr(debug_assertions, ignore = "needs --release")]
fn every_3x3_image_of_four_levels() {
    every_image_of_four_levels(&[3, 3], Border::Median);
    every_image_of_four_levels(&[3, 3], Border::None);
}

#[test]
#[cfg_attr(debug_assertions, ignore = "needs --release")]
fn every_2x2x2_volume_of_four_levels() {
    every_image_of_four_levels(&[2, 2, 2], Border::Median);
    every_image_of_four_levels(&[2, 2, 2], Border::None);
}
