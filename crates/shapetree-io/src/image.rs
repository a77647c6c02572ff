//! An image, and all that its file says beside the pixels.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use shapetree::{AnyArray, Level};

use crate::raster::Raster;
use crate::{Format, Result};

/// What an axis of an image stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Axis {
    /// Columns; in NIfTI, the first axis.
    X,
    /// Rows.
    Y,
    /// Depth: the slices of a stack.
    Z,
    /// The frames of a series.
    Time,
    /// Colours, bands or stains. It is always the last axis.
    Channel,
    /// Anything else.
    Other,
}

const LETTERS: [(Axis, char); 6] = [
    (Axis::X, 'X'),
    (Axis::Y, 'Y'),
    (Axis::Z, 'Z'),
    (Axis::Time, 'T'),
    (Axis::Channel, 'C'),
    (Axis::Other, 'Q'),
];

impl Axis {
    /// The axis that tifffile calls `letter`.
    pub(crate) fn from_letter(letter: char) -> Self {
        LETTERS.iter().find(|known| known.1 == letter).map_or(Self::Other, |known| known.0)
    }

    pub(crate) fn letter(&self) -> char {
        LETTERS.iter().find(|known| known.0 == *self).map_or('Q', |known| known.1)
    }

    /// The axes of an array that says nothing of them: it ends in depth, rows and columns.
    pub(crate) fn plain(ndim: usize) -> Vec<Self> {
        let from_end = [Self::X, Self::Y, Self::Z, Self::Time];
        (0..ndim).rev().map(|i| from_end.get(i).copied().unwrap_or(Self::Other)).collect()
    }
}

/// One letter, as in tifffile: X, Y, Z, T, C, or Q for any other.
impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.letter().fmt(f)
    }
}

/// The content of an image file.
#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    /// The pixels in C order, with the axes of tifffile, nibabel and astropy, but channels last.
    /// Alpha is not among the channels, and a grey image has no channel axis.
    pub pixels: AnyArray,
    /// Everything else.
    pub info: Info,
}

/// What a file says beside its pixels. The default describes a bare array.
///
/// It also holds, out of sight, the metadata that is written back to a file of the same format.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Info {
    /// The format that the image was read from.
    pub format: Option<Format>,
    /// What each axis of the pixels stands for; empty if nothing is known.
    pub axes: Vec<Axis>,
    /// The size of a pixel along each axis but the channels, if the file is calibrated.
    pub spacing: Option<Vec<f64>>,
    /// The unit of the spacing along X and Y, as the file spells it.
    pub unit: Option<String>,
    /// The value that marks missing pixels.
    pub no_data: Option<Level>,
    /// The opacity of each pixel: the pixels' shape without the channel axis.
    pub alpha: Option<AnyArray>,
    /// Pieces of the file, by name. A saved tree stores them, so they are never trusted.
    pub(crate) metadata: BTreeMap<String, Arc<Vec<u8>>>,
}

/// The start of the names of metadata that says what the values mean, not where the pixels are.
const VALUES: &str = "values.";
/// The spacing and the unit as they were read.
const CALIBRATION: &str = "calibration";
/// The colour profile, which every format that has one shares.
pub(crate) const ICC: &str = "values.icc";
/// Present if the channels are inks.
pub(crate) const CMYK: &str = "values.cmyk";

impl Info {
    /// The position of `axis` among the axes.
    pub fn axis(&self, axis: Axis) -> Option<usize> {
        self.axes.iter().position(|&other| other == axis)
    }

    /// The description of another image on the same grid, such as labels or luminance. The
    /// calibration stays; channels, alpha, no-data, value scaling and colour profile go.
    #[must_use]
    pub fn derived(&self) -> Self {
        let mut metadata = self.metadata.clone();
        metadata.retain(|name, _| !name.starts_with(VALUES));
        let axes = self.axes.iter().copied().filter(|&axis| axis != Axis::Channel).collect();
        let (spacing, unit) = (self.spacing.clone(), self.unit.clone());
        Self { format: self.format, axes, spacing, unit, metadata, ..Self::default() }
    }

    /// The map coordinates of a GeoTIFF, in GDAL's order: with `t` the result, the corner of
    /// a pixel is at x = `t[0] + column * t[1] + row * t[2]`, y = `t[3] + column * t[4] + row * t[5]`.
    pub fn geo_transform(&self) -> Option<[f64; 6]> {
        crate::tiff::geo_transform(self)
    }

    /// The EPSG code of the coordinates of [`geo_transform`](Self::geo_transform), if they have one.
    pub fn epsg(&self) -> Option<u16> {
        crate::tiff::epsg(self)
    }

    pub(crate) fn new(format: Format, axes: Vec<Axis>) -> Self {
        Self { format: Some(format), axes, ..Self::default() }
    }

    pub(crate) fn keep(&mut self, name: &str, bytes: impl Into<Vec<u8>>) {
        self.metadata.insert(name.into(), Arc::new(bytes.into()));
    }

    pub(crate) fn kept(&self, name: &str) -> Option<&[u8]> {
        self.metadata.get(name).map(|bytes| bytes.as_slice())
    }

    fn calibration(&self) -> Vec<u8> {
        let sizes = self.spacing.iter().flatten().flat_map(|size| size.to_le_bytes());
        sizes.chain(self.unit.iter().flat_map(|unit| unit.bytes())).collect()
    }

    /// Notes that the spacing and the unit are those that the metadata implies.
    pub(crate) fn seal_calibration(&mut self) {
        self.keep(CALIBRATION, self.calibration());
    }

    /// Whether another spacing or unit has been given since.
    pub(crate) fn is_recalibrated(&self) -> bool {
        self.spacing.is_some()
            && self.kept(CALIBRATION).is_some_and(|old| old != self.calibration())
    }

    /// Takes the sizes that a file gives for its axes. One that is absent or senseless is 1.
    pub(crate) fn calibrate(
        &mut self,
        size: impl Fn(usize, Axis) -> Option<f64>,
        unit: Option<&str>,
    ) {
        let axes = self.axes.iter().enumerate().filter(|(_, axis)| **axis != Axis::Channel);
        let sound = |size: &f64| size.is_finite() && *size > 0.0;
        let sizes: Vec<_> = axes.map(|(i, &axis)| size(i, axis).filter(sound)).collect();
        let known = sizes.iter().any(Option::is_some);
        self.spacing = known.then(|| sizes.iter().map(|size| size.unwrap_or(1.0)).collect());
        self.unit = unit.filter(|_| known).map(String::from);
    }

    /// Takes a picture's pixels a unit, down and across. Without a unit they are only a ratio.
    pub(crate) fn set_density(&mut self, density: [u32; 2], unit: Option<&str>) {
        if unit.is_some() || density[0] != density[1] {
            self.calibrate(|axis, _| Some(f64::from(density[axis]).recip()), unit);
        }
    }
}

impl Image {
    /// An image from samples whose last axis is the channels, even if there is one. `info.axes`
    /// names the axes before it.
    pub(crate) fn from_samples(
        mut samples: Raster<'_>,
        alpha: Option<usize>,
        mut info: Info,
    ) -> Result<Self> {
        if let Some(channel) = alpha {
            let (rest, alpha) = samples.split_channel(channel)?;
            (samples, info.alpha) = (rest, Some(alpha.into_array()?));
        }
        match samples.shape.last() {
            Some(1) => drop(samples.shape.pop()),
            _ => info.axes.push(Axis::Channel),
        }
        Ok(Self { pixels: samples.into_array()?, info })
    }
}
