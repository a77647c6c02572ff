//! The native module `shapetree._native`. It converts arguments and results, and holds no
//! algorithm; the public API, with its defaults and docstrings, is in `python/shapetree`.

mod array;
mod attribute;
mod build;
mod chunk;
mod error;
mod extrema;
mod files;
mod filter;
mod front;
mod geometry;
mod measure;
mod objects;
mod options;
mod outlines;
mod traverse;
mod tree;
mod work;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_PIXELS", shapetree::MAX_PIXELS)?;
    options::register(module)?;
    tree::register(module)?;
    build::register(module)?;
    traverse::register(module)?;
    attribute::register(module)?;
    filter::register(module)?;
    geometry::register(module)?;
    outlines::register(module)?;
    extrema::register(module)?;
    measure::register(module)?;
    objects::register(module)?;
    files::register(module)?;
    front::register(module)?;
    work::register(module)?;

    let kernels = PyModule::new(module.py(), "shapetree._native.chunk")?;
    chunk::register(&kernels)?;
    module.add("chunk", &kernels)?;
    // Pickle finds a function by importing its module.
    module.py().import("sys")?.getattr("modules")?.set_item(kernels.name()?, kernels)
}
