//! The kernels of `shapetree.dask`.

use pyo3::prelude::*;

/// Fills the `chunk` submodule.
pub fn register(_module: &Bound<'_, PyModule>) -> PyResult<()> {
    Ok(())
}
