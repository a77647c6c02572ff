//! NumPy's NPY: a Python dictionary of three entries, then the values.

use std::io::Write;

use shapetree::{Choice, PixelType};

use crate::raster::{Endian, Raster};
use crate::stream::Stream;
use crate::{Axis, Error, Format, Image, Info, ReadOptions, Result};

const MAGIC: &[u8; 6] = b"\x93NUMPY";
/// NumPy's own limit.
pub(crate) const MAX_AXES: usize = 64;

/// What precedes the values.
pub(crate) struct Header {
    /// The type without its byte order, such as `u2`.
    pub(crate) code: String,
    pub(crate) endian: Endian,
    pub(crate) shape: Vec<usize>,
    fortran: bool,
}

fn code(kind: PixelType) -> String {
    format!("{}{}", &kind.name()[..1], kind.size())
}

impl Header {
    pub(crate) fn read(stream: &mut Stream<'_>) -> Result<Self> {
        let len = match stream.array::<8>()? {
            [magic @ .., _, _] if magic != *MAGIC => return Err(Error::corrupt("no NPY header")),
            [.., 1, _] => u16::from_le_bytes(stream.array()?).into(),
            [.., 2 | 3, _] => u32::from_le_bytes(stream.array()?),
            [_, _, _, _, _, _, major, _] => {
                return Err(Error::unsupported(format_args!("NPY version {major}")));
            }
        };
        let text = String::from_utf8_lossy(&stream.bytes(len.into())?).replace('"', "'");
        let text = text.replace(char::is_whitespace, "");
        if text.contains("'descr':[") {
            return Err(not_numbers("records"));
        }
        Self::parse(&text).ok_or_else(|| Error::corrupt("the NPY header cannot be parsed"))
    }

    fn parse(text: &str) -> Option<Self> {
        let between =
            |start: &str, end: &[char]| Some(text.split_once(start)?.1.split_once(end)?.0);
        let descr = between("'descr':'", &['\''])?;
        let endian = match descr.chars().next()? {
            '<' => Endian::Little,
            '>' => Endian::Big,
            _ => Endian::NATIVE,
        };
        let fortran = match between("'fortran_order':", &[',', '}'])? {
            "True" => true,
            "False" => false,
            _ => return None,
        };
        // Python 2 wrote long integers with an L.
        let lengths = between("'shape':(", &[')'])?.split_terminator(',');
        let shape = lengths.map(|length| length.trim_end_matches('L').parse().ok());
        let shape = shape.collect::<Option<Vec<usize>>>().filter(|s| s.len() <= MAX_AXES)?;
        let code = descr.trim_start_matches(['<', '>', '|', '=']).into();
        Some(Self { code, endian, shape, fortran })
    }

    fn kind(&self) -> Result<PixelType> {
        let kind = PixelType::ALL.iter().copied().find(|&kind| code(kind) == self.code);
        kind.ok_or_else(|| match self.code.chars().next() {
            Some('c') => not_numbers("complex numbers"),
            Some('O') => not_numbers("Python objects"),
            Some('U' | 'S') => not_numbers("text"),
            _ => not_numbers(&format!("values of type {:.20}", self.code)),
        })
    }

    /// Reads the values that follow.
    pub(crate) fn values<'a>(&self, stream: &mut Stream<'_>) -> Result<Raster<'a>> {
        let kind = self.kind()?;
        if !self.fortran {
            return stream.raster(kind, &self.shape, self.endian);
        }
        let reversed: Vec<usize> = self.shape.iter().rev().copied().collect();
        stream.permuted(
            kind,
            &reversed,
            self.endian,
            &(0..reversed.len()).rev().collect::<Vec<_>>(),
        )
    }
}

fn not_numbers(what: &str) -> Error {
    Error::content(format!(
        "the array holds {what}, which cannot be levels: save bools, integers or floats of at \
         most 64 bits"
    ))
}

pub(crate) fn read(stream: &mut Stream<'_>, options: &ReadOptions) -> Result<Image> {
    let header = Header::read(stream)?;
    let mut info = Info::new(Format::Npy, Axis::plain(header.shape.len()));
    info.axes_are_guessed = true;
    options.admit_image(&info.axes, &header.shape, 1, header.kind()?)?;
    let pixels = header.values(stream)?.into_array()?;
    if stream.at_most(MAGIC.len() as u64)? == MAGIC {
        info.other_images.push("the arrays after the first".into());
        info.note("only the first of its arrays is read: save each in a file of its own");
    }
    Ok(Image { pixels, info })
}

/// Writes the header of little-endian values in C order, padded so that they are aligned.
pub(crate) fn write_header(out: &mut dyn Write, code: &str, shape: &[usize]) -> Result<()> {
    let order = if matches!(code, "b1" | "u1" | "i1") { '|' } else { '<' };
    let lengths: String = shape.iter().map(|length| format!("{length},")).collect();
    let text =
        format!("{{'descr': '{order}{code}', 'fortran_order': False, 'shape': ({lengths}), }}");
    let start = MAGIC.len() + 4;
    let len = (start + text.len() + 1).next_multiple_of(64) - start;
    out.write_all(&[&MAGIC[..], &[1, 0], &(len as u16).to_le_bytes()].concat())?;
    Ok(writeln!(out, "{text:0$}", len - 1)?)
}

pub(crate) fn write(out: &mut dyn Write, raster: &Raster<'_>) -> Result<()> {
    write_header(out, &code(raster.kind), &raster.shape)?;
    raster.write(out, Endian::Little)
}
