//! What every writer is told of the image that it is about to write.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use shapetree::PixelType;

use crate::image::ICC;
use crate::{Axis, Error, Format, Info, Result, unit};

/// An image that is about to be written.
pub(crate) struct Plan<'a> {
    pub(crate) path: PathBuf,
    pub(crate) format: Format,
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
    /// Whether the samples come in Fortran order. Only a NIfTI volume of one channel does.
    pub(crate) is_reversed: bool,
    notes: RefCell<Vec<String>>,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(
        path: &Path,
        shape: &[usize],
        kind: PixelType,
        info: &'a Info,
    ) -> Result<Self> {
        let (format, extension) = Format::of_path(path)?;
        let (mut grid, mut axes) = (shape.to_vec(), info.axes.clone());
        info.check_fit(shape, kind)?;
        if axes.is_empty() {
            axes = Axis::plain(shape.len());
        }
        let channels = axes.pop_if(|axis| *axis == Axis::Channel);
        let colors = channels.and_then(|_| grid.pop()).unwrap_or(1);
        let (path, notes) = (path.into(), RefCell::default());
        Ok(Self {
            path,
            format,
            extension,
            kind,
            grid,
            axes,
            colors,
            info,
            is_reversed: false,
            notes,
        })
    }

    /// Tells the user something, once, when the file is written.
    pub(crate) fn note(&self, text: impl Into<String>) {
        let (text, mut notes) = (text.into(), self.notes.borrow_mut());
        if !notes.contains(&text) {
            notes.push(text);
        }
    }

    pub(crate) fn into_notes(self) -> Vec<String> {
        self.notes.into_inner()
    }

    /// The number of channels with alpha.
    pub(crate) fn channels(&self) -> usize {
        self.colors + usize::from(self.info.alpha.is_some())
    }

    /// Whether the image goes back to the format that it came from.
    pub(crate) fn keeps_format(&self) -> bool {
        self.info.format == Some(self.format)
    }

    /// Whether the grid is finer than the one that was read.
    pub(crate) fn is_subdivided(&self) -> bool {
        (0..self.grid.len())
            .filter_map(|axis| self.info.source_axis(axis))
            .any(|axis| axis.finer > 1)
    }

    /// The colour profile, unless it is for another number of channels, which readers reject.
    pub(crate) fn profile(&self) -> Option<&'a [u8]> {
        let profile = self.info.kept(ICC)?;
        let fits = match profile.get(16..20) {
            Some(b"GRAY") => self.colors == 1,
            Some(b"RGB ") => self.colors >= 3,
            Some(b"CMYK") => self.colors >= 4,
            _ => true,
        };
        if !fits {
            self.note(
                "the colour profile is for other channels than the result's, and is left out",
            );
        }
        fits.then_some(profile)
    }

    /// A picture's pixels a `unit`, down and across, if they are whole numbers up to `most`; and
    /// whether they are more than a ratio.
    pub(crate) fn density(&self, unit: &str, most: u32) -> Option<([u32; 2], bool)> {
        let spacing = self.info.spacing.as_ref()?;
        let axes: [usize; 2] = self.picture_axes().try_into().ok()?;
        let sizes = axes.map(|axis| spacing[axis]);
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

    /// The positions of the axes, without those of length 1 that a picture has no room for.
    fn picture_axes(&self) -> Vec<usize> {
        let mut axes: Vec<usize> = (0..self.grid.len()).collect();
        while let (3.., Some(i)) = (axes.len(), axes.iter().position(|&axis| self.grid[axis] == 1))
        {
            axes.remove(i);
        }
        axes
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
        let lengths: Vec<usize> = self.picture_axes().iter().map(|&axis| self.grid[axis]).collect();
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
}
