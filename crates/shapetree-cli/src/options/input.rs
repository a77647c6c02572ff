//! What to read, and how to cut it into the images that each get a tree.

use std::path::PathBuf;
use std::str::FromStr;

use clap::Args;
use shapetree::Level;
use shapetree::color::Color;
use shapetree_io::{DEFAULT_MAX_PIXELS, ReadOptions};

use super::{TreeArgs, choice};

#[derive(Args)]
pub struct InputArgs {
    /// An image (PNG, JPEG, PNM, TIFF, NIfTI, FITS or NPY), or a saved tree
    #[arg(value_name = "IN")]
    pub path: PathBuf,

    /// What to do with channels [default: each in `filter`, gray elsewhere]
    #[arg(long, value_parser = choice::<Color>(), help_heading = "Input")]
    pub color: Option<Color>,

    /// The value that marks missing pixels, or none [default: the file's]
    #[arg(long, value_name = "LEVEL", allow_hyphen_values = true, help_heading = "Input")]
    pub no_data: Option<NoData>,

    /// The HDU of a FITS file (number or EXTNAME), or the image of a TIFF [default: the first]
    #[arg(long, help_heading = "Input")]
    pub hdu: Option<String>,

    /// Refuse a larger image before its memory is taken
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_PIXELS, help_heading = "Input")]
    pub max_pixels: u64,

    #[command(flatten)]
    pub tree: TreeArgs,
}

impl InputArgs {
    /// How to read IN, but for the HDU: and so any image that goes with it.
    pub fn read_options(&self) -> ReadOptions {
        ReadOptions::new().max_pixels(self.max_pixels)
    }
}

#[derive(Args, Default)]
pub struct PartArgs {
    /// Build a tree for each frame, instead of one across time
    #[arg(long, help_heading = "Input")]
    pub per_frame: bool,

    /// Build a tree for each slice, instead of one across depth
    #[arg(long, help_heading = "Input")]
    pub per_slice: bool,
}

#[derive(Clone, Copy)]
pub struct NoData(pub Option<Level>);

impl FromStr for NoData {
    type Err = shapetree::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        (text != "none").then(|| text.parse()).transpose().map(Self)
    }
}
