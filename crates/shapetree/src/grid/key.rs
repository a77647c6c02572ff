//! Keys: the unsigned integers that stand for pixels inside the builders.

use std::ops::{BitXor, Not};

use crate::grid::Image;
use crate::parallel::Word;
use crate::request::Request;
use crate::{Pixel, Result, Tree};

/// An unsigned integer that compares as a pixel does. `!key` turns the order over.
pub trait Key:
    Pixel + Word + bytemuck::Pod + Ord + Into<u64> + Not<Output = Self> + BitXor<Output = Self>
{
    /// The low bits of `value`.
    fn truncate(value: u64) -> Self;

    /// The builders' entry. As a method, it is compiled once a width, here, and not again for
    /// each pixel type in each crate that uses the library.
    fn build(image: &Image<'_, Self>, request: &Request<'_, Self>) -> Result<Tree<Self>>;

    /// The same for the grain filter.
    fn filter(
        image: &Image<'_, Self>,
        request: &Request<'_, Self>,
        min_area: u64,
    ) -> Result<Vec<Self>>;
}

macro_rules! keys {
    ($($type:ty),+) => {$(
        impl Key for $type {
            #[inline]
            fn truncate(value: u64) -> Self {
                value as Self
            }

            #[inline(never)]
            fn build(image: &Image<'_, Self>, request: &Request<'_, Self>) -> Result<Tree<Self>> {
                request.tree(image)
            }

            #[inline(never)]
            fn filter(
                image: &Image<'_, Self>,
                request: &Request<'_, Self>,
                min_area: u64,
            ) -> Result<Vec<Self>> {
                request.filter(image, min_area)
            }
        }
    )+};
}

keys!(u8, u16, u32, u64);
