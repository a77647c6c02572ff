//! A tree without its levels, and the traversals that everything else is made of.

use ndarray::{ArrayD, ArrayViewD};

use super::members::LazyIndex;
use crate::grid::Extent;
use crate::{Error, Result, memory, parallel};

/// The nodes of a [`Tree`](crate::Tree), their parents and their pixels.
#[derive(Clone, Debug)]
pub struct Topology {
    shape: Vec<usize>,
    parent: Vec<u32>,
    node_map: Vec<u32>,
    /// The threads that the build was given, for the passes over the pixels that follow it.
    pub(super) threads: Option<usize>,
    pub(super) index: LazyIndex,
}

impl PartialEq for Topology {
    fn eq(&self, other: &Self) -> bool {
        self.shape == other.shape && self.parent == other.parent && self.node_map == other.node_map
    }
}

impl Topology {
    /// For builders, which keep the invariants themselves.
    pub(crate) fn new(shape: &[usize], parent: Vec<u32>, node_map: Vec<u32>) -> Self {
        debug_assert_eq!(shape.iter().product::<usize>(), node_map.len());
        Self { shape: shape.to_vec(), parent, node_map, threads: None, index: LazyIndex::default() }
    }

    pub(super) fn checked(parent: Vec<u32>, node_map: ArrayD<u32>) -> Result<Self> {
        let invalid = |fault: String| Err(Error::input(format!("{fault}: build the tree again")));
        let shape = node_map.shape().to_vec();
        Extent::new(&shape)?;
        let node_map = if node_map.is_standard_layout() {
            memory::into_vector(node_map)
        } else {
            memory::collect(node_map.iter().copied())?
        };
        if parent.first() != Some(&0) {
            return invalid("node 0 is not the root".into());
        }
        if let Some(node) = (1..parent.len()).find(|&node| parent[node] as usize >= node) {
            return invalid(format!("node {node} does not come after its parent {}", parent[node]));
        }
        let mut owns = memory::zeroed::<bool>(parent.len())?;
        for &node in &node_map {
            match owns.get_mut(node as usize) {
                Some(owns) => *owns = true,
                None => {
                    return invalid(format!("the node map names node {node} of {}", parent.len()));
                }
            }
        }
        if let Some(node) = (1..parent.len()).find(|&node| !owns[node]) {
            return invalid(format!("node {node} owns no pixel"));
        }
        Ok(Self::new(&shape, parent, node_map))
    }

    pub(super) fn reshaped(self, shape: Vec<usize>) -> Self {
        Self { shape, ..self }
    }

    /// The number of nodes, at least 1.
    #[expect(clippy::len_without_is_empty, reason = "a tree always has its root")]
    pub fn len(&self) -> usize {
        self.parent.len()
    }

    /// The shape of the image.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The parent of each node. The root, node 0, is its own.
    pub fn parent(&self) -> &[u32] {
        &self.parent
    }

    /// For each pixel, the smallest node that holds it, which is said to own it.
    pub fn node_map(&self) -> ArrayViewD<'_, u32> {
        ArrayViewD::from_shape(&*self.shape, &self.node_map).expect("one node a pixel")
    }

    /// The node map in C order.
    pub(crate) fn flat_node_map(&self) -> &[u32] {
        &self.node_map
    }

    /// From the leaves to the root: `merge(parent, child)` gets each child's finished value.
    ///
    /// ```
    /// use shapetree::{Tree, ndarray::array};
    ///
    /// let tree = Tree::from_arrays(vec![0, 0, 1], vec![0u8, 1, 2], array![0, 1, 2].into_dyn())?;
    /// let mut nodes = [1, 1, 1];
    /// tree.accumulate(&mut nodes, |parent, child| *parent += child)?;
    /// assert_eq!(nodes, [3, 2, 1]);
    /// # Ok::<(), shapetree::Error>(())
    /// ```
    pub fn accumulate<V>(&self, values: &mut [V], mut merge: impl FnMut(&mut V, &V)) -> Result<()> {
        self.check_len("the array of values", values.len())?;
        for node in (1..self.len()).rev() {
            let (before, rest) = values.split_at_mut(node);
            merge(&mut before[self.parent[node] as usize], &rest[0]);
        }
        Ok(())
    }

    /// From the root to the leaves: `pass(parent, child)` gets each parent's finished value.
    pub fn propagate<V>(&self, values: &mut [V], mut pass: impl FnMut(&V, &mut V)) -> Result<()> {
        self.check_len("the array of values", values.len())?;
        for node in 1..self.len() {
            let (before, rest) = values.split_at_mut(node);
            pass(&before[self.parent[node] as usize], &mut rest[0]);
        }
        Ok(())
    }

    /// Runs `work` with the threads of the build, if the image is large enough to wake them.
    pub(crate) fn in_parallel<R: Send>(
        &self,
        work: impl FnOnce() -> Result<R> + Send,
    ) -> Result<R> {
        parallel::run(self.threads, self.node_map.len() > parallel::CHUNK, work)
    }

    /// Fails unless `what` has one entry a node.
    pub(crate) fn check_len(&self, what: &str, len: usize) -> Result<()> {
        if len == self.len() {
            return Ok(());
        }
        Err(Error::argument(format!(
            "{what} has {len} entries but the tree has {} nodes: give one a node",
            self.len()
        )))
    }

    /// Fails unless `node` is in the tree.
    pub(crate) fn check_node(&self, node: usize) -> Result<()> {
        if node < self.len() {
            return Ok(());
        }
        Err(Error::argument(format!("there is no node {node}: give 0 to {}", self.len() - 1)))
    }

    /// Fails unless `spacing` has one positive, finite size an axis.
    pub(crate) fn check_spacing(&self, spacing: &[f64]) -> Result<()> {
        let sound = |size: &f64| size.is_finite() && *size > 0.0;
        if spacing.len() == self.shape.len() && spacing.iter().all(sound) {
            return Ok(());
        }
        Err(Error::argument(format!(
            "the spacing {spacing:?} does not fit an image of {} axes: give one positive size an axis",
            self.shape.len()
        )))
    }
}
