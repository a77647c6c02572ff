//! Allocation that fails with an error, not an abort. Every array that grows with the image
//! comes from here. Public for the other shapetree crates only: it is no part of the API.

use std::ops::Range;

use bytemuck::Zeroable;
use ndarray::ArrayD;

use crate::{Error, ErrorKind, Result};

/// The bytes in a huge page of Linux.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// `len` zeros, whose pages cost nothing until they are written.
pub fn zeroed<T: Zeroable>(len: usize) -> Result<Vec<T>> {
    let values = bytemuck::allocation::try_zeroed_vec(len).map_err(|()| exhausted::<T>(len))?;
    prefer_huge_pages(&values);
    Ok(values)
}

/// One value of all zeros, however large.
pub fn zeroed_box<T: Zeroable>() -> Result<Box<T>> {
    bytemuck::allocation::try_zeroed_box().map_err(|()| exhausted::<T>(1))
}

/// The same for a value of which little is touched past its first [`HUGE_PAGE`]. More of those would
/// waste memory.
pub(crate) fn sparse_box<T: Zeroable>() -> Result<Box<T>> {
    let value = zeroed_box()?;
    let start = std::ptr::from_ref::<T>(&value).addr();
    advise(start + HUGE_PAGE..start + size_of::<T>(), Pages::Small);
    Ok(value)
}

/// An empty vector with room for `len` values.
pub fn with_capacity<T>(len: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(len).map_err(|_| exhausted::<T>(len))?;
    prefer_huge_pages(&values);
    Ok(values)
}

/// `len` copies of `value`.
pub fn filled<T: Clone>(len: usize, value: T) -> Result<Vec<T>> {
    let mut values = with_capacity(len)?;
    values.resize(len, value);
    Ok(values)
}

/// Everything that `items` yields.
pub fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut values = with_capacity(items.len())?;
    values.extend(items);
    Ok(values)
}

/// Makes room for `more` values in a vector that grows as it goes.
pub fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    let len = values.len().saturating_add(more);
    values.try_reserve(more).map_err(|_| exhausted::<T>(len))
}

/// Appends `value`.
#[inline]
pub fn push<T>(values: &mut Vec<T>, value: T) -> Result<()> {
    reserve(values, 1).map(|()| values.push(value))
}

/// Appends `more` zeros, and returns them.
#[inline]
pub fn grow<T: Zeroable + Clone>(values: &mut Vec<T>, more: usize) -> Result<&mut [T]> {
    let len = values.len();
    reserve(values, more)?;
    values.resize(len + more, T::zeroed());
    Ok(&mut values[len..])
}

/// The values of an array that has no gaps and no falling axis, as they lie in memory.
pub(crate) fn into_vector<T>(array: ArrayD<T>) -> Vec<T> {
    let len = array.len();
    let (mut values, start) = array.into_raw_vec_and_offset();
    values.drain(..start.unwrap_or(0));
    values.truncate(len);
    values
}

fn exhausted<T>(len: usize) -> Error {
    let mebibytes = len.saturating_mul(size_of::<T>()).div_ceil(1 << 20);
    let message = format!(
        "out of memory: cannot allocate {mebibytes} MiB more; crop the image, or filter it in \
         chunks with shapetree.dask"
    );
    Error::new(ErrorKind::Memory, message)
}

/// Page faults on 4 KiB pages cost as much as a pass over the array, and do not run in parallel.
fn prefer_huge_pages<T>(values: &Vec<T>) {
    let start = values.as_ptr().addr();
    let end = start + values.capacity() * size_of::<T>();
    advise(start..end / HUGE_PAGE * HUGE_PAGE, Pages::Huge);
}

enum Pages {
    Small,
    Huge,
}

/// Asks for a kind of pages at these `addresses`, from the first huge page that starts there. A refusal
/// only costs time or room.
#[cfg(target_os = "linux")]
fn advise(addresses: Range<usize>, pages: Pages) {
    let start = addresses.start.next_multiple_of(HUGE_PAGE);
    let advice = match pages {
        Pages::Small => libc::MADV_NOHUGEPAGE,
        Pages::Huge => libc::MADV_HUGEPAGE,
    };
    if start < addresses.end {
        // SAFETY: the advice changes no byte.
        unsafe { libc::madvise(start as *mut _, addresses.end - start, advice) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise(_: Range<usize>, _: Pages) {}
