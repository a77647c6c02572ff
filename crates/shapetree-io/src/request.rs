//! What a reader is asked for, and the limits that it checks before it takes memory.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use shapetree::{MAX_PIXELS, PixelType};

use crate::format::Signature;
use crate::{Axis, Error, ErrorKind, Format, Result};

/// The default of [`ReadOptions::max_pixels`]: about twice what one tree can hold.
pub const DEFAULT_MAX_PIXELS: u64 = 4_000_000_000;

/// Up to here, no count of the bytes or bits of an image overflows.
const COUNTABLE: u64 = 1 << 52;

/// How to read a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReadOptions {
    /// An image of more pixels is refused before its memory is taken. A pixel of more than four
    /// channels counts once for every four.
    pub max_pixels: u64,
    /// Which HDU of a FITS file to read: its number, from 0, its `EXTNAME`, or that and its
    /// `EXTVER`, as in `SCI,2`. `None` is the first that holds an image. In a TIFF file of several
    /// separate images, it is the number or the name of one.
    pub hdu: Option<String>,
    /// Whether a picture with a palette gives its indices, as markers need, and not its colours.
    pub indices: bool,
    /// If set, the image is for trees, one for each index along these axes, and is refused from
    /// its header if one would be past [`shapetree::MAX_PIXELS`].
    pub trees_along: Option<Vec<Axis>>,
    /// Whether the pixels may come in Fortran order, where the file has them so. That spares a NIfTI
    /// volume a transposition, and another when it is written back.
    pub any_order: bool,
    /// The file, for readers that look beside it; `None` for a pipe.
    pub(crate) path: Option<PathBuf>,
    /// If set, reading stops after the header, and leaves here what that says.
    pub(crate) preview: Option<Arc<OnceLock<Preview>>>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            max_pixels: DEFAULT_MAX_PIXELS,
            hdu: None,
            indices: false,
            trees_along: None,
            any_order: false,
            path: None,
            preview: None,
        }
    }
}

impl ReadOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets [`max_pixels`](field@Self::max_pixels).
    #[must_use]
    pub fn max_pixels(self, max_pixels: u64) -> Self {
        Self { max_pixels, ..self }
    }

    /// Sets [`hdu`](field@Self::hdu).
    #[must_use]
    pub fn hdu(self, hdu: Option<String>) -> Self {
        Self { hdu, ..self }
    }

    /// Sets [`indices`](field@Self::indices).
    #[must_use]
    pub fn indices(self, indices: bool) -> Self {
        Self { indices, ..self }
    }

    /// Sets [`trees_along`](field@Self::trees_along).
    #[must_use]
    pub fn trees_along(self, trees_along: Option<Vec<Axis>>) -> Self {
        Self { trees_along, ..self }
    }

    /// Sets [`any_order`](field@Self::any_order).
    #[must_use]
    pub fn any_order(self, any_order: bool) -> Self {
        Self { any_order, ..self }
    }

    /// Every reader calls this once, after the header and before any pixel. `axes` names the axes
    /// of `grid`, which is without the `channels`.
    pub(crate) fn admit_image(
        &self,
        axes: &[Axis],
        grid: &[usize],
        channels: usize,
        pixel_type: PixelType,
    ) -> Result<()> {
        self.admit(grid, channels)?;
        if let Some(cuts) = &self.trees_along {
            let spanned = axes.iter().zip(grid).filter(|(axis, _)| !cuts.contains(axis));
            let shape: Vec<usize> = spanned.map(|(_, &length)| length).collect();
            if shape.iter().product::<usize>() > MAX_PIXELS {
                let message = format!(
                    "an image of shape {shape:?} is past the limit of {MAX_PIXELS} pixels for one \
                     tree: crop it, cut it with --per-slice or --per-frame, or work in chunks \
                     (end OUT in .zarr, or use shapetree.dask)"
                );
                return Err(Error::new(ErrorKind::Limit, message));
            }
        }
        let Some(preview) = &self.preview else { return Ok(()) };
        let _ = preview.set(Preview { axes: axes.into(), grid: grid.into(), channels, pixel_type });
        Err(Error::argument("only the header was asked for"))
    }

    /// Fails unless an image on `grid` has pixels, and not too many.
    pub(crate) fn admit(&self, grid: &[usize], channels: usize) -> Result<()> {
        let count = |count: u64, &length: &usize| count.saturating_mul(length as u64);
        match grid.iter().fold(channels.div_ceil(4) as u64, count) {
            0 => Err(Error::content(format!(
                "the image is empty (shape {grid:?}): give one with at least one pixel"
            ))),
            pixels if pixels > self.max_pixels.min(COUNTABLE) => Err(Error::new(
                ErrorKind::Limit,
                format!(
                    "its header promises an image of shape {grid:?}, past the limit of {} \
                     pixels: if that is right, raise --max-pixels (max_pixels)",
                    self.max_pixels
                ),
            )),
            _ => Ok(()),
        }
    }

    pub(crate) fn check_hdu(&self, signature: Signature) -> Result<()> {
        match signature {
            Signature::Image(Format::Fits | Format::Tiff) | Signature::Gzip => Ok(()),
            _ if self.hdu.is_none() => Ok(()),
            _ => Err(Error::argument(
                "only FITS and TIFF files have images to choose from: leave --hdu (hdu) out",
            )),
        }
    }
}

/// The size of an image, as its header gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Preview {
    /// What the axes of the grid stand for.
    pub axes: Vec<Axis>,
    /// The shape without the channels, before any turn that EXIF asks for.
    pub grid: Vec<usize>,
    /// The most channels that the image can have, with alpha.
    pub channels: usize,
    /// The type of the pixels once they are read, or a wider one.
    pub pixel_type: PixelType,
}
