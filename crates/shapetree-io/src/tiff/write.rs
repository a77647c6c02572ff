//! From an image to pages in strips: the first directory, all the pixels, the other directories.
//! ImageJ needs that order, and other readers can then map the file into memory.

use std::borrow::Cow;
use std::io::Write;

use flate2::write::ZlibEncoder;
use shapetree::PixelType;

use super::directory::{BYTES, Dialect, Directory, LONG, RATIONAL, SHORT};
use super::geometry::{Geometry, encoding};
use super::layout::Layout;
use super::series::Calibration;
use super::{LAYOUT, imagej, kept_directories, ome, shaped, tag};
use crate::image::{CMYK, ICC};
use crate::output::{DEFLATE_LEVEL, Plan};
use crate::raster::{Endian, Raster, pack_bits};
use crate::{Axis, Error, Result, unit};

/// About this many bytes of pixels make a strip.
const STRIP: usize = 1 << 18;

/// How an image becomes pages.
struct Design {
    layout: Layout,
    geometry: Geometry,
    /// The tags of the first pages. There is at least one.
    directories: Vec<Directory>,
}

pub(crate) fn check(plan: &Plan<'_>) -> Result<()> {
    Design::new(plan).map(drop)
}

impl Design {
    fn new(plan: &Plan<'_>) -> Result<Self> {
        let kept = kept_directories(plan.info).unwrap_or_default();
        let mut design = match Self::as_read(plan, &kept) {
            Some((layout, geometry)) => Self { layout, geometry, directories: kept },
            None => Self::anew(plan, kept.into_iter().next())?,
        };
        let first = &mut design.directories[0];
        first.set(tag::ICC_PROFILE, BYTES, plan.info.kept(ICC).unwrap_or_default().to_vec());
        if first.bytes(tag::NO_DATA).is_none() {
            first.set_texts(tag::NO_DATA, plan.info.no_data.map(|level| level.to_string()));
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
            && (is_ome || !plan.extension.starts_with("ome"));
        fits.then_some((layout, geometry))
    }

    /// An arrangement for an image from another format, or one derived from a TIFF's.
    fn anew(plan: &Plan<'_>, kept: Option<Directory>) -> Result<Self> {
        let dialect =
            Dialect { endian: Endian::Little, big: matches!(plan.extension, "btf" | "tf8") };
        let has_resolution = kept.is_some();
        let mut directory = kept.unwrap_or_else(|| Directory::new(dialect));
        directory.remove(tag::is_about_values);
        let mut texts: Vec<String> = directory.texts(tag::DESCRIPTION).collect();
        let as_ome =
            plan.extension.starts_with("ome") || texts.iter().any(|text| ome::is_ome(text));
        let was_imagej = texts.iter().any(|text| imagej::is_imagej(text));
        texts.retain(|text| {
            !ome::is_ome(text) && !imagej::is_imagej(text) && !shaped::is_shaped(text)
        });

        let letters = hyperstack_letters(&plan.axes);
        let sizes = plan.info.spacing.iter().flatten().map(|&size| Some(size));
        let axes = letters
            .as_deref()
            .map_or(plan.axes.clone(), |l| l.chars().map(Axis::from_letter).collect());
        let calibration = Calibration {
            sizes: axes.iter().copied().zip(sizes).collect(),
            unit: plan.info.unit.clone(),
        };
        let geometry = page_geometry(plan)?;
        let mut layout =
            Layout(axes.iter().map(Axis::letter).zip(plan.grid.iter().copied()).collect());
        if geometry.samples > 1 {
            layout.0.push(('S', geometry.samples));
        }

        let ome = letters
            .as_ref()
            .filter(|_| as_ome)
            .and_then(|_| ome::describe(&layout, plan.kind, &calibration));
        if ome.is_none() && plan.extension.starts_with("ome") {
            let what =
                format!("{} pixels along the axes {}", plan.kind, layout.to_text().trim_end());
            return Err(Error::argument(format!("OME-TIFF cannot hold {what}: write .tif")));
        }
        let is_calibrated_stack = plan.grid.len() > 2 && plan.info.spacing.is_some();
        let as_imagej = ome.is_none()
            && (was_imagej || is_calibrated_stack)
            && letters.is_some_and(|letters| !letters.starts_with("ZT"))
            && geometry.samples == 1
            && !plan.grid.contains(&1)
            && (8..=32).contains(&geometry.bits)
            && !matches!(plan.kind, PixelType::F16 | PixelType::I8);
        if as_imagej || !has_resolution {
            set_resolution(&mut directory, &calibration, as_imagej);
        }
        let description = match ome {
            Some(xml) => xml,
            None if as_imagej => imagej::describe(&layout, &calibration),
            None => {
                let spacing = plan.info.spacing.as_deref().filter(|_| is_calibrated_stack);
                shaped::describe(&layout, spacing, spacing.and(plan.info.unit.as_deref()))
            }
        };
        // A note of the user's stays the first description, unless readers need theirs there.
        let at = if as_ome || as_imagej { 0 } else { texts.len().min(1) };
        texts.insert(at, description);
        directory.set_texts(tag::DESCRIPTION, texts);
        Ok(Self { layout, geometry, directories: vec![directory] })
    }
}

/// The names under which ImageJ and OME know axes in these positions, if they do.
fn hyperstack_letters(axes: &[Axis]) -> Option<String> {
    let is_time: Vec<bool> = axes.iter().map(|&axis| axis == Axis::Time).collect();
    let letters = match is_time[..] {
        [false, false] => "YX",
        [false, false, false] => "ZYX",
        [true, false, false] => "TYX",
        [true, false, false, false] => "TZYX",
        [false, true, false, false] => "ZTYX",
        _ => return None,
    };
    Some(letters.into())
}

/// Pages of the last two axes, with the channels side by side.
fn page_geometry(plan: &Plan<'_>) -> Result<Geometry> {
    let side = |from_end: usize| plan.grid.iter().rev().nth(from_end).copied().unwrap_or(1);
    let (width, height, samples) = (side(0), side(1), plan.channels());
    if samples > u16::MAX.into() || width.max(height) > u32::MAX as usize {
        return Err(plan.refuse("so many channels or so long a side"));
    }
    let (photometric, colors) = match plan.colors {
        3 => (tag::RGB, 3),
        4 if plan.info.kept(CMYK).is_some() => (tag::CMYK, 4),
        _ => (tag::BLACK_IS_ZERO, 1),
    };
    let mut extras = vec![0; plan.colors - colors];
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

pub(crate) fn write(out: &mut dyn Write, mut samples: Raster<'_>, plan: &Plan<'_>) -> Result<()> {
    let Design { layout, mut geometry, directories } = Design::new(plan)?;
    if let Some(alpha) =
        geometry.alpha().filter(|&at| plan.info.alpha.is_some() && at < plan.colors)
    {
        let (colors, last) = samples.split_channel(plan.colors)?;
        samples = colors.insert_channel(alpha, &last)?;
    }
    let order = layout.order();
    samples.shape = order.iter().map(|&axis| layout.0[axis].1).collect();
    let mut back: Vec<usize> = (0..order.len()).collect();
    back.sort_by_key(|&axis| order[axis]);
    let mut samples = samples.permuted(&back)?;
    if geometry.is_packed() && samples.highest() > geometry.white() {
        // The levels have outgrown the file's few bits.
        geometry.bits = encoding(plan.kind).0;
    }
    if geometry.is_inverted() {
        geometry.invert(samples.bytes_mut());
    }
    Pages::new(&samples, geometry, directories)?.write(out)
}

/// Pages whose strips are ready.
struct Pages<'a> {
    geometry: Geometry,
    directories: Vec<Directory>,
    count: usize,
    rows: usize,
    compressed: bool,
    /// The size of the numbers whose byte order is still to be changed.
    unconverted: usize,
    strips: Vec<Cow<'a, [u8]>>,
}

impl<'a> Pages<'a> {
    fn new(
        samples: &'a Raster<'_>,
        geometry: Geometry,
        directories: Vec<Directory>,
    ) -> Result<Self> {
        let (size, endian) = (samples.kind.size(), directories[0].dialect.endian);
        let compressed = directories[0].integer(tag::COMPRESSION).is_some_and(|code| code != 1);
        let (planes, side_by_side) = geometry.planes();
        let row = geometry.width * side_by_side * size;
        let rows = (STRIP / row).clamp(1, geometry.height);
        let unconverted = if geometry.is_packed() { 1 } else { size };
        let encode = |strip: &'a [u8]| -> Result<Cow<'a, [u8]>> {
            let strip = match geometry.is_packed() {
                true => pack_bits(strip, geometry.bits, row).into(),
                false => Cow::from(strip),
            };
            if !compressed {
                return Ok(strip);
            }
            let mut encoder = ZlibEncoder::new(Vec::new(), DEFLATE_LEVEL);
            endian.write(&mut encoder, &strip, unconverted)?;
            Ok(encoder.finish()?.into())
        };
        let all_planes = samples.bytes().chunks(row * geometry.height);
        let count = all_planes.len() / planes;
        let strips = all_planes.flat_map(|plane| plane.chunks(rows * row)).map(encode);
        let strips = strips.collect::<Result<_>>()?;
        let unconverted = if compressed { 1 } else { unconverted };
        Ok(Self { geometry, directories, count, rows, compressed, unconverted, strips })
    }

