//! The grain filter on classes. It makes no node map, and counts and paints inside the tiles.

use std::sync::atomic::Ordering::Relaxed;

use super::Numbering;
use crate::grid::{Coding, Key};
use crate::parallel::{self, Shared};
use crate::{Result, memory, tree};

impl<K: Key> Numbering<K> {
    /// The bits of the image without its nodes of fewer than `min_area` pixels.
    pub fn grain_filter(self, min_area: u64, coding: Coding) -> Result<Vec<K>> {
        let mut area = memory::zeroed::<u32>(self.len)?;
        let shared = Shared::new(&mut area);
        let (parent, mut level, open) = self.nodes(|index| self.weigh(index, min_area, shared))?;
        let places = shared.places(0..self.len);
        parallel::map(open, |_, weights| {
            for (node, weight) in weights {
                places[node as usize].fetch_add(weight, Relaxed);
            }
            Ok(())
        })?;
        tree::add_descendants(&parent, &mut area);
        tree::flatten_small(&parent, &area, min_area, &mut level);
        drop((parent, area));

        let mut bits = memory::zeroed(self.components.class_map.len())?;
        let shared = Shared::new(&mut bits);
        parallel::map(0..self.components.tiles.len(), |_, index| {
            let nodes = self.of_classes(index).iter();
            let mut levels = memory::collect(nodes.map(|&node| level[node as usize]))?;
            coding.decode(&mut levels);
            self.components.paint(index, &levels, shared);
            Ok(())
        })?;
        Ok(bits)
    }

    /// Writes the pixel counts of a tile's closed classes to their nodes in `area`. Returns those
    /// of the others, whose nodes other tiles have pixels of too.
    fn weigh(&self, index: usize, min_area: u64, area: Shared<'_, u32>) -> Result<Vec<(u32, u32)>> {
        let (tile, nodes) = (&self.components.tiles[index], self.of_classes(index));
        let mut counts = self.components.count_pixels(index)?;
        // Once a run has enough pixels, the nodes around those stay whatever else they hold.
        for run in &self.runs[index].runs {
            let (counts, mut sum) = (&mut counts[run.classes()], 0);
            let is_enough = |&count: &u32| {
                sum += u64::from(count);
                sum >= min_area
            };
            let outer = if run.reversed {
                counts.iter().position(is_enough).map(|last| last + 1..counts.len())
            } else {
                counts.iter().rposition(is_enough).map(|last| 0..last)
            };
            counts[outer.unwrap_or_default()].fill(0);
        }
        let mut weights = Vec::new();
        for (closed, open) in tile.segments() {
            closed.for_each(|class| area.set(nodes[class] as usize, counts[class]));
            for class in open.map(|open| open.classes()).unwrap_or_default() {
                if counts[class] > 0 {
                    memory::push(&mut weights, (nodes[class], counts[class]))?;
                }
            }
        }
        Ok(weights)
    }
}
