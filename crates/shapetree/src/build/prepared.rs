//! From the caller's array to the image that the builders read.

use std::borrow::Cow;
use std::cell::Cell;

use ndarray::{ArrayD, ArrayViewD, ArrayViewMutD, Axis};

use super::rim::{Part, is_on_edge};
use super::{Survey, border, by_width, gaps, missing};
use crate::engine::Side;
use crate::grid::{Extent, Exterior, Image, Key, off_no_data};
use crate::tree::present;
use crate::{Border, Error, Missing, Nan, Options, Pixel, Result, memory, parallel};

/// An array in C order, with its missing pixels set aside.
pub(crate) struct Prepared<'a, T: Pixel> {
    pixels: Cow<'a, [T]>,
    extent: Extent,
    pub shape: Vec<usize>,
    pub missing: Missing<T>,
    /// The no-data value, once it is also the level of the frame or of the missing pixels.
    spared: Option<T>,
    /// Whether the axes of all the above are the caller's in reverse: see [`Self::owning`].
    pub is_reversed: bool,
}

impl<'a, T: Pixel> Prepared<'a, T> {
    /// Fails if the options refuse a missing pixel.
    pub fn new(array: ArrayViewD<'a, T>, options: &Options) -> Result<Self> {
        let (extent, shape) = (Extent::new(array.shape())?, array.shape().to_vec());
        Self::of(in_c_order(array, options)?, extent, shape, options)
    }

    /// The same in the memory of `array`, if that is in C order.
    ///
    /// One in Fortran order is taken with its axes reversed, if no pixel is missing or named. It has
    /// the same shapes then, and only the border's median must know.
    pub fn owning(array: ArrayD<T>, options: &Options) -> Result<Self> {
        let (extent, shape) = (Extent::new(array.shape())?, array.shape().to_vec());
        if array.is_standard_layout() {
            return Self::of(memory::into_vector(array).into(), extent, shape, options);
        }
        if let Some(pixels) = array.t().to_slice()
            && options.mask.is_none()
            && options.exterior.is_none()
            && let missing = missing::find(pixels, &shape, options)?
            && missing.pixels.is_empty()
        {
            let shape = array.t().shape().to_vec();
            let (pixels, extent) = (memory::into_vector(array).into(), Extent::new(&shape)?);
            return Ok(Self { pixels, extent, shape, missing, spared: None, is_reversed: true });
        }
        let pixels = in_c_order(array.view(), options)?.into_owned();
        Self::of(pixels.into(), extent, shape, options)
    }

    fn of(
        pixels: Cow<'a, [T]>,
        extent: Extent,
        shape: Vec<usize>,
        options: &Options,
    ) -> Result<Self> {
        let missing = missing::find(&pixels, &shape, options)?;
        let mut refused = missing::refused(&missing.pixels, &shape, options)?;
        if let Some(first) = refused.next() {
            return Err(missing::refusal::<T>(1 + refused.count() as u64, first, &shape, options));
        }
        drop(refused);
        Ok(Self { pixels, extent, shape, missing, spared: None, is_reversed: false })
    }

    pub fn pixels(&self) -> &[T] {
        &self.pixels
    }

