//! The options of a build, from Python's values.

use std::str::FromStr;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyString;
use shapetree::{Border, Level, Monitor, Nan};

use crate::error::Result;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Options>()
}

#[pyclass(frozen, module = "shapetree._native")]
pub struct Options(shapetree::Options);

#[pymethods]
impl Options {
    #[new]
    fn new(
        interpolation: &str,
        border: Option<&Bound<'_, PyAny>>,
        exterior: Option<Vec<usize>>,
        algorithm: &str,
        nan: &Bound<'_, PyAny>,
        no_data: Option<&Bound<'_, PyAny>>,
        threads: Option<i64>,
    ) -> Result<Self> {
        let border = border.map(|border| word_or_level(border, "border", Border::Level));
        let options = shapetree::Options::new()
            .interpolation(interpolation.parse()?)
            .border(border.transpose()?.unwrap_or(Border::None))
            .exterior(exterior)
            .algorithm(algorithm.parse()?)
            .nan(word_or_level(nan, "nan", Nan::Level)?)
            .no_data(no_data.map(|value| level(value, "no_data")).transpose()?)
            .threads(threads.map(|threads| count(threads, "threads")).transpose()?);
        Ok(Self(options))
    }
}

impl Options {
    /// The options for one piece of work, with a monitor of its own.
    pub fn fresh(&self) -> shapetree::Options {
        self.0.clone().monitor(Monitor::new())
    }
}

/// A number of things. PyO3 would report a negative one as an overflow.
pub fn count(value: i64, name: &str) -> PyResult<usize> {
    let negative = |_| PyValueError::new_err(format!("{name} cannot be negative, and is {value}"));
    value.try_into().map_err(negative)
}

/// A Python or NumPy number, exactly.
pub fn level(value: &Bound<'_, PyAny>, name: &str) -> PyResult<Level> {
    let number = value.extract().map(Level::Integer).or_else(|_| value.extract().map(Level::Float));
    number
        .map_err(|_: PyErr| PyTypeError::new_err(format!("{name} must be a level, not {value:?}")))
}

fn word_or_level<T: FromStr<Err = shapetree::Error>>(
    value: &Bound<'_, PyAny>,
    name: &str,
    at: fn(Level) -> T,
) -> Result<T> {
    match value.cast::<PyString>() {
        Ok(word) => Ok(word.to_str()?.parse()?),
        Err(_) => Ok(at(level(value, name)?)),
    }
}
