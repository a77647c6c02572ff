//! An image in C order, and passes over its rows.

use std::ops::Range;

use bytemuck::Zeroable;

use crate::{Result, memory, parallel};

/// Lengths, or whole numbers of any kind, along z, y and x.
pub type Size = [usize; 3];
/// The z and y of a row.
pub type Place = [usize; 2];

pub struct Volume<T> {
    pub size: Size,
    pub values: Vec<T>,
}

/// Consecutive rows of a volume that is being written.
pub struct Band<'a, T> {
    rows: std::iter::Zip<Range<usize>, std::slice::ChunksExactMut<'a, T>>,
    height: usize,
}

impl<'a, T> Iterator for Band<'a, T> {
    type Item = (Place, &'a mut [T]);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let (index, row) = self.rows.next()?;
        Some(([index / self.height, index % self.height], row))
    }
}

impl<T: Copy + Send + Sync + Zeroable> Volume<T> {
    pub fn zeroed(size: Size) -> Result<Self> {
        Ok(Self { size, values: memory::zeroed(size.iter().product())? })
    }

    /// A volume of zeros, after `write` has had each band of it.
    pub fn from_bands(size: Size, write: impl Fn(Band<'_, T>) + Sync) -> Result<Self> {
        let mut volume = Self::zeroed(size)?;
        volume.change(write)?;
        Ok(volume)
    }

    /// Gives each band to `write`, and returns what that returns, in order.
    pub fn change<R: Send>(&mut self, write: impl Fn(Band<'_, T>) -> R + Sync) -> Result<Vec<R>> {
        const BAND_PIXELS: usize = 1 << 14;
        let [_, height, width] = self.size;
        let rows = BAND_PIXELS.div_ceil(width);
        parallel::map(self.values.chunks_mut(rows * width), |band, values| {
            let rows = (band * rows..(band + 1) * rows).zip(values.chunks_exact_mut(width));
            Ok(write(Band { rows, height }))
        })
    }

    /// Replaces each value by `merge` of it and that of `other`.
    pub fn combine<U: Copy + Sync>(
        &mut self,
        other: &Volume<U>,
        merge: impl Fn(T, U) -> T + Sync,
    ) -> Result<()> {
        let merged = self.change(|band| {
            for (place, row) in band {
                row.iter_mut()
                    .zip(other.row(place))
                    .for_each(|(own, &other)| *own = merge(*own, other));
            }
        });
        merged.map(drop)
    }

    pub fn map<U>(&self, convert: impl Fn(T) -> U + Sync) -> Result<Volume<U>>
    where
        U: Copy + Send + Sync + Zeroable,
    {
        Volume::from_bands(self.size, |band| {
            for (place, row) in band {
                row.iter_mut().zip(self.row(place)).for_each(|(new, &old)| *new = convert(old));
            }
        })
    }
}

impl<T> Volume<T> {
    /// The index of a row's first pixel.
    #[inline(always)]
    pub fn start(&self, [z, y]: Place) -> usize {
        (z * self.size[1] + y) * self.size[2]
    }

    #[inline(always)]
    pub fn row(&self, place: Place) -> &[T] {
        &self.values[self.start(place)..][..self.size[2]]
    }

    /// The row that lies `by` steps from `place` along z or y, if that is inside.
    #[inline(always)]
    pub fn beside(&self, mut place: Place, axis: usize, by: isize) -> Option<Place> {
        place[axis] = place[axis].checked_add_signed(by).filter(|&at| at < self.size[axis])?;
        Some(place)
    }

    pub fn places(&self) -> impl Iterator<Item = Place> + use<T> {
        let [slices, height, _] = self.size;
        (0..slices).flat_map(move |z| (0..height).map(move |y| [z, y]))
    }
}

impl Volume<u32> {
    /// Replaces each number by its entry in `table`.
    pub fn look_up(&mut self, table: &[u32]) -> Result<()> {
        let replace =
            |row: &mut [u32]| row.iter_mut().for_each(|number| *number = table[*number as usize]);
        self.change(|band| band.for_each(|(_, row)| replace(row))).map(drop)
    }
}