    pub fn image(&self) -> Image<'_, T::Key> {
        Image { bits: bytemuck::cast_slice(&self.pixels), coding: T::CODING, extent: &self.extent }
    }

    /// The bits of the pixels, with their extent. If they are its own and [`Self::restore`] will not
    /// look at them, it gives them away.
    pub fn give_bits(&mut self) -> (Cow<'_, [T::Key]>, &Extent) {
        let bits = match &mut self.pixels {
            Cow::Owned(pixels) if self.spared.is_none() => {
                std::mem::take(pixels).into_iter().map(bytemuck::cast::<T, T::Key>).collect()
            }
            pixels => Cow::Borrowed(bytemuck::cast_slice(pixels)),
        };
        (bits, &self.extent)
    }

    /// Settles the exterior of a tree of shapes, and gives the missing pixels their level.
    pub fn frame(&mut self, options: &Options) -> Result<Exterior<T::Key>> {
        let pixel = match (options.border, &options.exterior) {
            (Border::None, Some(index)) => self.flat_index(index)?,
            (_, None) => 0,
            (_, Some(_)) => {
                return Err(Error::argument(
                    "an exterior pixel and a border exclude each other: set the border to none",
                ));
            }
        };
        let is_valid = self.missing.pixels.binary_search(&(pixel as u32)).is_err();
        let exterior = is_valid.then(|| self.pixels[pixel].key());
        let level = outside::<T>(options, exterior, || self.rim_median())?;
        self.fill(options, level)?;
        Ok(if options.border == Border::None {
            Exterior::Pixel(pixel)
        } else {
            Exterior::Frame(level)
        })
    }

    fn rim_median(&self) -> Result<Option<T::Key>> {
        let (lengths, missing) = (self.extent.lengths(), &self.missing.pixels);
        if !missing.iter().any(|&pixel| is_on_edge(pixel.into(), lengths)) {
            return border::median(&self.image(), self.is_reversed);
        }
        let (zeros, key) = (vec![0; lengths.len()], |pixel: usize| self.pixels[pixel].key().into());
        let survey = Survey::new(&Part::whole(lengths, &zeros), missing, &key)?;
        Ok(survey.median(lengths)?.map(Key::truncate))
    }

    /// [`Self::fill`] for the component tree of `side`, whose root has the last valid level.
    pub fn fill_to_root(&mut self, options: &Options, side: Side) -> Result<()> {
        let mut root = None;
        if !self.missing.pixels.is_empty() {
            let keys = present(self.pixels.iter().map(|pixel| pixel.key()), &self.missing.pixels);
            root = keys.min_by_key(|&key| side.height(key));
        }
        self.fill(options, root.unwrap_or(T::default().key()))
    }

    /// Gives the missing pixels the level that the options name, or else the one `outside`.
    pub fn fill(&mut self, options: &Options, outside: T::Key) -> Result<()> {
        let level = match options.nan {
            Nan::Level(level) => level.to_pixel::<T>("nan level")?,
            _ => T::from_key(outside),
        };
        let in_tree = [level, T::from_key(outside)];
        self.spared = options.no_data_as().filter(|no_data| in_tree.contains(no_data));
        let missing = &self.missing.pixels;
        if missing.is_empty() {
            return Ok(());
        }
        if let Cow::Borrowed(pixels) = self.pixels {
            self.pixels = Cow::Owned(memory::collect(pixels.iter().copied())?);
        }
        let pixels = Cell::from_mut(&mut self.pixels.to_mut()[..]).as_slice_of_cells();
        let mut fill = |gap: &[u32], around: Option<u64>| {
            let level = around.map_or(level, |key| T::from_key(Key::truncate(key)));
            gap.iter().for_each(|&pixel| pixels[pixel as usize].set(level));
        };
        if options.nan != Nan::Around {
            fill(missing, None);
            return Ok(());
        }
        let key = |pixel: usize| pixels[pixel].get().key().into();
        gaps::for_each(missing, self.extent.lengths(), &key, &mut fill)
    }

    /// Makes the missing pixels of a `filtered` image what they were, and no other one no-data.
    pub fn restore(&self, filtered: &mut [T]) {
        if let Some(no_data) = self.spared {
            off_no_data(filtered, &self.pixels, no_data);
        }
        self.missing.restore(filtered);
    }

    fn flat_index(&self, index: &[usize]) -> Result<usize> {
        let shape = &self.shape;
        if index.len() != shape.len() || index.iter().zip(shape).any(|(i, length)| i >= length) {
            return Err(Error::argument(format!(
                "the exterior {index:?} is outside the image of shape {shape:?}: give one index \
                 an axis, each from 0 to below its length"
            )));
        }
        Ok(index.iter().zip(shape).fold(0, |flat, (i, length)| flat * length + i))
    }
}

/// The key of what lies outside every shape, given that of the `exterior` pixel if it is valid, and
/// a way to the `median` of the rim.
pub(super) fn outside<T: Pixel>(
    options: &Options,
    exterior: Option<T::Key>,
    median: impl FnOnce() -> Result<Option<T::Key>>,
) -> Result<T::Key> {
    match (options.border, exterior, options.nan) {
        (Border::Level(level), ..) => Ok(level.to_pixel::<T>("border level")?.key()),
        (Border::None, Some(key), _) => Ok(key),
        (Border::None, None, Nan::Border) => Err(Error::input(
            "the exterior pixel is NaN or no-data, so there is no border level to give such \
             pixels: name another exterior, or give nan a level",
        )),
        (.., nan) => Ok(match (median()?, nan) {
            (Some(key), _) => key,
            (None, Nan::Level(level)) => level.to_pixel::<T>("nan level")?.key(),
            (None, _) => T::default().key(),
        }),
    }
}

/// Borrows the array if it lies in C order.
pub(crate) fn in_c_order<'a, T: Pixel>(
    array: ArrayViewD<'a, T>,
    options: &Options,
) -> Result<Cow<'a, [T]>> {
    if let Some(pixels) = array.to_slice() {
        return Ok(Cow::Borrowed(pixels));
    }
    // SAFETY: a key has the size of its pixel type and no stricter alignment, and any bits are a
    // key. The view only reads, and lives no longer than `array`.
    let bits = unsafe { array.raw_view().cast::<T::Key>().deref_into_view() };
    let copy = by_width!(copy<K> as fn(&ArrayViewD<'_, K>, &Options) -> Result<Vec<K>>, T::Key);
    Ok(Cow::Owned(copy(&bits, options)?.into_iter().map(T::from_raw).collect()))
}

fn copy<K: Key>(array: &ArrayViewD<'_, K>, options: &Options) -> Result<Vec<K>> {
    let mut pixels = memory::zeroed(array.len())?;
    let mut target = ArrayViewMutD::from_shape(array.shape(), &mut pixels).expect("as many");
    // Blocks that fit in cache make a transposed array cost little more than a plain one.
    let (mut blocks, mut large) = (Vec::new(), vec![(array.view(), target.view_mut())]);
    while let Some((from, to)) = large.pop() {
        match (0..from.ndim()).rev().max_by_key(|&axis| from.shape()[axis]) {
            Some(axis) if from.len() > parallel::CHUNK => {
                let half = from.shape()[axis] / 2;
                let (from, to) = (from.split_at(Axis(axis), half), to.split_at(Axis(axis), half));
                large.extend([(from.1, to.1), (from.0, to.0)]);
            }
            _ => blocks.push((from, to)),
        }
    }
    parallel::run(options.threads, blocks.len() > 1, || {
        parallel::map(blocks, |_, (from, mut to)| {
            to.assign(&from);
            Ok(())
        })
    })?;
    Ok(pixels)
}
