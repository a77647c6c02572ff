//! The other front ends: the command and the explorer.

use std::ffi::OsString;
use std::io::{self, Write};

use pyo3::prelude::*;
use shapetree_io::explorer::{self, Settings};

use crate::attribute;
use crate::error::Result;
use crate::tree::Tree;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(explorer_page, module)?)
}

#[pyfunction]
fn run_command(py: Python<'_>, args: Vec<OsString>) -> u8 {
    py.detach(|| {
        let status = shapetree_cli::run(args);
        // A Rust program flushes as it ends, but this process is Python's. It ignores errors too.
        let _ = io::stdout().flush();
        status
    })
}

#[pyfunction]
fn explorer_page(
    py: Python<'_>,
    tree: &Tree,
    attributes: Option<Vec<String>>,
    spacing: Option<Vec<f64>>,
    title: String,
) -> Result<String> {
    let mut settings = Settings::new().title(title).spacing(spacing);
    if let Some(names) = attributes {
        settings = settings.attributes(attribute::parse(&names)?);
    }
    Ok(py.detach(|| explorer::page(&tree.0, &settings))?)
}
