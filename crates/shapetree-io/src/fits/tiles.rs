//! Tile compression: an image as a binary table, one row a tile.

use std::io::Read;
use std::sync::LazyLock;

use flate2::bufread::MultiGzDecoder;
use shapetree::PixelType;

use super::header::Header;
use super::rice;
use crate::raster::{Endian, Raster, interleave, load, store};
use crate::stream::DEFLATE_RATIO;
use crate::{Error, Result};

/// The keywords of the table and of its compression, which the image does not have.
pub(super) const KEYWORDS: [&str; 29] = [
    "TFIELDS", "TTYPE", "TFORM", "TUNIT", "TSCAL", "TZERO", "TNULL", "THEAP", "ZIMAGE", "ZCMPTYPE",
    "ZBITPIX", "ZNAXIS", "ZTILE", "ZNAME", "ZVAL", "ZMASKCMP", "ZSIMPLE", "ZTENSION", "ZEXTEND",
    "ZBLOCKED", "ZPCOUNT", "ZGCOUNT", "ZHECKSUM", "ZDATASUM", "ZQUANTIZ", "ZDITHER", "ZBLANK",
    "ZSCALE", "ZZERO",
];

/// In the second kind of dithering, this number stands for exactly zero.
const EXACT_ZERO: f64 = -2_147_483_646.0;

/// The standard's random numbers for dithering, from Park and Miller's generator.
static RANDOM: LazyLock<Vec<f64>> = LazyLock::new(|| {
    const MODULUS: u64 = (1 << 31) - 1;
    let seeds = std::iter::successors(Some(1), |seed| Some(seed * 16807 % MODULUS));
    seeds.skip(1).take(10_000).map(|seed| (seed as f64 / MODULUS as f64) as f32 as f64).collect()
});

fn invalid(what: &str) -> Error {
    Error::corrupt(format_args!("its compressed image has no valid {what}"))
}

#[derive(Clone, Copy)]
enum Codec {
    /// The size of an integer, and the number of them in a block.
    Rice(usize, usize),
    /// Whether the bytes are sorted by significance.
    Gzip(bool),
    None,
}

impl Codec {
    fn of(header: &Header) -> Result<Self> {
        let setting = |name: &str, usual: usize| {
            let number = (1..10).find(|i| header.text(&format!("ZNAME{i}")) == Some(name));
            number.map_or(Ok(usual), |i| header.length(&format!("ZVAL{i}")))
        };
        match header.text("ZCMPTYPE").unwrap_or_default() {
            "RICE_1" | "RICE_ONE" => match (setting("BYTEPIX", 4)?, setting("BLOCKSIZE", 32)?) {
                (size @ (1 | 2 | 4), block @ 1..=1024) => Ok(Self::Rice(size, block)),
                _ => Err(invalid("Rice settings")),
            },
            "GZIP_1" => Ok(Self::Gzip(false)),
            "GZIP_2" => Ok(Self::Gzip(true)),
            "NOCOMPRESS" => Ok(Self::None),
            other => Err(Error::content(format!(
                "FITS compression {other} is not supported: unpack it with funpack or astropy"
            ))),
        }
    }

    /// The `len` numbers of a tile. Their type follows from their size.
    fn decode<'a>(self, data: &[u8], len: usize, floats: bool) -> Result<Raster<'a>> {
        let numbers = |size: usize| {
            let kind = match (size, floats) {
                (1, false) => PixelType::U8,
                (2, false) => PixelType::I16,
                (4, false) => PixelType::I32,
                (8, false) => PixelType::I64,
                (4, true) => PixelType::F32,
                (8, true) => PixelType::F64,
                _ => return Err(invalid("tile")),
            };
            Raster::zeroed(kind, &[len])
        };
        let mut unpacked = Vec::new();
        let bytes = match self {
            Self::Rice(size, block) => {
                let mut tile = numbers(size)?;
                rice::decode(data, size, block, tile.bytes_mut()).ok_or_else(|| invalid("tile"))?;
                return Ok(tile);
            }
            Self::Gzip(_) => {
                let mut reader = MultiGzDecoder::new(data).take(8 * len as u64 + 1);
                reader.read_to_end(&mut unpacked).map_err(Error::corrupt)?;
                &unpacked
            }
            Self::None => data,
        };
        let size = if bytes.len().is_multiple_of(len) { bytes.len() / len } else { 0 };
        let mut tile = numbers(size)?;
        match self {
            Self::Gzip(true) => interleave(bytes, tile.bytes_mut(), size),
            _ => tile.bytes_mut().copy_from_slice(bytes),
        }
        Endian::Big.convert(tile.bytes_mut(), size);
        Ok(tile)
    }
}

