//! Level lines chosen by the piecewise-constant Mumford–Shah energy.

use super::Sums;
use crate::attribute::Axes;
use crate::{Error, Pixel, Result, Topology, Tree, memory, with_threads};

/// The sweeps that lead up to the scale, two for each doubling.
const APPROACH: i32 = 32;
/// The most sweeps at the scale itself, which keeps the time linear on any tree.
const SETTLE: i32 = 100;

impl<T: Pixel> Tree<T> {
    /// Chooses the nodes whose outlines segment the image, one flag a node.
    ///
    /// The energy is the squared error between the image and the mean of each
    /// [region](Topology::labels), plus `scale` times the perimeters of the kept nodes. So `scale`
    /// is in squared levels times a length, and a larger one leaves fewer regions. The tree's
    /// spacing gives the units.
    ///
    /// The descent is greedy: outlines go, those that explain the least for their length first,
    /// until removing any other would not lower the energy. It takes linear time, and finds a local
    /// minimum, not always the global one. Missing pixels do not count in the error.
    ///
    /// ```
    /// use shapetree::{Options, ndarray::array, tree_of_shapes};
    ///
    /// let image = array![[0u8, 1, 0, 0, 0], [0, 50, 51, 49, 0], [0, 0, 0, 0, 0]];
    /// let tree = tree_of_shapes(&image, &Options::new())?;
    /// let labels = tree.labels(&tree.mumford_shah(10.0)?)?;
    /// assert_eq!(labels, array![[0, 0, 0, 0, 0], [0, 1, 1, 1, 0], [0, 0, 0, 0, 0]].into_dyn());
    /// # Ok::<(), shapetree::Error>(())
    /// ```
    pub fn mumford_shah(&self, scale: f64) -> Result<Vec<bool>> {
        let levels = self.flat_node_map().iter().map(|&node| self.level()[node as usize]);
        self.select_lines(Sums::new(self, [levels].into_iter())?, scale)
    }

    /// [`Tree::mumford_shah`] for an image of any number of channels.
    pub(crate) fn select_lines(&self, sums: Sums, scale: f64) -> Result<Vec<bool>> {
        self.descend(sums, self.spacing(), self.options().threads, scale)
    }
}

impl Topology {
    fn descend(
        &self,
        mut sums: Sums,
        spacing: Option<&[f64]>,
        threads: Option<usize>,
        scale: f64,
    ) -> Result<Vec<bool>> {
        if !(scale.is_finite() && scale >= 0.0) {
            return Err(Error::argument(format!(
                "the scale {scale} is no weight for the outlines: give a finite number, 0 or more"
            )));
        }
        let perimeter = with_threads(threads, || self.perimeter(spacing))??;
        let pixel_size: f64 = Axes::new(self.shape(), spacing).spacing.iter().product();
        let mut keep = memory::filled(self.len(), true)?;
        let mut parent = memory::collect(self.parent().iter().copied())?;
        let mut left = memory::collect(1..self.len() as u32)?;
        for sweep in -APPROACH..SETTLE {
            let weight = scale / pixel_size * (f64::from(sweep.min(0)) / 2.0).exp2();
            let before = left.len();
            // Outer nodes come first, so a parent that went in this sweep points to one that stays.
            left.retain(|&node| {
                let node = node as usize;
                if !keep[parent[node] as usize] {
                    parent[node] = parent[parent[node] as usize];
                }
                let above = parent[node] as usize;
                if sums.cost_of_merging(node, above) < weight * perimeter[node] {
                    sums.merge(node, above);
                    keep[node] = false;
                }
                keep[node]
            });
            if sweep >= 0 && left.len() == before {
                break;
            }
        }
        Ok(keep)
    }
}
