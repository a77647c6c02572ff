//! From the library's errors to Python's exceptions.

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyValueError};
use pyo3::prelude::*;
use shapetree::ErrorKind;

/// An exception that `?` makes from the errors of our crates, which `PyErr` cannot be.
pub struct Error(PyErr);

pub type Result<T> = std::result::Result<T, Error>;

impl From<shapetree::Error> for Error {
    fn from(error: shapetree::Error) -> Self {
        let message = error.to_string();
        Self(match error.kind() {
            ErrorKind::Memory => PyMemoryError::new_err(message),
            ErrorKind::Cancelled => PyKeyboardInterrupt::new_err(message),
            _ => PyValueError::new_err(message),
        })
    }
}

impl From<shapetree_io::Error> for Error {
    fn from(error: shapetree_io::Error) -> Self {
        let message = error.to_string();
        Self(match error.kind() {
            shapetree_io::ErrorKind::Io(kind) => std::io::Error::new(kind, message).into(),
            shapetree_io::ErrorKind::Memory => PyMemoryError::new_err(message),
            _ => PyValueError::new_err(message),
        })
    }
}

impl From<PyErr> for Error {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        error.0
    }
}
