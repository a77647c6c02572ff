//! Outlines, as lists of arrays.

use numpy::{PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use shapetree::geometry::{Ring, Rings};
use shapetree::ndarray::{Array2, aview2};

use crate::array::Input;
use crate::error::Result;
use crate::tree::Tree;
use crate::work::passes_in_parts;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(outlines, module)?)
}

/// For each node, a list of polygons, each a list of rings.
#[pyfunction]
fn outlines<'py>(py: Python<'py>, tree: &Tree, keep: Input<'py>) -> Result<Bound<'py, PyDict>> {
    let keep = keep.slice()?;
    let mut all = Outlines { keep, dict: PyDict::new(py), lists: Vec::new() };
    let mut add = |batch: Option<Rings<i64>>| match batch {
        None => all.begin(),
        Some(rings) => all.add(rings),
    };
    // The outlines of a small image can be very long.
    let size = 16 * tree.node_map().len();
    let trace = |send: &(dyn Fn(_) + Sync)| {
        send(None);
        tree.rings(keep, &|batch| send(Some(batch)))
    };
    passes_in_parts(py, size, trace, &mut add)?;
    Ok(all.dict)
}

/// Making these objects takes longer than tracing the rings, so it starts before any are known.
struct Outlines<'a, 'py> {
    keep: &'a [bool],
    dict: Bound<'py, PyDict>,
    /// For each kept node: the node, its polygons, and the rings of the first.
    lists: Vec<(u32, [Bound<'py, PyList>; 2])>,
}

impl Outlines<'_, '_> {
    /// Every node has a pixel, and so a polygon with an outer ring.
    fn begin(&mut self) -> PyResult<()> {
        let py = self.dict.py();
        self.lists.reserve_exact(self.keep.iter().filter(|&&keep| keep).count());
        for (node, _) in (0u32..).zip(self.keep).filter(|&(_, &keep)| keep) {
            let rings = PyList::new(py, [py.None()])?;
            let polygons = PyList::new(py, [&rings])?;
            self.dict.set_item(node, &polygons)?;
            self.lists.push((node, [polygons, rings]));
        }
        Ok(())
    }

    fn add(&self, Rings { rings, points }: Rings<i64>) -> PyResult<()> {
        let py = self.dict.py();
        let owner = PyArray2::from_owned_array(py, Array2::from(points));
        // SAFETY: nothing else can reach the new array while this view lives.
        let points =
            unsafe { owner.as_slice() }.expect("a new array is contiguous").as_chunks::<2>().0;
        let array = |ring: &Ring| {
            let view = aview2(&points[ring.points.clone()]);
            // SAFETY: `owner` holds the points, and no array made here can be resized.
            unsafe { PyArray2::borrow_from_array(&view, owner.clone().into_any()) }
        };
        let first = rings.first().map_or(0, |ring| ring.node);
        let lists = &self.lists[self.lists.partition_point(|&(node, _)| node < first)..];
        let mut made = Vec::new();
        for (of_node, (node, [polygons, first_polygon])) in
            rings.chunk_by(|a, b| a.node == b.node).zip(lists)
        {
            assert_eq!(of_node[0].node, *node, "a batch has consecutive nodes");
            first_polygon.set_item(0, array(&of_node[0]))?;
            made.clear();
            made.push(first_polygon.clone());
            for ring in &of_node[1..] {
                if ring.polygon < made.len() {
                    made[ring.polygon].append(array(ring))?;
                } else {
                    made.push(PyList::new(py, [array(ring)])?);
                    polygons.append(&made[ring.polygon])?;
                }
            }
        }
        Ok(())
    }
}
