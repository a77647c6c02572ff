//! Maximally stable shapes.

use crate::attribute::{Levels, Stability};
use crate::{Error, Pixel, Result, Topology, Tree, memory, with_threads};

impl<T: Pixel> Tree<T> {
    /// True for the shapes whose [`stability`](crate::attribute::Attribute::Stability) is a local
    /// minimum of at most `max_variation`. On a max-tree or a min-tree they are the maximally
    /// stable extremal regions.
    ///
    /// A shape and its parent are rivals if the contrast between them is at most
    /// [`delta`](field@crate::attribute::MeasureOptions::delta). The less stable of the two is
    /// dropped; of equals, the inner. The root is no shape's rival, and is never chosen.
    pub fn maximally_stable(&self, delta: Option<f64>, max_variation: f64) -> Result<Vec<bool>> {
        let levels = Levels::new(self.level())?;
        with_threads(self.options().threads, || minima(self, &levels, delta, max_variation))?
    }
}

fn minima(
    tree: &Topology,
    levels: &Levels,
    delta: Option<f64>,
    max_variation: f64,
) -> Result<Vec<bool>> {
    if max_variation.is_nan() || max_variation < 0.0 {
        return Err(Error::argument(format!(
            "no shape has a variation of at most {max_variation}: give 0 or more"
        )));
    }
    let Stability { delta, growth } = Stability::new(tree, levels, &tree.area()?, delta)?;
    let mut stable = memory::collect(growth.iter().map(|&growth| growth <= max_variation))?;
    stable[0] = false;
    for (node, parent) in tree.parent().iter().map(|&parent| parent as usize).enumerate() {
        if parent != 0 && levels.rise(tree, node).abs() <= delta {
            stable[if growth[node] < growth[parent] { parent } else { node }] = false;
        }
    }
    Ok(stable)
}
