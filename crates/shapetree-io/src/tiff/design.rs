//! How an image is laid out in pages, and described in their tags.

use shapetree::PixelType;

use super::directory::{BYTES, Dialect, Directory, RATIONAL, SHORT};
use super::geometry::{Geometry, encoding};
use super::layout::Layout;
use super::series::Calibration;
use super::{LAYOUT, geo, imagej, kept_directories, ome, shaped, tag};
use crate::image::{CMYK, ICC};
use crate::output::Plan;
use crate::raster::Endian;
use crate::{Axis, Error, Result, unit};

pub(super) struct Design {
    pub(super) layout: Layout,
    pub(super) geometry: Geometry,
    /// The tags of the first pages. There is at least one.
    pub(super) directories: Vec<Directory>,
}

impl Design {
    pub(super) fn new(plan: &Plan<'_>) -> Result<Self> {
        let kept = kept_directories(plan.info).unwrap_or_default();
        let mut design = match Self::as_read(plan, &kept) {
            Some((layout, geometry)) => Self { layout, geometry, directories: kept },
            None => Self::anew(plan, kept.into_iter().next())?,
        };
        let first = &mut design.directories[0];
        first.set(tag::ICC_PROFILE, BYTES, plan.info.kept(ICC).unwrap_or_default().to_vec());
        if geo::missing_level(first, &design.geometry) != plan.info.no_data {
            let stored = plan.info.no_data.map(|level| design.geometry.invert_level(level));
            first.set_texts(tag::NO_DATA, stored.map(|level| level.to_string()));
        }
        Ok(design)
    }

    /// The arrangement of the file that was read, if the image still fits it.
    fn as_read(plan: &Plan<'_>, kept: &[Directory]) -> Option<(Layout, Geometry)> {
        let layout = Layout::parse(str::from_utf8(plan.info.kept(LAYOUT)?).ok()?)?;
        let geometry = Geometry::of(kept.first()?).ok()?;
        let alpha = geometry.alpha().is_some() && layout.channels() == geometry.samples;
        let is_ome = kept[0].texts(tag::DESCRIPTION).any(|text| ome::is_ome(&text));
        let fits = (layout.grid(), layout.channels()) == (plan.grid.clone(), plan.channels())
            && layout.len().is_multiple_of(Layout(geometry.axes()).len())
            && geometry.kind() == Ok(plan.kind)
            && alpha == plan.info.alpha.is_some()
            && !plan.info.is_recalibrated()
            && (is_ome || !asks_for_ome(plan));
        fits.then_some((layout, geometry))
    }

    /// An arrangement for an image from another format, or one derived from a TIFF's.
    fn anew(plan: &Plan<'_>, kept: Option<Directory>) -> Result<Self> {
        let has_resolution = kept.is_some() && !plan.info.is_recalibrated();
        let big = plan.extension.ends_with("btf") || plan.extension == "tf8";
        let mut directory =
            kept.unwrap_or_else(|| Directory::new(Dialect { endian: Endian::Little, big }));
        directory.remove(tag::is_about_values);
        let mut texts: Vec<String> = directory.texts(tag::DESCRIPTION).collect();
        let flavor = Flavor::of(plan, &texts)?;

        let axes = hyperstack_axes(&plan.axes).unwrap_or(&plan.axes);
        let sizes = plan.info.spacing.iter().flatten().map(|&size| Some(size));
        let unit = plan.info.unit.clone();
        let calibration = Calibration { sizes: axes.iter().copied().zip(sizes).collect(), unit };
        // Microscopy programs expect a page a channel.
        let paged = flavor != Flavor::Shaped && plan.info.alpha.is_none() && !is_rgb(plan);
        let geometry = page_geometry(plan, if paged { 1 } else { plan.colors })?;
        let mut layout =
            Layout(axes.iter().map(Axis::letter).zip(plan.grid.iter().copied()).collect());
        match plan.channels() {
            1 => {}
            channels if paged => layout.0.insert(axes.len() - 2, ('C', channels)),
            channels => layout.0.push(('S', channels)),
        }

        if flavor == Flavor::ImageJ || !has_resolution {
            set_resolution(&mut directory, &calibration, flavor == Flavor::ImageJ);
        }
        texts.retain(|text| {
            !ome::is_ome(text) && !imagej::is_imagej(text) && !shaped::is_shaped(text)
        });
        match flavor {
            Flavor::Ome => texts.insert(0, ome::describe(&layout, plan.kind, &calibration)),
            Flavor::ImageJ => texts.insert(0, imagej::describe(&layout, &calibration)),
            Flavor::Shaped => {
                let spacing = plan.info.spacing.as_deref().filter(|_| plan.grid.len() > 2);
                let unit = spacing.and(plan.info.unit.as_deref());
                // A note of the user's stays the first description.
                texts.insert(texts.len().min(1), shaped::describe(&layout, spacing, unit));
            }
        }
        directory.set_texts(tag::DESCRIPTION, texts);
        Ok(Self { layout, geometry, directories: vec![directory] })
    }
}

