//! Areas and painting inside one tile.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::engine::index::{Class, Id, Table};
use crate::engine::tile::{Branches, ClassMap};
use crate::engine::tiling::Window;
use crate::parallel::{Shared, Word};
use crate::tree;

impl ClassMap {
    /// Adds to the `counts` of a tile's classes the pixels that each owns.
    pub fn count(&self, tile: usize, counts: &mut [u32]) {
        match counts {
            [only] => *only += self.of_tile(tile).len() as u32,
            _ => tree::count::<u16>(bytemuck::cast_slice(self.of_tile(tile)), counts),
        }
    }

    /// The rows that a tile owns: their indices in the image, and their classes.
    pub fn rows(
        &self,
        tile: usize,
        window: &Window,
    ) -> impl Iterator<Item = (Range<usize>, &[Class])> {
        let mut rest = self.of_tile(tile);
        window.owned().map(move |(_, pixels)| {
            let classes = rest.split_off(..pixels.len()).expect("it owns so many");
            (pixels, classes)
        })
    }

    /// Gives each pixel of a tile the value of its class.
    pub fn paint<V: Word>(
        &self,
        (tile, window): (usize, &Window),
        values: &[V],
        out: Shared<'_, V>,
    ) {
        for ((_, places), (_, classes)) in window.owned_in(out).zip(self.rows(tile, window)) {
            if let [value] = values {
                places.iter().for_each(|place| value.store(place));
                continue;
            }
            let paint = |(place, class): (_, &Class)| values[class.index()].store(place);
            let ((groups, rest), (of_groups, of_rest)) =
                (places.as_chunks::<4>(), classes.as_chunks::<4>());
            groups
                .iter()
                .zip(of_groups)
                .for_each(|(group, of)| group.iter().zip(of).for_each(paint));
            rest.iter().zip(of_rest).for_each(paint);
        }
    }
}

impl Branches {
    /// Turns the pixels that each class owns into its *weight*: those, and the pixels of the closed
    /// branches under it. That of a closed class is its area.
    #[inline(never)]
    pub fn weigh(&self, counts: &mut [u32]) {
        for stretch in self.closed().rev() {
            for (class, parent) in stretch.rev() {
                counts[parent.index()] += counts[class.index()];
            }
        }
    }

    /// Gives each closed class of fewer than `min_area` pixels the value of its parent. The
    /// `values` of the pending ones are final already.
    #[inline]
    pub fn filter_closed<V: Copy>(
        &self,
        weights: &[u32],
        min_area: u64,
        values: &mut Table<Class, V>,
    ) {
        for stretch in self.closed() {
            for (class, parent) in stretch {
                let is_small = u64::from(weights[class.index()]) < min_area;
                values[class] = values[select_unpredictable(is_small, parent, class)];
            }
        }
    }
}
