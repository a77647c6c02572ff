//! From IN to trees. An image gives one tree, or one for each frame, slice or channel; a saved
//! tree is used as it is.

mod arrays;
mod open;
mod part;

use std::path::Path;

use shapetree::{AnyArray, Options, PixelType, TreeKind, match_tree};
use shapetree_io::{Axis, Info, ReadOptions};

pub use arrays::{first_axis_last, reshape, whole_numbers};
pub use part::Part;

use crate::failure::{Result, bad_input};
use crate::options::{Spacing, SpacingArgs};
use crate::output::ImageOutput;
use crate::report::Reporter;
use part::Recipe;

enum Held {
    Image(AnyArray),
    Tree(Box<Part>),
}

/// An axis along which the image is cut.
#[derive(Clone, Copy)]
struct Cut {
    axis: usize,
    /// What one piece is called.
    name: &'static str,
}

/// IN, read and found to fit the options.
pub struct Source<'a> {
    held: Held,
    /// The shape of an image of the trees' levels: with a channel axis unless they are merged.
    pub shape: Vec<usize>,
    /// The description of such an image.
    pub info: Info,
    pub pixel_type: PixelType,
    /// In the order of the axes.
    cuts: Vec<Cut>,
    recipe: Recipe,
    read_options: ReadOptions,
    pub reporter: &'a Reporter,
}

impl Source<'_> {
    /// The shape without the channels.
    pub fn grid(&self) -> &[usize] {
        &self.shape[..self.info.axis(Axis::Channel).unwrap_or(self.shape.len())]
    }

    /// The axes that each tree spans.
    fn spanned_axes(&self) -> Vec<usize> {
        (0..self.grid().len())
            .filter(|&axis| self.cuts.iter().all(|cut| cut.axis != axis))
            .collect()
    }

    pub fn is_saved(&self) -> bool {
        matches!(self.held, Held::Tree(_))
    }

    /// The kind of the trees, and the options that they are built with.
    pub fn origin(&self) -> (TreeKind, &Options) {
        (self.recipe.kind, &self.recipe.options)
    }

    /// Whether the channels are merged into their luminance.
    pub fn is_luminance(&self) -> bool {
        self.recipe.luminance
    }

    /// Gives the trees a spacing, if one is asked for.
    pub fn calibrate(&mut self, args: &SpacingArgs) -> Result {
        let sizes = match (&args.spacing, &self.info.spacing) {
            (None, _) => return Ok(()),
            (Some(Spacing::Sizes(sizes)), _) | (Some(Spacing::File), Some(sizes)) => sizes,
            (Some(Spacing::File), None) => {
                return bad_input("the file has no spacing: give the sizes, as in --spacing 2,1,1");
            }
        };
        let (axes, spanned) = (self.grid().len(), self.spanned_axes());
        self.recipe.spacing = Some(match sizes.len() {
            count if count == axes => spanned.iter().map(|&axis| sizes[axis]).collect(),
            count if count == spanned.len() => sizes.clone(),
            _ => {
                let grid = self.grid();
                return bad_input(format!("--spacing needs {axes} sizes for the shape {grid:?}"));
            }
        });
        Ok(())
    }

    /// Reads another image on the same grid, which may have channels if `channels` says so.
    pub fn read_beside(&self, path: &Path, channels: bool) -> Result<AnyArray> {
        let pixels = shapetree_io::read(path, &self.read_options)?.pixels;
        let (shape, grid) = (pixels.shape(), self.grid());
        if shape.starts_with(grid) && shape.len() <= grid.len() + usize::from(channels) {
            return Ok(pixels);
        }
        bad_input(format!("{} has the shape {shape:?}: give one of {grid:?}", path.display()))
    }

    /// An output for an image like IN, with its type, its colours and its metadata.
    pub fn output_alike<'p>(&self, path: &'p Path) -> Result<ImageOutput<'p>> {
        ImageOutput::new(path, &self.shape, self.pixel_type, self.info.clone())
    }

    /// The shape and description of an image of one measure for each tree and pixel.
    pub fn measured(&self) -> (Vec<usize>, Info) {
        let (mut shape, mut info) = (self.grid().to_vec(), self.info.derived());
        if self.cuts.iter().any(|cut| cut.axis == shape.len()) {
            shape.push(self.shape[shape.len()]);
            info.axes.push(Axis::Channel);
        }
        (shape, info)
    }

    /// An output for such an image.
    pub fn output_measured<'p>(&self, path: &'p Path, kind: PixelType) -> Result<ImageOutput<'p>> {
        let (shape, info) = self.measured();
        ImageOutput::new(path, &shape, kind, info)
    }

    /// An output for such an image with a point between each two pixels. Of the file's
    /// calibration only the spacing still holds, halved.
    pub fn output_subdivided<'p>(
        &self,
        path: &'p Path,
        kind: PixelType,
    ) -> Result<ImageOutput<'p>> {
        let (mut shape, coarse) = self.measured();
        let mut info = Info::default();
        (info.axes, info.spacing, info.unit) = (coarse.axes, coarse.spacing, coarse.unit);
        for axis in self.spanned_axes() {
            shape[axis] = 2 * shape[axis] - 1;
            info.spacing.iter_mut().for_each(|spacing| spacing[axis] /= 2.0);
        }
        ImageOutput::new(path, &shape, kind, info)
    }

    /// Builds each tree in turn.
    pub fn for_each(self, visit: &mut dyn FnMut(Part) -> Result) -> Result {
        let Self { held, cuts, recipe, reporter, .. } = self;
        let mut visit = |part| {
            reporter.stage("working");
            visit(part)
        };
        match held {
            Held::Image(image) => {
                reporter.expect_trees(arrays::pieces(&image, &cuts) * recipe.builds(&image));
                arrays::split(image, &cuts, &mut |pixels, place| {
                    reporter.stage("building");
                    visit(recipe.build(pixels, place)?)
                })
            }
            Held::Tree(mut part) => {
                if let Some(sizes) = recipe.spacing {
                    part.tree =
                        match_tree!(part.tree, tree => tree.with_spacing(Some(sizes))?.into());
                }
                visit(*part)
            }
        }
    }

    /// Makes an image from each tree, and stacks them as IN was cut.
    pub fn map(self, make: &mut dyn FnMut(Part) -> Result<AnyArray>) -> Result<AnyArray> {
        let shape = self.shape.clone();
        let mut whole = None;
        self.for_each(&mut |part| {
            let place = part.place.clone();
            arrays::put(&mut whole, &shape, &place, make(part)?)
        })?;
        Ok(whole.expect("an image has at least one part"))
    }

    /// As [`Source::map`], from the images that the trees would be built of.
    pub fn map_images(
        self,
        make: &dyn Fn(AnyArray, &Options) -> Result<AnyArray>,
    ) -> Result<AnyArray> {
        let image = match self.held {
            Held::Image(image) => image,
            Held::Tree(part) => match_tree!(part.tree, tree => tree.reconstruct()?.into()),
        };
        self.reporter.stage("working");
        let mut whole = None;
        arrays::split(image, &self.cuts, &mut |pixels, place| {
            let piece = make(self.recipe.levels(pixels)?, &self.recipe.options)?;
            arrays::put(&mut whole, &self.shape, &place, piece)
        })?;
        Ok(whole.expect("an image has at least one part"))
    }

    /// The one tree of a source that [`Source::open_whole`] gave.
    pub fn into_part(self) -> Result<Part> {
        let mut only = None;
        self.for_each(&mut |part| {
            only = Some(part);
            Ok(())
        })?;
        Ok(only.expect("an image has at least one part"))
    }
}