/// The kind of description that names the axes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flavor {
    Ome,
    ImageJ,
    Shaped,
}

impl Flavor {
    /// What the name asks for, or what the old `descriptions` were, as far as it fits the image.
    fn of(plan: &Plan<'_>, descriptions: &[String]) -> Result<Self> {
        let was = |test: fn(&str) -> bool| descriptions.iter().any(|text| test(text));
        let axes = hyperstack_axes(&plan.axes);
        let fits_ome = axes.is_some() && ome::type_name(plan.kind).is_some();
        if fits_ome && (asks_for_ome(plan) || was(ome::is_ome)) {
            return Ok(Self::Ome);
        }
        if asks_for_ome(plan) {
            let (kind, axes): (_, String) =
                (plan.kind, plan.axes.iter().map(Axis::letter).collect());
            return Err(Error::argument(format!(
                "OME-TIFF cannot hold {kind} pixels along the axes {axes}: write .tif"
            )));
        }
        use PixelType::{F32, I16, I32, U8, U16, U32};
        let fits_imagej = axes.is_some_and(|axes| axes[1] != Axis::Time)
            && [U8, U16, U32, I16, I32, F32].contains(&plan.kind)
            && plan.info.alpha.is_none()
            && !plan.grid.contains(&1);
        let is_calibrated_stack = plan.grid.len() > 2 && plan.info.spacing.is_some();
        let wants_imagej = is_calibrated_stack || was(imagej::is_imagej);
        Ok(if fits_imagej && wants_imagej { Self::ImageJ } else { Self::Shaped })
    }
}

fn asks_for_ome(plan: &Plan<'_>) -> bool {
    plan.extension.starts_with("ome")
}

fn is_rgb(plan: &Plan<'_>) -> bool {
    plan.colors == 3 && plan.kind == PixelType::U8
}

/// The names under which ImageJ and OME know axes in these positions, if they do.
fn hyperstack_axes(axes: &[Axis]) -> Option<&'static [Axis]> {
    use Axis::{Time, X, Y, Z};
    let known: [&[Axis]; 5] =
        [&[Y, X], &[Z, Y, X], &[Time, Y, X], &[Time, Z, Y, X], &[Z, Time, Y, X]];
    let is_time = |&axis: &Axis| axis == Time;
    known.into_iter().find(|known| known.iter().map(is_time).eq(axes.iter().map(is_time)))
}

/// Pages of the last two axes, with `colors` channels and alpha side by side.
fn page_geometry(plan: &Plan<'_>, colors: usize) -> Result<Geometry> {
    let side = |from_end: usize| plan.grid.iter().rev().nth(from_end).copied().unwrap_or(1);
    let (width, height, samples) =
        (side(0), side(1), colors + usize::from(plan.info.alpha.is_some()));
    if samples > u16::MAX.into() || width.max(height) > u32::MAX as usize {
        return Err(plan.refuse("so many channels or so long a side"));
    }
    let (photometric, named) = match colors {
        3 => (tag::RGB, 3),
        4 if plan.info.kept(CMYK).is_some() => (tag::CMYK, 4),
        _ => (tag::BLACK_IS_ZERO, 1),
    };
    let mut extras = vec![0; colors - named];
    extras.extend(plan.info.alpha.as_ref().map(|_| 2));
    let (bits, format) = encoding(plan.kind);
    Ok(Geometry { width, height, samples, planar: false, bits, format, photometric, extras })
}

/// ImageJ names the unit in its description; for other readers it must be inches or centimetres.
fn set_resolution(directory: &mut Directory, calibration: &Calibration, as_imagej: bool) {
    let unit = calibration.unit.as_deref();
    let (code, target) = match unit.and_then(unit::metres) {
        _ if as_imagej => (1, unit),
        None => (1, unit),
        Some(unit::INCH) => (2, unit),
        Some(_) => (3, Some("cm")),
    };
    directory.set_integers(tag::RESOLUTION_UNIT, SHORT, &[code]);
    for (tag, axis) in [(tag::X_RESOLUTION, Axis::X), (tag::Y_RESOLUTION, Axis::Y)] {
        let size = unit::convert(calibration.size(axis), unit, target).unwrap_or(1.0);
        directory.set_integers(tag, RATIONAL, &fraction(size.recip()));
    }
}

/// The last convergent of the continued fraction of `value` whose terms have 32 bits.
fn fraction(value: f64) -> [u64; 2] {
    let most = f64::from(u32::MAX);
    let (mut before, mut last, mut rest) =
        ([0.0, 1.0], [1.0, 0.0], value.clamp(most.recip(), most));
    loop {
        let next = [0, 1].map(|i| rest.floor() * last[i] + before[i]);
        if !next.iter().all(|&term| term <= most) {
            return last.map(|term| term as u64);
        }
        (before, last, rest) = (last, next, rest.fract().recip());
    }
}
