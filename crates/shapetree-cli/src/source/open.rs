//! Reading IN, and checking the options against it.

use shapetree::color::Color;
use shapetree::{Options, TreeKind, match_tree};
use shapetree_io::{Axis, Content, Format, Image, Info, SavedTree};

use super::{Cut, Grid, Held, Part, Place, Recipe, Source};
use crate::failure::{Result, bad_input, bad_usage};
use crate::options::{InputArgs, PartArgs, TreeArgs};
use crate::report::Reporter;

impl<'a> Source<'a> {
    /// Reads IN. `color` is what becomes of channels if the user does not say.
    pub fn open(
        args: &InputArgs,
        parts: &PartArgs,
        color: Color,
        reporter: &'a Reporter,
    ) -> Result<Self> {
        Self::open_in(false, args, parts, color, reporter)
    }

    /// The same, but with `any_order` the pixels may stay in the order of their file.
    pub fn open_in(
        any_order: bool,
        args: &InputArgs,
        parts: &PartArgs,
        color: Color,
        reporter: &'a Reporter,
    ) -> Result<Self> {
        Self::new(
            Self::read_for(args, Some(parts), any_order, reporter)?,
            args,
            parts,
            color,
            reporter,
        )
    }

    /// Reads IN for a subcommand that needs one tree.
    pub fn open_whole(args: &InputArgs, reporter: &'a Reporter) -> Result<Self> {
        Self::whole(
            Self::read_for(args, Some(&PartArgs::default()), false, reporter)?,
            args,
            reporter,
        )
    }

    /// Reads IN, however large.
    pub fn read(args: &InputArgs, reporter: &Reporter) -> Result<Content> {
        Self::read_for(args, None, false, reporter)
    }

    /// With `parts`, an image whose parts are too large for a tree is refused from its header.
    fn read_for(
        args: &InputArgs,
        parts: Option<&PartArgs>,
        any_order: bool,
        reporter: &Reporter,
    ) -> Result<Content> {
        reporter.stage("reading");
        let may_hide_channels =
            args.color.is_some() && Format::from_path(&args.path).is_none_or(|f| f == Format::Npy);
        let cut_axes = parts.filter(|_| !may_hide_channels).map(PartArgs::axes);
        let options = args.file.read_options().hdu(args.file.hdu.clone()).any_order(any_order);
        let cut_axes = cut_axes.map(|axes| axes.map(|(axis, _)| axis).collect());
        let mut content = shapetree_io::open(&args.path, &options.trees_along(cut_axes))?;
        if let Content::Image(image) = &content {
            image.info.notes.iter().for_each(|note| reporter.note(note));
        }
        if let Content::Image(Image { pixels, info }) = &mut content
            && args.color.is_some()
            && info.axis(Axis::Channel).is_none()
        {
            // An NPY file does not name its axes, and --color is the only way to say so.
            if info.format == Some(Format::Npy) && pixels.shape().len() >= 3 {
                reporter.note("--color takes the array's last axis for its channels");
                name_channels(info);
            } else {
                reporter.note("the image has one channel, so --color changes nothing");
            }
        }
        Ok(content)
    }

    pub fn whole(content: Content, args: &InputArgs, reporter: &'a Reporter) -> Result<Self> {
        if args.color == Some(Color::Each) {
            return bad_usage("this subcommand needs one tree: give --color gray or joint");
        }
        Self::new(content, args, &PartArgs::default(), Color::Gray, reporter)
    }

