//! Opening a file, whatever it holds.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, SeekFrom};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::format::{HEAD, Signature};
use crate::stream::{DEFLATE_RATIO, Seeker, Source, Stream};
use crate::{Error, ErrorKind, Format, Image, Result, SavedTree};
use crate::{fits, jpeg, nifti, npy, png, pnm, tiff, tree};

/// The default of [`ReadOptions::max_pixels`]: about twice what one tree can hold.
pub const DEFAULT_MAX_PIXELS: u64 = 4_000_000_000;

/// Up to here, no count of the bytes or bits of an image overflows.
const COUNTABLE: u64 = 1 << 52;

/// How to read a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReadOptions {
    /// An image of more pixels is refused before its memory is taken. A pixel of more than four
    /// channels counts once for every four.
    pub max_pixels: u64,
    /// Which HDU of a FITS file to read: its number, from 0, or its `EXTNAME`. `None` is the
    /// first that holds an image. In a TIFF file of several separate images, it is the number of one.
    pub hdu: Option<String>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { max_pixels: DEFAULT_MAX_PIXELS, hdu: None }
    }
}

impl ReadOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets [`max_pixels`](field@Self::max_pixels).
    #[must_use]
    pub fn max_pixels(self, max_pixels: u64) -> Self {
        Self { max_pixels, ..self }
    }

    /// Sets [`hdu`](field@Self::hdu).
    #[must_use]
    pub fn hdu(self, hdu: Option<String>) -> Self {
        Self { hdu, ..self }
    }

    /// Fails unless an image on `grid` has pixels, and not too many.
    pub(crate) fn admit(&self, grid: &[usize], channels: usize) -> Result<()> {
        let count = |count: u64, &length: &usize| count.saturating_mul(length as u64);
        match grid.iter().fold(channels.div_ceil(4) as u64, count) {
            0 => Err(Error::content(format!(
                "the image is empty (shape {grid:?}): give one with at least one pixel"
            ))),
            pixels if pixels > self.max_pixels.min(COUNTABLE) => Err(Error::new(
                ErrorKind::Limit,
                format!(
                    "its header promises an image of shape {grid:?}, past the limit of {} \
                     pixels: if that is right, raise --max-pixels (max_pixels)",
                    self.max_pixels
                ),
            )),
            _ => Ok(()),
        }
    }

    fn check_hdu(&self, signature: Signature) -> Result<()> {
        match signature {
            Signature::Image(Format::Fits | Format::Tiff) | Signature::Gzip => Ok(()),
            _ if self.hdu.is_none() => Ok(()),
            _ => Err(Error::argument(
                "only FITS and TIFF files have images to choose from: leave --hdu (hdu) out",
            )),
        }
    }
}

/// What a file holds.
#[derive(Clone, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "it is made once a file, and taken apart at once")]
pub enum Content {
    /// An image.
    Image(Image),
    /// A saved tree.
    Tree(SavedTree),
}

/// Reads an image or a saved tree. The file's content says which, and in what format.
pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Content> {
    let path = path.as_ref();
    open_file(path, options).map_err(|error| error.during("read", path))
}

/// Reads an image. The file's content says in what format.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Image> {
    match open(&path, options)? {
        Content::Image(image) => Ok(image),
        Content::Tree(_) => {
            Err(Error::content("it is a saved tree: give an image").during("read", path.as_ref()))
        }
    }
}

/// Reads a tree that [`write_tree`](crate::write_tree) saved, and checks it.
pub fn read_tree(path: impl AsRef<Path>, options: &ReadOptions) -> Result<SavedTree> {
    match open(&path, options)? {
        Content::Tree(saved) => Ok(saved),
        Content::Image(_) => {
            Err(Error::content("it is an image, not a saved tree: build its tree")
                .during("read", path.as_ref()))
        }
    }
}

fn open_file(path: &Path, options: &ReadOptions) -> Result<Content> {
    if path.is_dir() {
        let kind = ErrorKind::Io(io::ErrorKind::IsADirectory);
        return Err(Error::new(kind, "it is a folder: give an image file"));
    }
    let mut file = File::open(path)?;
    if file.metadata()?.is_file() {
        return decode(&mut BufReader::new(file), options);
    }
    // A pipe cannot go back, so it is read whole, once it is known to be worth it.
    let mut bytes = head(&mut file)?;
    Signature::of(&bytes)?;
    file.read_to_end(&mut bytes)?;
    decode(&mut Cursor::new(bytes), options)
}

fn head(reader: &mut dyn Read) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    reader.take(HEAD).read_to_end(&mut head)?;
    Ok(head)
}

pub(crate) fn decode(source: &mut dyn Source, options: &ReadOptions) -> Result<Content> {
    let signature = Signature::of(&head(source)?)?;
    options.check_hdu(signature)?;
    let len = source.seek(SeekFrom::End(0))?;
    source.rewind()?;
    let image = match signature {
        Signature::Zip => return tree::read(source, len, options).map(Content::Tree),
        Signature::Gzip => decode_gzip(source, len, options),
        Signature::Image(Format::Png) => png::read(source, len, options),
        Signature::Image(Format::Jpeg) => jpeg::read(source, options),
        Signature::Image(Format::Tiff) => tiff::read(&mut Seeker::new(source, len), options),
        Signature::Image(format) => decode_stream(format, &mut Stream::new(source, len), options),
    };
    let mut image = image?;
    image.info.seal_calibration();
    Ok(Content::Image(image))
}

fn decode_gzip(source: &mut dyn BufRead, len: u64, options: &ReadOptions) -> Result<Image> {
    let mut inner = MultiGzDecoder::new(source);
    let head = head(&mut inner)?;
    let signature = Signature::of(&head)?;
    options.check_hdu(signature)?;
    let Signature::Image(format) = signature else { return Err(still_gzipped()) };
    let mut reader = BufReader::new(head.chain(inner));
    let mut stream = Stream::new(&mut reader, len.saturating_mul(DEFLATE_RATIO));
    let image = decode_stream(format, &mut stream, options)?;
    // The checksum comes last.
    io::copy(&mut reader, &mut io::sink())?;
    Ok(image)
}

/// Reads the formats that need no seeking, and so may be gzipped.
fn decode_stream(format: Format, stream: &mut Stream<'_>, options: &ReadOptions) -> Result<Image> {
    match format {
        Format::Npy => npy::read(stream, options),
        Format::Nifti => nifti::read(stream, options),
        Format::Fits => fits::read(stream, options),
        Format::Pnm => pnm::read(stream, options),
        Format::Png | Format::Jpeg | Format::Tiff => Err(still_gzipped()),
    }
}

fn still_gzipped() -> Error {
    Error::content("only NIfTI, FITS, NPY and PNM are read gzipped: unpack it with gunzip")
}
