//! Selecting nodes, and filtering images.

use pyo3::prelude::*;
use shapetree::filter::{Polarity, Rule};
use shapetree::ndarray::Array1;
use shapetree::{color, match_tree};

use crate::array::{Input, Output, detached, give};
use crate::error::Result;
use crate::options::count;
use crate::tree::Tree;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(remove_only, module)?)?;
    module.add_function(wrap_pyfunction!(kept, module)?)?;
    module.add_function(wrap_pyfunction!(filter, module)?)?;
    module.add_function(wrap_pyfunction!(filter_joint, module)?)?;
    module.add_function(wrap_pyfunction!(extinction, module)?)?;
    module.add_function(wrap_pyfunction!(most_salient, module)?)?;
    module.add_function(wrap_pyfunction!(saliency, module)?)?;
    module.add_function(wrap_pyfunction!(attribute_profile, module)?)?;
    module.add_function(wrap_pyfunction!(pattern_spectrum, module)?)?;
    module.add_function(wrap_pyfunction!(ultimate_opening, module)?)?;
    module.add_function(wrap_pyfunction!(maximally_stable, module)?)
}

#[pyfunction]
fn remove_only<'py>(py: Python<'py>, tree: &Tree, keep: Input<'py>, only: &str) -> Output<'py> {
    let (only, mut keep) = (only.parse::<Polarity>()?, keep.copy()?.into_raw_vec_and_offset().0);
    detached(py, || {
        match_tree!(&tree.0, tree => tree.remove_only(only, &mut keep))?;
        Ok(Array1::from(keep))
    })
}

#[pyfunction]
fn kept<'py>(py: Python<'py>, tree: &Tree, keep: Input<'py>, rule: &str) -> Output<'py> {
    let (keep, rule) = (keep.slice()?, rule.parse::<Rule>()?);
    detached(py, || tree.kept(keep, rule).map(Array1::from))
}

#[pyfunction]
fn filter<'py>(py: Python<'py>, tree: &Tree, keep: Input<'py>, rule: &str) -> Output<'py> {
    let (keep, rule) = (keep.slice()?, rule.parse::<Rule>()?);
    match_tree!(&tree.0, tree => detached(py, || tree.filter(keep, rule)))
}

#[pyfunction]
fn filter_joint<'py>(
    py: Python<'py>,
    tree: &Tree,
    keep: Input<'py>,
    colors: Input<'py>,
) -> Output<'py> {
    let keep = keep.slice()?;
    match_tree!(&tree.0, tree => {
        let colors = colors.view();
        detached(py, || color::filter_joint(tree, &colors, colors.ndim() - 1, keep))
    })
}

#[pyfunction]
fn extinction<'py>(py: Python<'py>, tree: &Tree, values: Input<'py>) -> Output<'py> {
    let values = values.slice()?;
    detached(py, || tree.extinction(values).map(Array1::from))
}

#[pyfunction]
fn most_salient<'py>(py: Python<'py>, tree: &Tree, values: Input<'py>, n: i64) -> Output<'py> {
    let (values, n) = (values.slice()?, count(n, "n")?);
    detached(py, || tree.most_salient(values, n).map(Array1::from))
}

#[pyfunction]
fn saliency<'py>(py: Python<'py>, tree: &Tree, weights: Input<'py>, grid: bool) -> Output<'py> {
    let weights = weights.slice()?;
    detached(py, || if grid { tree.saliency_grid(weights) } else { tree.saliency_map(weights) })
}

#[pyfunction]
fn attribute_profile<'py>(
    py: Python<'py>,
    tree: &Tree,
    values: Input<'py>,
    thresholds: Input<'py>,
    rule: &str,
) -> Output<'py> {
    let (values, thresholds, rule) = (values.slice()?, thresholds.slice()?, rule.parse::<Rule>()?);
    match_tree!(&tree.0, tree => detached(py, || tree.attribute_profile(values, thresholds, rule)))
}

#[pyfunction]
fn pattern_spectrum<'py>(
    py: Python<'py>,
    tree: &Tree,
    values: Input<'py>,
    thresholds: Input<'py>,
) -> Output<'py> {
    let (values, thresholds) = (values.slice()?, thresholds.slice()?);
    detached(py, || match_tree!(&tree.0, tree => tree.pattern_spectrum(values, thresholds)))
}

#[pyfunction]
fn ultimate_opening<'py>(
    py: Python<'py>,
    tree: &Tree,
    values: Input<'py>,
    max_size: f64,
) -> Result<(Bound<'py, PyAny>, Bound<'py, PyAny>)> {
    let values = values.slice()?;
    let (residue, size) =
        py.detach(|| match_tree!(&tree.0, tree => tree.ultimate_opening(values, max_size)))?;
    Ok((give(py, residue), give(py, size)))
}

#[pyfunction]
fn maximally_stable<'py>(
    py: Python<'py>,
    tree: &Tree,
    delta: Option<f64>,
    max_variation: f64,
) -> Output<'py> {
    let select = || match_tree!(&tree.0, tree => tree.maximally_stable(delta, max_variation));
    detached(py, || select().map(Array1::from))
}
