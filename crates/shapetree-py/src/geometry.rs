//! Segmentation, distances and well-composed images.

use pyo3::prelude::*;
use shapetree::ndarray::Array1;
use shapetree::{geometry, match_tree, match_type};

use crate::array::{Input, Output, give};
use crate::error::Result;
use crate::filter::{Colors, with_filters};
use crate::options::Options;
use crate::tree::Tree;
use crate::work::{interruptible, is_brief, monitor, passes};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(mumford_shah, module)?)?;
    module.add_function(wrap_pyfunction!(labels, module)?)?;
    module.add_function(wrap_pyfunction!(region_means, module)?)?;
    module.add_function(wrap_pyfunction!(lowest_common_ancestors, module)?)?;
    module.add_function(wrap_pyfunction!(dahu_distance, module)?)?;
    module.add_function(wrap_pyfunction!(segment_from_markers, module)?)?;
    module.add_function(wrap_pyfunction!(is_well_composed, module)?)?;
    module.add_function(wrap_pyfunction!(well_composed, module)?)
}

#[pyfunction]
fn mumford_shah<'py>(py: Python<'py>, tree: &Tree, scale: f64, colors: Colors<'py>) -> Output<'py> {
    with_filters!(tree, colors, filters => {
        tree.array(py, || filters.mumford_shah(scale).map(Array1::from))
    })
}

#[pyfunction]
fn labels<'py>(py: Python<'py>, tree: &Tree, keep: Input<'py>) -> Output<'py> {
    let keep = keep.slice()?;
    tree.array(py, || match_tree!(&tree.0, tree => tree.labels(keep)))
}

#[pyfunction]
fn region_means<'py>(
    py: Python<'py>,
    tree: &Tree,
    keep: Input<'py>,
    colors: Colors<'py>,
) -> Output<'py> {
    let keep = keep.slice()?;
    with_filters!(tree, colors, filters => tree.array(py, || filters.region_means(keep)))
}

#[pyfunction]
fn lowest_common_ancestors<'py>(
    py: Python<'py>,
    tree: &Tree,
    a: Input<'py>,
    b: Input<'py>,
) -> Output<'py> {
    let (a, b) = (a.slice()?, b.slice()?);
    let common = passes(py, tree.len().max(a.len()), || tree.lowest_common_ancestors(a, b))?;
    Ok(give(py, Array1::from(common)))
}

#[pyfunction]
fn dahu_distance<'py>(py: Python<'py>, tree: &Tree, seeds: Option<Input<'py>>) -> Output<'py> {
    let seeds = seeds.as_ref().map(Input::view);
    tree.array(py, || match_tree!(&tree.0, tree => tree.dahu_distance(seeds)))
}

#[pyfunction]
fn segment_from_markers<'py>(py: Python<'py>, tree: &Tree, markers: Input<'py>) -> Output<'py> {
    let markers = markers.view();
    tree.array(py, || match_tree!(&tree.0, tree => tree.segment_from_markers(markers)))
}

#[pyfunction]
fn is_well_composed(py: Python<'_>, image: Input<'_>) -> Result<bool> {
    match_type!(image.pixel_type, T => {
        let pixels = image.view::<T>();
        interruptible(py, is_brief(image.shape()), &monitor(), || geometry::is_well_composed(&pixels))
    })
}

#[pyfunction]
fn well_composed<'py>(py: Python<'py>, image: Input<'py>, options: &Options) -> Output<'py> {
    let options = options.fresh();
    match_type!(image.pixel_type, T => {
        let pixels = image.view::<T>();
        let interpolate = || geometry::well_composed(&pixels, &options);
        Ok(give(py, interruptible(py, is_brief(image.shape()), &options.monitor, interpolate)?))
    })
}
