//! From images to trees.

use pyo3::prelude::*;
use shapetree::{Connectivity, match_type};

use crate::array::{Input, give};
use crate::error::Result;
use crate::options::Options;
use crate::tree::Tree;
use crate::work::interruptible;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(tree_of_shapes, module)?)?;
    module.add_function(wrap_pyfunction!(component_tree, module)?)?;
    module.add_function(wrap_pyfunction!(grain_filter, module)?)
}

#[pyfunction]
fn tree_of_shapes(py: Python<'_>, image: Input<'_>, options: &Options) -> Result<Tree> {
    let options = options.fresh();
    match_type!(image.pixel_type, T => {
        let pixels = image.view::<T>();
        let build = || shapetree::tree_of_shapes(&pixels, &options).map(Tree::from);
        interruptible(py, image.shape(), &options.monitor, build)
    })
}

#[pyfunction]
fn component_tree(
    py: Python<'_>,
    image: Input<'_>,
    upper: bool,
    connectivity: &str,
    options: &Options,
) -> Result<Tree> {
    let (options, connectivity) = (options.fresh(), connectivity.parse::<Connectivity>()?);
    match_type!(image.pixel_type, T => {
        let pixels = image.view::<T>();
        let builder = if upper { shapetree::max_tree } else { shapetree::min_tree };
        let build = || builder(&pixels, connectivity, &options).map(Tree::from);
        interruptible(py, image.shape(), &options.monitor, build)
    })
}

#[pyfunction]
fn grain_filter<'py>(
    py: Python<'py>,
    image: Input<'py>,
    min_area: u64,
    options: &Options,
) -> Result<Bound<'py, PyAny>> {
    let options = options.fresh();
    match_type!(image.pixel_type, T => {
        let pixels = image.view::<T>();
        let filter = || shapetree::grain_filter(&pixels, min_area, &options);
        Ok(give(py, interruptible(py, image.shape(), &options.monitor, filter)?))
    })
}
