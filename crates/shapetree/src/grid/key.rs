//! Keys: the unsigned integers that stand for pixels inside the builders.

use std::hash::Hash;
use std::ops::{BitXor, Not};

use crate::build::{self, Request};
use crate::grid::Image;
use crate::parallel::Word;
use crate::{Pixel, Result, Tree};

/// An unsigned integer that compares as a pixel does. `!key` turns the order over.
pub trait Key:
    Pixel + Word + bytemuck::Pod + Ord + Hash + Into<u64> + Not<Output = Self> + BitXor<Output = Self>
{
    /// The low bits of `value`.
    fn truncate(value: u64) -> Self;

    /// The builders' entry. As a method, it is compiled once a width, here, and not again for
    /// each pixel type in each crate that uses the library.
    fn build(image: &Image<'_, Self>, request: &Request<'_, Self>) -> Result<Tree<Self>>;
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
                build::on_keys(image, request)
            }
        }
    )+};
}

keys!(u8, u16, u32, u64);
