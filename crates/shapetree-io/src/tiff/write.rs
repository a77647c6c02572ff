//! From an image to pages in strips: the first directory, all the pixels, the other directories.
//! ImageJ needs that order, and other readers can then map the file into memory.

use std::borrow::Cow;
use std::io::Write;

use flate2::write::ZlibEncoder;

use super::design::Design;
use super::directory::{Dialect, Directory, LONG, SHORT};
use super::geometry::{Geometry, encoding};
use super::{imagej, tag};
use crate::Result;
use crate::output::{DEFLATE_LEVEL, Plan};
use crate::raster::{BLOCK, Raster, pack_bits};

pub(crate) fn check(plan: &Plan<'_>) -> Result<()> {
    Design::new(plan).map(drop)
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
        let rows = (BLOCK / row).clamp(1, geometry.height);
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