/// A column of the table: its position in a row, its type, and the type in its arrays.
#[derive(Clone, Copy)]
struct Column {
    at: usize,
    code: u8,
    item: u8,
}

fn code_size(code: u8) -> Result<usize> {
    match code {
        b'L' | b'B' | b'A' => Ok(1),
        b'I' => Ok(2),
        b'J' | b'E' => Ok(4),
        b'K' | b'D' | b'C' | b'P' => Ok(8),
        b'M' | b'Q' => Ok(16),
        _ => Err(invalid("column type")),
    }
}

impl Column {
    fn find(header: &Header, name: &str) -> Result<Option<Self>> {
        let mut at = 0usize;
        for i in 1..=header.length("TFIELDS")?.min(999) {
            let form = header.text(&format!("TFORM{i}")).ok_or_else(|| invalid("TFORM"))?;
            let letters = form.trim_start_matches(|c: char| c.is_ascii_digit());
            let count: usize = form[..form.len() - letters.len()].parse().unwrap_or(1);
            let [code, item] = [0, 1].map(|i| letters.as_bytes().get(i).copied().unwrap_or(0));
            if header.text(&format!("TTYPE{i}")).is_some_and(|own| own.eq_ignore_ascii_case(name)) {
                return Ok(Some(Self { at, code, item }));
            }
            at = at.saturating_add(count.saturating_mul(code_size(code)?));
        }
        Ok(None)
    }

    fn cell(self, row: &[u8]) -> Result<&[u8]> {
        let size = code_size(self.code)?;
        row.get(self.at..).and_then(|rest| rest.get(..size)).ok_or_else(|| invalid("row"))
    }

    fn number(self, row: &[u8]) -> Result<f64> {
        let bits = Endian::Big.unsigned(self.cell(row)?);
        match self.code {
            b'D' => Ok(f64::from_bits(bits)),
            b'E' => Ok(f32::from_bits(bits as u32).into()),
            b'I' => Ok((bits as i16).into()),
            b'J' => Ok((bits as i32).into()),
            _ => Err(invalid("column type")),
        }
    }

    /// The bytes of the array that the cell points to.
    fn array<'a>(self, row: &[u8], heap: &'a [u8]) -> Result<&'a [u8]> {
        let cell = self.cell(row)?;
        let (count, start) = cell.split_at(cell.len() / 2);
        let [count, start] = [count, start].map(|bytes| Endian::Big.unsigned(bytes) as usize);
        let len = count.saturating_mul(code_size(self.item)?);
        heap.get(start..).and_then(|rest| rest.get(..len)).ok_or_else(|| invalid("heap"))
    }
}

/// A number that each tile has in a column, or that all share in the header.
enum Setting {
    Column(Column),
    Shared(Option<f64>),
}

impl Setting {
    fn find(header: &Header, name: &str) -> Result<Self> {
        Column::find(header, name)?
            .map_or_else(|| header.number(name).map(Self::Shared), |c| Ok(Self::Column(c)))
    }

    fn of(&self, row: &[u8]) -> Result<Option<f64>> {
        match self {
            Self::Column(column) => column.number(row).map(Some),
            Self::Shared(value) => Ok(*value),
        }
    }
}

struct Table<'a> {
    heap: &'a [u8],
    kind: PixelType,
    /// Where a tile may be, and how it is then stored. Only the first kind is quantized.
    sources: [(Option<Column>, Codec); 3],
    scale: Setting,
    zero: Setting,
    blank: Setting,
    /// The first tile's place among the random numbers, if floats were dithered.
    seed: Option<usize>,
    exact_zeros: bool,
}

impl<'a> Table<'a> {
    fn new(header: &Header, heap: &'a [u8]) -> Result<Self> {
        let method = header.text("ZQUANTIZ").unwrap_or_default();
        let seed = header.number::<usize>("ZDITHER0")?.unwrap_or(1) % RANDOM.len();
        Ok(Self {
            heap,
            kind: header.kind("ZBITPIX")?,
            sources: [
                (Column::find(header, "COMPRESSED_DATA")?, Codec::of(header)?),
                (Column::find(header, "GZIP_COMPRESSED_DATA")?, Codec::Gzip(false)),
                (Column::find(header, "UNCOMPRESSED_DATA")?, Codec::None),
            ],
            scale: Setting::find(header, "ZSCALE")?,
            zero: Setting::find(header, "ZZERO")?,
            blank: Setting::find(header, "ZBLANK")?,
            seed: method.starts_with("SUBTRACTIVE_DITHER").then_some(seed + RANDOM.len() - 1),
            exact_zeros: method == "SUBTRACTIVE_DITHER_2",
        })
    }

