//! NumPy arrays in and out.

use numpy::{
    Element, PyArray, PyArrayDescrMethods, PyArrayDyn, PyArrayMethods, PyUntypedArray,
    PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use shapetree::ndarray::{Array, ArrayD, ArrayView, ArrayViewD, Dimension};
use shapetree::{AnyArray, Choice, Pixel, PixelType, match_array, match_type, memory};

use crate::error::Result;

/// The `numpy` crate takes 32 axes, and a result can have two more than its image.
const MAX_AXES: usize = 30;

/// An array that Rust can read: of a pixel type, in native byte order, aligned, and with no
/// bool but 0 and 1. It is the caller's own array unless that needed mending.
pub struct Input<'py> {
    array: Bound<'py, PyUntypedArray>,
    pub pixel_type: PixelType,
}

impl<'py> FromPyObject<'_, 'py> for Input<'py> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let mut array = object.cast::<PyUntypedArray>()?.to_owned();
        let pixel_type = pixel_type(&array)?;
        if array.ndim() > MAX_AXES {
            return Err(PyValueError::new_err(format!(
                "the array has {} axes, past the limit of {MAX_AXES}: squeeze out those of length 1",
                array.ndim()
            )));
        }
        let whole_steps = array.strides().iter().all(|step| step % pixel_type.size() as isize == 0);
        let swapped = array.dtype().is_native_byteorder() == Some(false);
        if swapped || !array.is_aligned() || !whole_steps || array.is_empty() {
            array = array.call_method1("astype", (pixel_type.name(), "C"))?.cast_into()?;
        }
        if pixel_type == PixelType::Bool {
            let bytes = array.call_method1("view", ("uint8",))?.cast_into::<PyArrayDyn<u8>>()?;
            if bytes.try_readonly()?.as_array().fold(0, |bits, byte| bits | byte) > 1 {
                array = bytes.call_method1("astype", ("bool",))?.cast_into()?;
            }
        }
        Ok(Self { array, pixel_type })
    }
}

impl Input<'_> {
    pub fn shape(&self) -> &[usize] {
        self.array.shape()
    }

    /// The pixels. `T` must be the type that `pixel_type` names.
    pub fn view<T: Pixel + Element>(&self) -> ArrayViewD<'_, T> {
        let array = self.array.cast::<PyArrayDyn<T>>().expect("the caller matched the pixel type");
        // SAFETY: extraction made the elements aligned and valid, and this module writes to no
        // array that it was given. As in NumPy, other threads must not write to it meanwhile.
        unsafe { array.as_array() }
    }

    /// The elements of an array that the Python side made contiguous and of type `T`.
    pub fn slice<T: Pixel + Element>(&self) -> PyResult<&[T]> {
        let elements = (self.pixel_type == T::TYPE).then(|| self.view().to_slice()).flatten();
        let wrong = || PyTypeError::new_err(format!("expected a contiguous array of {}", T::TYPE));
        elements.ok_or_else(wrong)
    }

    /// A copy in C order, for the functions that take ownership.
    pub fn copy<T: Pixel + Element>(&self) -> Result<ArrayD<T>> {
        let view = self.view::<T>();
        let mut elements = memory::with_capacity(view.len())?;
        self.array.py().detach(|| match view.to_slice() {
            Some(contiguous) => elements.extend_from_slice(contiguous),
            None => view.iter().for_each(|&element| elements.push(element)),
        });
        Ok(ArrayD::from_shape_vec(view.shape(), elements).expect("one element an index"))
    }

    pub fn copy_any(&self) -> Result<AnyArray> {
        match_type!(self.pixel_type, T => self.copy::<T>().map(AnyArray::from))
    }
}

fn pixel_type(array: &Bound<'_, PyUntypedArray>) -> PyResult<PixelType> {
    use PixelType::*;
    let dtype = array.dtype();
    let of_kind: &[PixelType] = match dtype.kind() {
        b'b' => &[Bool],
        b'u' => &[U8, U16, U32, U64],
        b'i' => &[I8, I16, I32, I64],
        b'f' => &[F16, F32, F64],
        _ => &[],
    };
    of_kind.iter().copied().find(|found| found.size() == dtype.itemsize()).ok_or_else(|| {
        let advice = match dtype.kind() {
            b'c' => "take its magnitude with numpy.abs, or its real part",
            _ => "convert it with astype to bool, an integer type, float16, float32 or float64",
        };
        PyTypeError::new_err(format!("an array of type {dtype} cannot be used: {advice}"))
    })
}

/// Gives an array to Python, without a copy.
pub fn give<T: Element, D: Dimension>(py: Python<'_>, array: Array<T, D>) -> Bound<'_, PyAny> {
    PyArray::from_owned_array(py, array).into_any()
}

/// What a function that returns one array returns.
pub type Output<'py> = Result<Bound<'py, PyAny>>;

/// Makes an array with the GIL released, and gives it to Python.
pub fn detached<T: Element, D: Dimension>(
    py: Python<'_>,
    work: impl FnOnce() -> shapetree::Result<Array<T, D>> + Send,
) -> Output<'_> {
    Ok(give(py, py.detach(work)?))
}

pub fn give_any(py: Python<'_>, array: AnyArray) -> Bound<'_, PyAny> {
    match_array!(array, array => give(py, array))
}

/// A read-only array on the memory of `owner`, which it keeps alive.
///
/// # Safety
/// `owner` must hold the elements, and never change, move or free them while it lives.
pub unsafe fn lend<'py, T: Element, D: Dimension>(
    view: ArrayView<'_, T, D>,
    owner: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    // SAFETY: the caller's promise.
    let array = unsafe { PyArray::borrow_from_array(&view, owner.clone()) };
    // NumPy refuses to set the flag again, since the owner exports no writable buffer.
    array.call_method1(intern!(owner.py(), "setflags"), (false,))?;
    Ok(array.into_any())
}
