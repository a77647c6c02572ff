//! Writing an image in the format that its file's name asks for.

use std::io::Write;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use shapetree::{AnyArray, PixelType};

use crate::raster::Raster;
use crate::{Axis, Error, Format, Info, Result, atomic, check_writable, unit};
use crate::{fits, jpeg, nifti, npy, png, pnm, tiff};

/// A fast level, so that compressing does not outlast the filter.
pub(crate) const DEFLATE_LEVEL: Compression = Compression::new(2);

/// Fails if [`write`](fn@write) would refuse such an image, or could not start on `path`: call it
/// before long work. The error names a format that can hold the image.
///
/// ```
/// use shapetree::PixelType;
/// use shapetree_io::{Info, check_output};
///
/// let refusal = check_output("out.png", &[64, 64], PixelType::F32, &Info::default());
/// assert!(refusal.unwrap_err().to_string().contains(".tif"));
/// ```
pub fn check_output(
    path: impl AsRef<Path>,
    shape: &[usize],
    pixel_type: PixelType,
    info: &Info,
) -> Result<()> {
    Plan::new(path.as_ref(), shape, pixel_type, info)?;
    check_writable(path)
}

/// Writes an image, whole or not at all, in the format that the extension of `path` names.
///
/// No value is ever clipped or rescaled: an image that the format cannot hold is refused.
pub fn write(path: impl AsRef<Path>, pixels: &AnyArray, info: &Info) -> Result<()> {
    let path = path.as_ref();
    let plan = Plan::new(path, pixels.shape(), pixels.pixel_type(), info)?;
    atomic::replace(path, |out| plan.encode(out, pixels))
}