    /// The directory of `page`, whose strips start at `at`, which moves past them.
    fn directory(&self, page: usize, dialect: Dialect, at: &mut u64) -> Directory {
        let own = self.directories.get(page).cloned();
        let mut directory = own.unwrap_or_else(|| {
            let mut directory = self.directories[0].clone();
            let shared = [
                tag::X_RESOLUTION,
                tag::Y_RESOLUTION,
                tag::RESOLUTION_UNIT,
                tag::COLOR_MAP,
                tag::SUBSAMPLING,
            ];
            directory.remove(|tag| !shared.contains(&tag));
            directory
        });
        directory.dialect = dialect;
        self.geometry.store(&mut directory);
        let compression = if self.compressed { tag::DEFLATE } else { tag::UNCOMPRESSED };
        directory.set_integers(tag::COMPRESSION, SHORT, &[compression]);
        directory.set_integers(tag::ROWS_PER_STRIP, LONG, &[self.rows as u64]);
        let each = self.strips.len() / self.count;
        let lens: Vec<u64> =
            self.strips[page * each..][..each].iter().map(|s| s.len() as u64).collect();
        let starts: Vec<u64> = lens.iter().map(|len| std::mem::replace(at, *at + len)).collect();
        directory.set_integers(tag::STRIP_OFFSETS, dialect.position_kind(), &starts);
        directory.set_integers(tag::STRIP_BYTES, dialect.position_kind(), &lens);
        directory
    }

