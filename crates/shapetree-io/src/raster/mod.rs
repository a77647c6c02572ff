//! Arrays as bytes, so that the formats are compiled once and not for each pixel type.

mod bits;
mod convert;
mod permute;
mod squares;

use std::borrow::Cow;
use std::io::Write;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut, cast_vec};
use shapetree::ndarray::ArrayD;
use shapetree::{AnyArray, Pixel, PixelType, match_array};

pub(crate) use bits::{pack_bits, unpack_bits};
pub(crate) use convert::{load, store};
pub(crate) use squares::turned;

use crate::{Error, ErrorKind, Result};

/// How many bytes are converted at a time: they stay in the cache.
pub(crate) const BLOCK: usize = 1 << 18;

/// The order of the bytes of a number in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Endian {
    Little,
    Big,
}

impl Endian {
    pub(crate) const NATIVE: Self =
        if cfg!(target_endian = "big") { Self::Big } else { Self::Little };

    /// The number in at most eight bytes.
    pub(crate) fn unsigned(self, bytes: &[u8]) -> u64 {
        let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self == Self::Big { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
    }

    /// The lowest `size` bytes of `number`.
    pub(crate) fn bytes(self, number: u64, size: usize) -> impl Iterator<Item = u8> {
        let place = move |i| if self == Self::Big { size - 1 - i } else { i };
        (0..size).map(move |i| (number >> (8 * place(i))) as u8)
    }

    /// Fills `place` with the lowest bytes of `number`.
    pub(crate) fn put(self, number: u64, place: &mut [u8]) {
        self.bytes(number, place.len()).zip(place).for_each(|(byte, place)| *place = byte);
    }

    /// Converts numbers of `size` bytes between this order and the machine's.
    pub(crate) fn convert(self, bytes: &mut [u8], size: usize) {
        macro_rules! swap {
            ($type:ty) => {
                for number in bytes.as_chunks_mut().0 {
                    *number = <$type>::from_be_bytes(*number).to_le_bytes();
                }
            };
        }
        match size {
            _ if self == Self::NATIVE => {}
            2 => swap!(u16),
            4 => swap!(u32),
            8 => swap!(u64),
            _ => {}
        }
    }

    /// Writes the machine's numbers of `size` bytes in this order.
    pub(crate) fn write(self, out: &mut dyn Write, bytes: &[u8], size: usize) -> Result<()> {
        if self == Self::NATIVE || size == 1 {
            return Ok(out.write_all(bytes)?);
        }
        for block in bytes.chunks(BLOCK) {
            let mut block = block.to_vec();
            self.convert(&mut block, size);
            out.write_all(&block)?;
        }
        Ok(())
    }
}

/// `len` zeros, whose pages cost nothing until they are written.
pub(crate) fn zeroed<T: Zeroable>(len: usize) -> Result<Vec<T>> {
    shapetree::memory::zeroed(len).map_err(|_| too_large())
}

fn too_large() -> Error {
    Error::new(ErrorKind::Memory, "the image does not fit in memory: crop it")
}

/// The size in bytes of an array, if it can exist.
pub(crate) fn byte_len(kind: PixelType, shape: &[usize]) -> Result<usize> {
    let len = shape.iter().try_fold(kind.size(), |len, &length| len.checked_mul(length));
    len.ok_or_else(too_large)
}

/// Bytes aligned for pixels of one size, which become a typed array without a copy.
enum Store<'a> {
    Bytes(Cow<'a, [u8]>),
    Two(Vec<u16>),
    Four(Vec<u32>),
    Eight(Vec<u64>),
}

/// An array in C order and in the machine's byte order.
pub(crate) struct Raster<'a> {
    /// It may be changed to another type of the same size.
    pub(crate) kind: PixelType,
    /// It may be changed to another shape of the same size.
    pub(crate) shape: Vec<usize>,
    store: Store<'a>,
}

impl<'a> Raster<'a> {
    pub(crate) fn zeroed(kind: PixelType, shape: &[usize]) -> Result<Self> {
        let len = byte_len(kind, shape)? / kind.size();
        let store = match kind.size() {
            1 => Store::Bytes(zeroed(len)?.into()),
            2 => Store::Two(zeroed(len)?),
            4 => Store::Four(zeroed(len)?),
            _ => Store::Eight(zeroed(len)?),
        };
        Ok(Self { kind, shape: shape.to_vec(), store })
    }

    pub(crate) fn of_slice<T: Pixel>(values: &'a [T], shape: &[usize]) -> Self {
        let store = Store::Bytes(cast_slice(values).into());
        Self { kind: T::TYPE, shape: shape.to_vec(), store }
    }

    pub(crate) fn of_vector<T: Pixel>(values: &'a [T]) -> Self {
        Self::of_slice(values, &[values.len()])
    }

