//! Opening a file, whatever it holds.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, SeekFrom};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::deflate::Wrapper;
use crate::format::{HEAD, Signature};
use crate::guard::guarded;
use crate::inflate::inflate;
use crate::parallel;
use crate::picture::{jpeg, png, pnm};
use crate::raster::BLOCK;
use crate::stream::{DEFLATE_RATIO, Seeker, Source, Stream};
use crate::{Error, ErrorKind, Format, Image, Preview, ReadOptions, Result, SavedTree};
use crate::{fits, nifti, npy, sidecar, tiff, tree};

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
    guarded(|| open_file(path, options)).map_err(|error| error.during("read", path))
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

/// Reads only the header of an image, or of the node map of a saved tree. A pipe is used up.
pub fn preview(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Preview> {
    let found = Arc::new(OnceLock::new());
    let stopped = open(path, &ReadOptions { preview: Some(found.clone()), ..options.clone() });
    let unsaid = || Error::content("its header does not give its size");
    found.get().cloned().ok_or_else(|| stopped.err().unwrap_or_else(unsaid))
}

fn open_file(path: &Path, options: &ReadOptions) -> Result<Content> {
    if path.is_dir() {
        let kind = ErrorKind::Io(io::ErrorKind::IsADirectory);
        return Err(Error::new(kind, "it is a folder: give an image file"));
    }
    let mut file = File::open(path)?;
    if file.metadata()?.is_file() {
        let options = ReadOptions { path: Some(path.into()), ..options.clone() };
        let mut content = decode(&mut BufReader::with_capacity(1 << 16, file), &options)?;
        if let Content::Image(Image { info, .. }) = &mut content
            && !info.other_images.is_empty()
        {
            info.shared_file = path.canonicalize().ok();
        }
        return Ok(content);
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
        Signature::Gzip => inflating(len, || decode_gzip(source, len, options)),
        Signature::Image(Format::Png) => inflating(len, || png::read(source, len, options)),
        Signature::Image(Format::Jpeg) => jpeg::read(source, options),
        Signature::Image(Format::Tiff) => tiff::read(&mut Seeker::new(source, len), options),
        Signature::Image(format) => decode_stream(format, &mut Stream::new(source, len), options),
    };
    let mut image = image?;
    if let Some(path) = &options.path {
        sidecar::read(path, image.pixels.shape(), &mut image.info);
    }
    image.info.seal(image.pixels.shape());
    Ok(Content::Image(image))
}

/// Runs a decoder that inflates a stream of `len` bytes and has work for two threads.
fn inflating(len: u64, decode: impl FnOnce() -> Result<Image> + Send) -> Result<Image> {
    parallel::in_pool(len > BLOCK as u64, || guarded(decode))
}

fn decode_gzip(source: &mut dyn Source, len: u64, options: &ReadOptions) -> Result<Image> {
    inflate(source, Wrapper::Gzip, |inner| {
        let head = head(inner)?;
        let signature = Signature::of(&head)?;
        options.check_hdu(signature)?;
        let Signature::Image(format) = signature else { return Err(still_gzipped()) };
        let mut reader = head.chain(inner);
        let mut stream = Stream::new(&mut reader, len.saturating_mul(DEFLATE_RATIO));
        let image = decode_stream(format, &mut stream, options)?;
        // The checksum comes last.
        io::copy(&mut reader, &mut io::sink())?;
        Ok(image)
    })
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
