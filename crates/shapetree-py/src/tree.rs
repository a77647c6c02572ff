//! The tree that `shapetree.Tree` wraps.

use pyo3::prelude::*;
use shapetree::ndarray::aview1;
use shapetree::{AnyTree, Pixel, Topology, TreeKind, match_tree, match_type};

use crate::array::{Input, give, lend};
use crate::error::Result;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Tree>()
}

/// Frozen, so the arrays that it lends stay as they are.
#[pyclass(frozen, eq, module = "shapetree._native")]
#[derive(PartialEq)]
pub struct Tree(pub AnyTree);

impl<T: Pixel> From<shapetree::Tree<T>> for Tree {
    fn from(tree: shapetree::Tree<T>) -> Self {
        Self(tree.into())
    }
}

impl std::ops::Deref for Tree {
    type Target = Topology;

    fn deref(&self) -> &Topology {
        self.0.topology()
    }
}

#[pymethods]
impl Tree {
    fn __len__(&self) -> usize {
        self.len()
    }

    #[getter]
    fn get_parent<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        // SAFETY: the frozen tree owns the array.
        unsafe { lend(aview1(this.get().parent()), this) }
    }

    #[getter]
    fn get_level<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        // SAFETY: the frozen tree owns the array.
        match_tree!(&this.get().0, tree => unsafe { lend(aview1(tree.level()), this) })
    }

    #[getter]
    fn get_node_map<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        // SAFETY: the frozen tree owns the array.
        unsafe { lend(this.get().node_map(), this) }
    }

    #[getter]
    fn get_missing<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        let pixels = match_tree!(&this.get().0, tree => &tree.missing().pixels);
        // SAFETY: the frozen tree owns the array.
        unsafe { lend(aview1(pixels), this) }
    }

    #[getter]
    fn get_spacing(&self) -> Option<&[f64]> {
        match_tree!(&self.0, tree => tree.spacing())
    }

    #[getter]
    fn get_kind(&self) -> &'static str {
        match match_tree!(&self.0, tree => tree.kind()) {
            TreeKind::Max(_) => "max",
            TreeKind::Min(_) => "min",
            TreeKind::Joint => "joint",
            _ => "shapes",
        }
    }

    fn reconstruct<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyAny>> {
        match_tree!(&self.0, tree => Ok(give(py, py.detach(|| tree.reconstruct())?)))
    }

    fn paint<'py>(&self, py: Python<'py>, values: Input<'py>) -> Result<Bound<'py, PyAny>> {
        let topology: &Topology = self;
        match_type!(values.pixel_type, T => {
            let values = values.slice::<T>()?;
            Ok(give(py, py.detach(|| topology.paint(values))?))
        })
    }

    fn mask<'py>(&self, py: Python<'py>, node: usize) -> Result<Bound<'py, PyAny>> {
        Ok(give(py, py.detach(|| self.0.topology().mask(node))?))
    }

    fn simplify(&self, py: Python<'_>, keep: Input<'_>) -> Result<Self> {
        let keep = keep.slice()?;
        Ok(py.detach(|| match_tree!(&self.0, tree => tree.simplify(keep).map(Self::from)))?)
    }
}
