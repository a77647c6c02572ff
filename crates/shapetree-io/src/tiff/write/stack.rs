//! Pages of one geometry, in strips.

use std::borrow::Cow;
use std::io::Write;

use crate::deflate::Wrapper;
use crate::raster::{BLOCK, Endian, Raster, pack_bits};
use crate::tiff::directory::{Dialect, Directory, LONG, SHORT};
use crate::tiff::geometry::Geometry;
use crate::tiff::tag;
use crate::{Result, parallel};

/// Pages whose strips are ready.
pub struct Stack<'a> {
    pub geometry: Geometry,
    /// The tags of the first pages. There is at least one.
    pub directories: Vec<Directory>,
    pub count: usize,
    pub is_compressed: bool,
    /// The height of a strip.
    rows: usize,
    /// The size of the numbers whose byte order is still to be changed.
    unconverted: usize,
    strips: Vec<Cow<'a, [u8]>>,
    /// All the strips, if they are the samples as they lie. One long write is the quickest.
    joined: Option<&'a [u8]>,
}

impl<'a> Stack<'a> {
    /// The strips are compressed, with Deflate, if the first directory names any compression.
    pub fn new(
        samples: &'a Raster<'_>,
        geometry: Geometry,
        directories: Vec<Directory>,
    ) -> Result<Self> {
        let (size, endian) = (samples.kind.size(), directories[0].dialect.endian);
        let compression = directories[0].integer(tag::COMPRESSION);
        let is_compressed = compression.is_some_and(|code| code != tag::UNCOMPRESSED);
        let (planes, side_by_side) = geometry.planes();
        let row = geometry.width * side_by_side * size;
        let rows = (BLOCK / row).clamp(1, geometry.height);
        let unconverted = if geometry.is_packed() { 1 } else { size };
        let encode = |strip: &'a [u8]| -> Result<Cow<'a, [u8]>> {
            let mut strip = match geometry.is_packed() {
                true => pack_bits(strip, geometry.bits, row).into(),
                false => Cow::from(strip),
            };
            if !is_compressed {
                return Ok(strip);
            }
            if endian != Endian::NATIVE {
                endian.convert(strip.to_mut(), unconverted);
            }
            let mut compressed = Wrapper::Zlib.compress(&strip)?;
            compressed.shrink_to_fit();
            Ok(compressed.into())
        };
        let all_planes = samples.bytes().chunks(row * geometry.height);
        let count = all_planes.len() / planes;
        let strips = all_planes.flat_map(|plane| plane.chunks(rows * row)).collect();
        let joined = (!is_compressed && !geometry.is_packed()).then(|| samples.bytes());
        let is_work = joined.is_none() && samples.bytes().len() > BLOCK;
        let strips = parallel::map(strips, is_work, encode)?;
        let unconverted = if is_compressed { 1 } else { unconverted };
        Ok(Self { geometry, directories, count, is_compressed, rows, unconverted, strips, joined })
    }

    /// The bytes of all strips.
    pub fn len(&self) -> u64 {
        self.strips.iter().map(|strip| strip.len() as u64).sum()
    }

    /// The directory of `page`, whose strips start at `at`, which moves past them.
    pub fn directory(&self, page: usize, dialect: Dialect, at: &mut u64) -> Directory {
        let own = self.directories.get(page).cloned();
        let mut directory = own.unwrap_or_else(|| self.directories[0].only(tag::is_shared));
        directory.dialect = dialect;
        self.geometry.store(&mut directory);
        let compression = if self.is_compressed { tag::DEFLATE } else { tag::UNCOMPRESSED };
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

    pub fn write_strips(&self, out: &mut dyn Write) -> Result<()> {
        let endian = self.directories[0].dialect.endian;
        let mut write = |bytes: &[u8]| endian.write(out, bytes, self.unconverted);
        match self.joined {
            Some(all) => write(all),
            None => self.strips.iter().try_for_each(|strip| write(strip)),
        }
    }
}
