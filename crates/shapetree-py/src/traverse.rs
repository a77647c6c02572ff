//! Accumulating and propagating NumPy arrays.

use numpy::{Element, PyReadwriteArrayDyn};
use pyo3::exceptions::{PyOverflowError, PyValueError};
use pyo3::prelude::*;
use shapetree::Pixel;

use crate::array::Input;
use crate::error::Result;
use crate::tree::Tree;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(traverse, module)?)
}

/// Rows of one value a node, in the widest type of their kind.
#[derive(FromPyObject)]
enum Rows<'py> {
    Float(PyReadwriteArrayDyn<'py, f64>),
    Signed(PyReadwriteArrayDyn<'py, i64>),
    Unsigned(PyReadwriteArrayDyn<'py, u64>),
}

/// Works in place, from the leaves if `upward` and from the root otherwise. Only the nodes in
/// `linked` exchange values with their parents.
#[pyfunction]
fn traverse(
    tree: &Tree,
    rows: Rows<'_>,
    op: &str,
    upward: bool,
    linked: Option<Input<'_>>,
) -> Result<()> {
    let linked = linked.as_ref().map(Input::slice).transpose()?;
    let walk = Walk { parent: tree.parent(), op, upward, linked };
    match rows {
        Rows::Float(rows) => walk.run(rows, |a, b| Some(a + b)),
        Rows::Signed(rows) => walk.run(rows, i64::checked_add),
        Rows::Unsigned(rows) => walk.run(rows, u64::checked_add),
    }
}

struct Walk<'a> {
    parent: &'a [u32],
    op: &'a str,
    upward: bool,
    linked: Option<&'a [bool]>,
}

impl Walk<'_> {
    fn run<V: Pixel + Element>(
        &self,
        mut rows: PyReadwriteArrayDyn<'_, V>,
        add: fn(V, V) -> Option<V>,
    ) -> Result<()> {
        let combine: fn(V, V) -> Option<V> = match self.op {
            "sum" => add,
            "min" => |own, other| Some(if other < own || other.is_nan() { other } else { own }),
            "max" => |own, other| Some(if other > own || other.is_nan() { other } else { own }),
            "copy" if !self.upward => |_, other| Some(other),
            op => {
                let more = if self.upward { "" } else { ", copy" };
                let message = format!("unknown op {op:?}: choose from sum, min, max{more}");
                return Err(PyValueError::new_err(message).into());
            }
        };
        let py = rows.py();
        let mut rows = rows.as_slice_mut().map_err(PyErr::from)?.chunks_mut(self.parent.len());
        let done = py.detach(|| rows.try_for_each(|row| self.row(row, combine)));
        let message = "the sum does not fit 64-bit integers: convert the values to float64";
        Ok(done.ok_or_else(|| PyOverflowError::new_err(message))?)
    }

    fn row<V: Copy>(&self, row: &mut [V], combine: fn(V, V) -> Option<V>) -> Option<()> {
        let nodes = (1..row.len()).filter(|&node| self.linked.is_none_or(|linked| linked[node]));
        let mut edges = nodes.map(|node| (node, self.parent[node] as usize));
        let mut pass =
            |from: usize, to: usize| combine(row[to], row[from]).map(|new| row[to] = new);
        if self.upward {
            edges.rev().try_for_each(|(node, parent)| pass(node, parent))
        } else {
            edges.try_for_each(|(node, parent)| pass(parent, node))
        }
    }
}
