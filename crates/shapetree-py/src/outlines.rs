//! Outlines, as lists of arrays.

use std::sync::OnceLock;

use numpy::PyArray2;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use shapetree::geometry::{Ring, Rings};
use shapetree::ndarray::aview2;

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
    let (mut points, owner) = (Vec::new(), Bound::new(py, Points::default())?);
    let mut all = Outlines { keep, owner, dict: PyDict::new(py), lists: Vec::new() };
    let mut add = |batch| match batch {
        None => all.begin(),
        Some(rings) => all.add(rings),
    };
    // The outlines of a small image can be very long.
    let size = 16 * tree.node_map().len();
    let outcome = passes_in_parts(
        py,
        size,
        |send| {
            send(None);
            tree.rings(keep, &mut points, &|batch| send(Some(batch)))
        },
        &mut add,
    );
    all.owner.get().0.set(points).expect("it is new");
    outcome.map(|()| all.dict)
}

/// Owns the memory that the rings are views of, once they are traced.
#[pyclass(frozen, module = "shapetree._native")]
#[derive(Default)]
struct Points(OnceLock<Vec<[i64; 2]>>);

/// Making these objects takes longer than tracing the rings, so it starts before any are known.
struct Outlines<'a, 'py> {
    keep: &'a [bool],
    owner: Bound<'py, Points>,
    dict: Bound<'py, PyDict>,
    /// For each kept node: the node, and until they are filled, its polygons and the rings of the first.
    lists: Vec<(u32, Option<[Bound<'py, PyList>; 2]>)>,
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
            self.lists.push((node, Some([polygons, rings])));
        }
        Ok(())
    }

    fn add(&mut self, Rings { rings, points }: Rings<'_, i64>) -> PyResult<()> {
        let py = self.dict.py();
        let array = |ring: &Ring| {
            let view = aview2(&points[ring.points.clone()]);
            // SAFETY: the points pass to the owner before any ring is returned, and stay where they are.
            unsafe { PyArray2::borrow_from_array(&view, self.owner.clone().into_any()) }
        };
        let first = rings.first().map_or(0, |ring| ring.node);
        let start = self.lists.partition_point(|&(node, _)| node < first);
        let mut made = Vec::new();
        for (of_node, (node, lists)) in
            rings.chunk_by(|a, b| a.node == b.node).zip(&mut self.lists[start..])
        {
            assert_eq!(of_node[0].node, *node, "a batch has consecutive nodes");
            // They are let go while they are in the cache.
            let [polygons, first_polygon] = lists.take().expect("a node is in one batch");
            first_polygon.set_item(0, array(&of_node[0]))?;
            made.clear();
            made.push(first_polygon);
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