    fn new(
        content: Content,
        args: &InputArgs,
        parts: &PartArgs,
        color: Color,
        reporter: &'a Reporter,
    ) -> Result<Self> {
        let read_options = args.file.read_options();
        let Image { pixels, mut info } = match content {
            Content::Image(image) if args.color.unwrap_or(color) == Color::Gray => {
                image.without_inks()?
            }
            Content::Image(image) => image,
            Content::Tree(SavedTree { tree, colors, info }) => {
                let (kind, options) = match_tree!(&tree, t => (t.kind(), t.options().clone()));
                check_saved(kind, &options, args, parts)?;
                let shape = colors.as_ref().map_or(tree.topology().shape(), |c| c.shape()).to_vec();
                let pixel_type = tree.pixel_type();
                let recipe = Recipe::new(kind, options);
                let (held, cuts) = (
                    Held::Tree(Box::new(Part { tree, colors, place: Place::default() })),
                    Vec::new(),
                );
                return Ok(Self {
                    held,
                    shape,
                    info,
                    pixel_type,
                    cuts,
                    recipe,
                    read_options,
                    reporter,
                });
            }
        };
        let base = args.file.missing(Grid::new(pixels.shape(), &info), reporter)?;
        if args.file.takes_mask_of(&info) && !args.tree.names_nan() {
            reporter.note(
                "the file's mask marks pixels as missing, and they count as the border: --nan \
                 chooses their level, and --mask none takes them as they are",
            );
        }
        let (kind, options) = args.tree.over(TreeKind::Shapes, &base)?;
        let mut recipe = Recipe::new(kind, options);
        let mut cuts = cuts(&info, parts)?;
        let mut shape = pixels.shape().to_vec();
        match (info.axis(Axis::Channel), args.color.unwrap_or(color)) {
            (None, _) => {}
            (Some(axis), Color::Each) => cuts.push(Cut::channels(axis)),
            (Some(_), Color::Joint) if kind != TreeKind::Shapes => {
                return bad_usage("--color joint builds a tree of shapes: leave --tree out");
            }
            (Some(_), Color::Joint) => recipe.kind = TreeKind::Joint,
            (Some(_), _) => {
                if args.color.is_none() {
                    reporter.note("using the luminance of the channels; --color chooses");
                }
                recipe.luminance = true;
                shape.pop();
                info = without_channels(info);
            }
        }
        let (pixel_type, held) = (pixels.pixel_type(), Held::Image(pixels));
        let source = Self { held, shape, info, pixel_type, cuts, recipe, read_options, reporter };
        Grid::new(&source.shape, &source.info).note_limits(&source.spanned_axes(), reporter);
        Ok(source)
    }
}

/// Takes the last of the axes that were guessed for an array as its channels.
pub fn name_channels(info: &mut Info) {
    info.axes.remove(0);
    info.axes.push(Axis::Channel);
}

fn without_channels(mut colors: Info) -> Info {
    let mut grey = colors.derived();
    (grey.alpha, grey.no_data) = (colors.alpha.take(), colors.no_data);
    grey.classes = colors.classes;
    grey
}

fn cuts(info: &Info, parts: &PartArgs) -> Result<Vec<Cut>> {
    let mut cuts = Vec::new();
    for (meaning, name) in parts.axes() {
        // A flat picture is its own one frame and one slice.
        let flat = info.axes.iter().all(|axis| [Axis::X, Axis::Y, Axis::Channel].contains(axis));
        match info.axis(meaning) {
            Some(axis) => cuts.push(Cut { axis, name }),
            None if flat => {}
            None => {
                let axes: String = info.axes.iter().map(Axis::to_string).collect();
                return bad_input(format!(
                    "--per-{name} needs an axis {meaning}, but the image's axes are {axes}: \
                     --per-frame cuts along T, --per-slice along Z"
                ));
            }
        }
    }
    cuts.sort_by_key(|cut| cut.axis);
    Ok(cuts)
}

/// Fails if an option asks for another tree than the saved one.
fn check_saved(kind: TreeKind, saved: &Options, args: &InputArgs, parts: &PartArgs) -> Result {
    let refuse = |asked: &str, has: &str| {
        bad_input(format!(
            "{asked} contradicts the saved tree, {has}: leave it out, or give the image as IN"
        ))
    };
    let no_data = args.file.no_data.map_or(saved.no_data, |given| given.0);
    let (asked_kind, asked) = args.tree.over(kind, &saved.clone().no_data(no_data))?;
    let has = TreeArgs::describe(kind, saved);
    let asked = TreeArgs::describe(asked_kind, &asked);
    let same = |a: &str, b: &str| a == b || format!("{a}.0") == b || a == format!("{b}.0");
    for (name, value) in asked {
        match has.iter().find(|(other, _)| *other == name) {
            Some((_, saved)) if same(saved, &value) => {}
            Some((_, saved)) => {
                return refuse(&format!("--{name} {value}"), &format!("built with {saved}"));
            }
            None => return refuse(&format!("--{name} {value}"), "built without it"),
        }
    }
    let color = if kind == TreeKind::Joint { Color::Joint } else { Color::Gray };
    match args.color {
        Some(asked) if asked != color => {
            refuse(&format!("--color {asked}"), &format!("a {color} one"))
        }
        _ if args.file.mask.is_some() => refuse("--mask", "whose missing pixels are settled"),
        _ if parts.per_frame => refuse("--per-frame", "which spans its whole image"),
        _ if parts.per_slice => refuse("--per-slice", "which spans its whole image"),
        _ => Ok(()),
    }
}
