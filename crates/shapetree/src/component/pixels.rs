//! Passes over the pixels that a tile owns, by their classes.

use super::Components;
use crate::grid::Key;
use crate::parallel::Shared;
use crate::{Result, memory, tree};

impl<K: Key> Components<K> {
    /// The number of pixels in each class of a tile.
    pub fn count_pixels(&self, index: usize) -> Result<Vec<u32>> {
        let window = self.tiling.window(index);
        let mut classes = memory::with_capacity(window.rows.len() * window.width())?;
        window.owned().for_each(|(_, pixels)| classes.extend_from_slice(&self.class_map[pixels]));
        let mut counts = memory::zeroed(self.tiles[index].level.len())?;
        tree::count(&classes, &mut counts);
        Ok(counts)
    }

    /// Gives each pixel of a tile the value of its class.
    pub fn paint(&self, index: usize, values: &[K], out: Shared<'_, K>) {
        for (_, pixels) in self.tiling.window(index).owned() {
            for (place, &class) in out.places(pixels.clone()).iter().zip(&self.class_map[pixels]) {
                values[class as usize].store(place);
            }
        }
    }
}
