//! Seeded mutations of the two things that files of other programs do not reach: the tree file,
//! and the metadata that it hands to the writers.

use std::io::Cursor;

use shapetree::ndarray::ArrayD;
use shapetree::{Connectivity, Options, max_tree};

use super::encode;
use crate::input::decode;
use crate::{Axis, Content, Image, Info, ReadOptions, tree_from_bytes, tree_to_bytes};

pub(crate) struct Random(pub u64);

impl Random {
    pub fn below(&mut self, end: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % end
    }

    fn mutate(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut bytes = bytes.to_vec();
        for _ in 0..=self.below(3) {
            let at = self.below(bytes.len().max(1));
            let byte = [0, 1, 0xff, b'0', b'9', self.below(256) as u8][self.below(6)];
            match self.below(10) {
                0 => bytes.truncate(at),
                1 => drop(bytes.splice(at..at, [byte; 20])),
                _ => bytes.iter_mut().skip(at).take(1 << self.below(3)).for_each(|old| *old = byte),
            }
        }
        bytes
    }
}

fn ramp(shape: &[usize]) -> ArrayD<u8> {
    let values = (0..shape.iter().product::<usize>()).map(|i| (i * 37) as u8);
    ArrayD::from_shape_vec(shape, values.collect()).unwrap()
}

#[test]
fn damaged_metadata_never_crashes_a_writer() {
    let random = &mut Random(1);
    let (mut written, mut tried) = (0, 0);
    for name in ["a.png", "a.jpg", "a.pam", "a.tif", "a.ome.tif", "a.nii", "a.fits", "a.fz"] {
        let axes = vec![Axis::Y, Axis::X, Axis::Channel];
        let info = Info { axes, spacing: Some(vec![0.5, 0.25]), ..Info::default() };
        let file = encode(name, &ramp(&[4, 5, 3]).into(), &info).unwrap();
        let content = decode(&mut Cursor::new(&file), &ReadOptions::new());
        let Ok(Content::Image(Image { pixels, info })) = content else { panic!("{content:?}") };
        super::image(info.format.unwrap(), name, &file);
        for (key, bytes) in &info.metadata {
            for _ in 0..300 {
                let mut damaged = info.clone();
                damaged.keep(key, random.mutate(bytes));
                damaged.geo_transform();
                written += usize::from(encode(name, &pixels, &damaged).is_ok());
                tried += 1;
            }
        }
    }
    assert!(2 * written > tried, "only {written} of {tried} mutants reached a writer");
}

#[test]
fn a_damaged_tree_file_is_refused_or_gives_the_same_tree() {
    let tree = max_tree(&ramp(&[3, 4]), Connectivity::Full, &Options::new()).unwrap().into();
    let file = tree_to_bytes(&tree, None, &Info::default()).unwrap();
    let random = &mut Random(2);
    for _ in 0..3000 {
        let damaged = random.mutate(&file);
        super::tree(&damaged);
        if let Ok(saved) = tree_from_bytes(&damaged) {
            assert_eq!(saved.tree, tree);
        }
    }
}