    /// What comes before the pixels and what comes after, with `count` directories, and the size
    /// of the file.
    fn frame(&self, dialect: Dialect, count: usize) -> (Vec<u8>, Vec<u8>, u64) {
        let pixels: u64 = self.strips.iter().map(|strip| strip.len() as u64).sum();
        let mut before = dialect.header();
        let first = before.len() as u64;
        let start = first + self.directory(0, dialect, &mut 0).encode(first, None).len() as u64;
        let (mut at, padded) = (start, pixels.next_multiple_of(2));
        before.extend(
            self.directory(0, dialect, &mut at).encode(first, (count > 1).then_some(padded)),
        );
        let mut after = vec![0; (padded - pixels) as usize];
        for page in 1..count {
            let (here, gap) =
                (start + pixels + after.len() as u64, (page + 1 < count).then_some(0));
            after.extend(self.directory(page, dialect, &mut at).encode(here, gap));
        }
        let len = start + pixels + after.len() as u64;
        (before, after, len)
    }

    fn write(&self, out: &mut dyn Write) -> Result<()> {
        let first = &self.directories[0];
        let (mut before, mut after, len) = self.frame(first.dialect, self.count);
        if len > u32::MAX.into() && !first.dialect.big {
            // ImageJ reads no BigTIFF. Past 4 GiB, it writes the first directory alone.
            let alone = first.texts(tag::DESCRIPTION).next().is_some_and(|t| imagej::is_imagej(&t))
                && !self.compressed
                && self.geometry.stored_len() < 1 << 31;
            let dialect = Dialect { big: !alone, ..first.dialect };
            (before, after, _) = self.frame(dialect, if alone { 1 } else { self.count });
        }
        out.write_all(&before)?;
        for strip in &self.strips {
            first.dialect.endian.write(out, strip, self.unconverted)?;
        }
        Ok(out.write_all(&after)?)
    }
}