    /// The `len` values of the tile numbered `index`, whose row is `row`.
    fn tile<'b>(&self, index: usize, row: &[u8], len: usize) -> Result<Raster<'b>> {
        for (place, &(column, codec)) in self.sources.iter().enumerate() {
            let data = column.map(|column| column.array(row, self.heap)).transpose()?;
            let Some(data) = data.filter(|data| !data.is_empty()) else { continue };
            let scale = self.scale.of(row)?.filter(|_| place == 0 && self.kind.is_float());
            let numbers = codec.decode(data, len, self.kind.is_float() && scale.is_none())?;
            return match scale {
                Some(scale) => self.dequantized(&numbers, scale, index, row),
                None if numbers.kind == self.kind => Ok(numbers),
                None => numbers.cast(self.kind),
            };
        }
        Err(invalid("tile"))
    }

    fn dequantized<'b>(
        &self,
        numbers: &Raster<'_>,
        scale: f64,
        index: usize,
        row: &[u8],
    ) -> Result<Raster<'b>> {
        let (zero, blank) = (self.zero.of(row)?.unwrap_or(0.0), self.blank.of(row)?);
        let mut values = crate::raster::zeroed(numbers.shape[0])?;
        load(numbers.kind, numbers.bytes(), &mut values);
        // Each random number in turn picks where among the first 500 a run of them starts.
        let runs = |seed: usize| {
            let starts = RANDOM.iter().cycle().skip((seed + index) % RANDOM.len());
            starts.flat_map(|&start| &RANDOM[(start as f32 * 500.0) as usize..])
        };
        let mut dither = self.seed.map(runs);
        for value in &mut values {
            *value = match dither.as_mut().and_then(Iterator::next) {
                _ if Some(*value) == blank => f64::NAN,
                _ if self.exact_zeros && *value == EXACT_ZERO => 0.0,
                Some(dither) => (*value - dither + 0.5) * scale + zero,
                None => *value * scale + zero,
            };
        }
        let mut tile = Raster::zeroed(self.kind, &numbers.shape)?;
        store(self.kind, &values, tile.bytes_mut());
        Ok(tile)
    }
}

/// The stored numbers of the image of `shape` in the table `data`.
pub(super) fn decode<'a>(header: &Header, shape: &[usize], data: &[u8]) -> Result<Raster<'a>> {
    let (row_len, rows) = (header.length("NAXIS1")?, header.length("NAXIS2")?);
    let table_len = row_len.saturating_mul(rows);
    let heap = data.get(header.number("THEAP")?.unwrap_or(table_len)..);
    let table = Table::new(header, heap.ok_or_else(|| invalid("heap"))?)?;
    let last = shape.len() - 1;
    let side = |axis: usize| {
        let usual = if axis == last { shape[last] } else { 1 };
        let side: usize = header.number(&format!("ZTILE{}", shape.len() - axis))?.unwrap_or(usual);
        Ok(side.clamp(1, shape[axis]))
    };
    let sides = (0..shape.len()).map(side).collect::<Result<Vec<_>>>()?;
    let counts: Vec<usize> =
        shape.iter().zip(&sides).map(|(len, &side)| len.div_ceil(side)).collect();
    if counts.iter().product::<usize>() != rows || row_len == 0 || table_len > data.len() {
        return Err(invalid("number of tiles"));
    }
    // No codec here packs more numbers into a byte than four times deflate's bytes.
    if (shape.iter().product::<usize>() as u64) / (4 * DEFLATE_RATIO) > data.len() as u64 {
        return Err(Error::truncated());
    }

    let mut image = Raster::zeroed(table.kind, shape)?;
    let size = table.kind.size();
    for (index, row) in data.chunks(row_len).take(rows).enumerate() {
        let corner: Vec<usize> =
            unravel(index, &counts).iter().zip(&sides).map(|(i, side)| i * side).collect();
        let extent: Vec<usize> =
            (0..=last).map(|axis| sides[axis].min(shape[axis] - corner[axis])).collect();
        let tile = table.tile(index, row, extent.iter().product())?;
        for (line, values) in tile.bytes().chunks(extent[last] * size).enumerate() {
            let inside = unravel(line * extent[last], &extent);
            let at = (0..=last).fold(0, |at, axis| at * shape[axis] + corner[axis] + inside[axis]);
            image.bytes_mut()[at * size..][..values.len()].copy_from_slice(values);
        }
    }
    Ok(image)
}

fn unravel(index: usize, shape: &[usize]) -> Vec<usize> {
    let stride = |axis: usize| shape[axis + 1..].iter().product::<usize>();
    (0..shape.len()).map(|axis| index / stride(axis) % shape[axis]).collect()
}