    /// Borrows `array`, unless it is not in C order.
    pub(crate) fn of(array: &'a AnyArray) -> Result<Self> {
        fn typed<T: Pixel>(array: &ArrayD<T>) -> Result<Raster<'_>> {
            if let Some(values) = array.as_slice() {
                return Ok(Raster::of_slice(values, array.shape()));
            }
            let mut raster = Raster::zeroed(T::TYPE, array.shape())?;
            let places = raster.bytes_mut().chunks_exact_mut(size_of::<T>());
            places.zip(array).for_each(|(to, from)| to.copy_from_slice(bytemuck::bytes_of(from)));
            Ok(raster)
        }
        match Self::of_reversed(array) {
            Some(reversed) => {
                reversed.permuted(&(0..array.shape().len()).rev().collect::<Vec<_>>())
            }
            None => match_array!(array, array => typed(array)),
        }
    }

    /// Borrows `array` with its axes reversed, if it is in Fortran order and not in C order.
    pub(crate) fn of_reversed(array: &'a AnyArray) -> Option<Self> {
        match_array!(array, array => {
            let values = array.t().to_slice().filter(|_| !array.is_standard_layout())?;
            Some(Self::of_slice(values, array.t().shape()))
        })
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        match &self.store {
            Store::Bytes(values) => values,
            Store::Two(values) => cast_slice(values),
            Store::Four(values) => cast_slice(values),
            Store::Eight(values) => cast_slice(values),
        }
    }

    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        match &mut self.store {
            Store::Bytes(values) => values.to_mut(),
            Store::Two(values) => cast_slice_mut(values),
            Store::Four(values) => cast_slice_mut(values),
            Store::Eight(values) => cast_slice_mut(values),
        }
    }

    /// The length of the last axis.
    pub(crate) fn channels(&self) -> usize {
        self.shape.last().copied().unwrap_or(1)
    }

    pub(crate) fn write(&self, out: &mut dyn Write, endian: Endian) -> Result<()> {
        endian.write(out, self.bytes(), self.kind.size())
    }

    pub(crate) fn into_array(self) -> Result<AnyArray> {
        fn array<T: Pixel>(shape: &[usize], values: Vec<T>) -> Result<AnyArray> {
            Ok(ArrayD::from_shape_vec(shape, values).map_err(Error::corrupt)?.into())
        }
        let shape = &self.shape;
        match (self.kind, self.store) {
            (PixelType::Bool, Store::Bytes(v)) => {
                array(shape, v.into_owned().into_iter().map(|byte| byte != 0).collect())
            }
            (PixelType::U8, Store::Bytes(v)) => array(shape, v.into_owned()),
            (PixelType::I8, Store::Bytes(v)) => array::<i8>(shape, cast_vec(v.into_owned())),
            (PixelType::U16, Store::Two(v)) => array(shape, v),
            (PixelType::I16, Store::Two(v)) => array::<i16>(shape, cast_vec(v)),
            (PixelType::F16, Store::Two(v)) => array::<shapetree::f16>(shape, cast_vec(v)),
            (PixelType::U32, Store::Four(v)) => array(shape, v),
            (PixelType::I32, Store::Four(v)) => array::<i32>(shape, cast_vec(v)),
            (PixelType::F32, Store::Four(v)) => array::<f32>(shape, cast_vec(v)),
            (PixelType::U64, Store::Eight(v)) => array(shape, v),
            (PixelType::I64, Store::Eight(v)) => array::<i64>(shape, cast_vec(v)),
            (PixelType::F64, Store::Eight(v)) => array::<f64>(shape, cast_vec(v)),
            _ => unreachable!("only rasters made by `zeroed` become arrays"),
        }
    }

    /// The other channels, and `channel` without the channel axis.
    pub(crate) fn split_channel<'b>(&self, channel: usize) -> Result<(Raster<'b>, Raster<'b>)> {
        let (size, channels) = (self.kind.size(), self.channels());
        let grid = &self.shape[..self.shape.len() - 1];
        let mut rest = Raster::zeroed(self.kind, &[grid, &[channels - 1]].concat())?;
        let mut one = Raster::zeroed(self.kind, grid)?;
        let (from, pixel, at) = (self.bytes(), channels * size, channel * size);
        let to = rest.bytes_mut();
        copy_runs(to, pixel - size, from, pixel, at);
        copy_runs(&mut to[at..], pixel - size, &from[at + size..], pixel, pixel - size - at);
        copy_runs(one.bytes_mut(), size, &from[at..], pixel, size);
        Ok((rest, one))
    }

    /// The reverse of [`split_channel`](Self::split_channel).
    pub(crate) fn insert_channel<'b>(&self, channel: usize, one: &Self) -> Result<Raster<'b>> {
        let (size, channels) = (self.kind.size(), self.channels() + 1);
        let grid = &self.shape[..self.shape.len() - 1];
        let mut all = Raster::zeroed(self.kind, &[grid, &[channels]].concat())?;
        let (from, pixel, at) = (self.bytes(), channels * size, channel * size);
        let to = all.bytes_mut();
        copy_runs(to, pixel, from, pixel - size, at);
        copy_runs(&mut to[at + size..], pixel, &from[at..], pixel - size, pixel - size - at);
        copy_runs(&mut to[at..], pixel, one.bytes(), size, size);
        Ok(all)
    }
}

/// Makes numbers of `size` bytes from all their first bytes, then all their second ones, and so on.
pub(crate) fn interleave(planes: &[u8], numbers: &mut [u8], size: usize) {
    for (place, plane) in planes.chunks(planes.len() / size).enumerate() {
        copy_runs(&mut numbers[place..], size, plane, 1, 1);
    }
}

/// Copies `run` bytes from every `from_step` to every `to_step`, while both last.
pub(crate) fn copy_runs(to: &mut [u8], to_step: usize, from: &[u8], from_step: usize, run: usize) {
    if run == 0 {
        return;
    }
    let pairs = to.chunks_mut(to_step).zip(from.chunks(from_step));
    // With a constant length, each copy is a move and not a call.
    macro_rules! lengths {
        ($($length:literal)+) => {
            match run {
                $($length => {
                    pairs.for_each(|(to, from)| to[..$length].copy_from_slice(&from[..$length]))
                })+
                _ => pairs.for_each(|(to, from)| to[..run].copy_from_slice(&from[..run])),
            }
        };
    }
    lengths!(1 2 3 4 6 8);
}