/// An image that is about to be written.
pub(crate) struct Plan<'a> {
    format: Format,
    /// The end of the file's name, in lower case.
    pub(crate) extension: &'static str,
    pub(crate) kind: PixelType,
    /// The lengths of the axes but the channels.
    pub(crate) grid: Vec<usize>,
    /// What the axes of the grid stand for.
    pub(crate) axes: Vec<Axis>,
    /// The number of channels without alpha.
    pub(crate) colors: usize,
    pub(crate) info: &'a Info,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(
        path: &Path,
        shape: &[usize],
        kind: PixelType,
        info: &'a Info,
    ) -> Result<Self> {
        let plan = Format::of_path(path).and_then(|(format, extension)| {
            let (mut grid, mut axes) = (shape.to_vec(), info.axes.clone());
            info.check_fit(shape, kind)?;
            if axes.is_empty() {
                axes = Axis::plain(shape.len());
            }
            let channels = axes.pop_if(|axis| *axis == Axis::Channel);
            let colors = channels.and_then(|_| grid.pop()).unwrap_or(1);
            let plan = Self { format, extension, kind, grid, axes, colors, info };
            let is_mapped =
                matches!(format, Format::Nifti | Format::Fits) || info.geo_transform().is_some();
            if is_mapped && plan.keeps_format() && info.is_recalibrated() {
                return Err(Error::argument(
                    "the spacing contradicts the coordinates kept from the file: leave it as it \
                     was read, or describe the image with a new Info",
                ));
            }
            match format {
                Format::Png => drop(png::check(&plan)?),
                Format::Jpeg => drop(jpeg::check(&plan)?),
                Format::Pnm => drop(pnm::check(&plan)?),
                Format::Tiff => tiff::check(&plan)?,
                Format::Nifti => nifti::check(&plan)?,
                Format::Fits | Format::Npy => {}
            }
            Ok(plan)
        });
        plan.map_err(|error| error.during("write", path))
    }

    /// The number of channels with alpha.
    pub(crate) fn channels(&self) -> usize {
        self.colors + usize::from(self.info.alpha.is_some())
    }

    /// Whether the image goes back to the format that it came from.
    pub(crate) fn keeps_format(&self) -> bool {
        self.info.format == Some(self.format)
    }

    /// A picture's pixels a `unit`, down and across, if they are whole numbers up to `most`; and
    /// whether they are more than a ratio.
    pub(crate) fn density(&self, unit: &str, most: u32) -> Option<([u32; 2], bool)> {
        let sizes: [f64; 2] = self.info.spacing.as_deref()?.try_into().ok()?;
        let from = self.info.unit.as_deref();
        let known = from.and_then(unit::metres).is_some();
        let density = |size| unit::convert(Some(size), from, Some(unit)).map_or(0.0, f64::recip);
        let density = sizes.map(|size| density(size).round());
        let fits = density.iter().all(|density| (1.0..=most.into()).contains(density));
        (fits && (known || self.keeps_format())).then(|| (density.map(|d| d as u32), known))
    }

    /// The error for an image with `what`, which the format has no room for.
    pub(crate) fn refuse(&self, what: &str) -> Error {
        let name = match self.format {
            Format::Pnm => self.extension.to_uppercase(),
            format => format.to_string(),
        };
        let others = if self.format == Format::Tiff { ".npy" } else { ".tif or .npy" };
        Error::argument(format!("{name} cannot hold {what}: write {others}"))
    }

    /// Height and width, for a format that holds one flat picture of one of `kinds`, with one
    /// of these numbers of `colors`.
    pub(crate) fn picture(
        &self,
        kinds: &[PixelType],
        colors: &[usize],
        longest: usize,
    ) -> Result<[usize; 2]> {
        if !kinds.contains(&self.kind) {
            return Err(self.refuse(&format!("{} pixels", self.kind)));
        }
        if !colors.contains(&self.colors) {
            return Err(self.refuse(&format!("{} channels", self.colors)));
        }
        let mut lengths = self.grid.clone();
        while let (3.., Some(axis)) = (lengths.len(), lengths.iter().position(|&len| len == 1)) {
            lengths.remove(axis);
        }
        match lengths[..] {
            _ if lengths.iter().any(|&length| length > longest) => {
                Err(self.refuse(&format!("a side of more than {longest} pixels")))
            }
            [] => Ok([1, 1]),
            [width] => Ok([1, width]),
            [height, width] => Ok([height, width]),
            _ => Err(self.refuse(&format!("a volume (shape {:?})", self.grid))),
        }
    }

    pub(crate) fn encode(&self, out: &mut dyn Write, pixels: &AnyArray) -> Result<()> {
        let mut samples = Raster::of(pixels)?;
        samples.shape = [&self.grid[..], &[self.colors]].concat();
        if let Some(alpha) = &self.info.alpha {
            samples = samples.insert_channel(self.colors, &Raster::of(alpha)?)?;
        }
        if !self.extension.ends_with(".gz") {
            return self.encode_samples(out, samples);
        }
        let mut out = GzEncoder::new(out, DEFLATE_LEVEL);
        self.encode_samples(&mut out, samples)?;
        Ok(out.try_finish()?)
    }

    /// The last axis of `samples` is the channels, even if there is one, and ends with alpha.
    fn encode_samples(&self, out: &mut dyn Write, mut samples: Raster<'_>) -> Result<()> {
        match self.format {
            Format::Png => png::write(out, samples, self),
            Format::Jpeg => jpeg::write(out, samples, self),
            Format::Pnm => pnm::write(out, samples, self),
            Format::Tiff => tiff::write(out, samples, self),
            Format::Nifti => nifti::write(out, samples, self),
            Format::Fits => fits::write(out, samples, self),
            Format::Npy => {
                if self.info.axis(Axis::Channel).is_none() {
                    samples.shape.pop_if(|channels| *channels == 1);
                }
                npy::write(out, &samples)
            }
        }
    }
}

impl Info {
    /// Fails unless this can describe an array of `shape` and `kind`.
    pub(crate) fn check_fit(&self, shape: &[usize], kind: PixelType) -> Result<()> {
        let channels = self.axis(Axis::Channel);
        let grid = &shape[..channels.unwrap_or(shape.len()).min(shape.len())];
        let fault = if shape.contains(&0) {
            "it is empty"
        } else if !self.axes.is_empty() && self.axes.len() != shape.len() {
            "its axes are named for another shape"
        } else if channels.is_some_and(|axis| axis + 1 != shape.len()) {
            "its channels are not the last axis"
        } else if self.spacing.as_ref().is_some_and(|spacing| spacing.len() != grid.len()) {
            "its spacing is for another shape"
        } else if self.alpha.as_ref().is_some_and(|a| a.shape() != grid || a.pixel_type() != kind) {
            "its alpha has another shape or type"
        } else {
            return Ok(());
        };
        Err(Error::argument(format!("the {kind} image of shape {shape:?} is not valid: {fault}")))
    }
}
