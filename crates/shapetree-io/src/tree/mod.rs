//! The tree file: an `.npz` that NumPy opens without pickle. `docs/tree-file.md` specifies it.

mod archive;
mod records;

use std::io::Cursor;
use std::path::Path;

use archive::{Reader, Sink, Writer, invalid};
use shapetree::{AnyTree, Pixel, Tree, match_array, match_tree, match_type};

use crate::raster::Raster;
use crate::stream::Source;
use crate::{Error, ErrorKind, Info, ReadOptions, Result, atomic};

const VERSION: u32 = 1;

/// The content of a tree file.
#[derive(Clone, Debug, PartialEq)]
pub struct SavedTree {
    /// The tree, with its kind, options, spacing and missing pixels.
    pub tree: AnyTree,
    /// What the file of its image said, so that a filtered image can be written without loss.
    pub info: Info,
}

/// Saves a tree, whole or not at all. `info` describes the image that the tree reconstructs.
///
/// ```
/// use shapetree::{AnyTree, Connectivity, Options, max_tree, ndarray::array};
/// use shapetree_io::{Info, ReadOptions, read_tree, write_tree};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("tree.npz");
/// let image = array![[2u8, 0], [0, 1]];
/// let tree = AnyTree::from(max_tree(&image, Connectivity::Direct, &Options::new())?);
/// write_tree(&path, &tree, &Info::default())?;
/// assert_eq!(read_tree(&path, &ReadOptions::new())?.tree, tree);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_tree(path: impl AsRef<Path>, tree: &AnyTree, info: &Info) -> Result<()> {
    atomic::replace(path.as_ref(), |out| write(out, tree, info))
}

/// The bytes of a tree file.
pub fn tree_to_bytes(tree: &AnyTree) -> Result<Vec<u8>> {
    let mut out = Cursor::new(Vec::new());
    write(&mut out, tree, &Info::default())?;
    Ok(out.into_inner())
}

/// The tree in the bytes of a tree file, checked.
pub fn tree_from_bytes(bytes: &[u8]) -> Result<AnyTree> {
    Ok(read(&mut Cursor::new(bytes), bytes.len() as u64, &ReadOptions::new())?.tree)
}

pub(crate) fn write(out: &mut dyn Sink, tree: &AnyTree, info: &Info) -> Result<()> {
    let topology = tree.topology();
    info.check_fit(topology.shape(), tree.pixel_type())?;
    let (level, missing, values, spacing, options) = match_tree!(tree, tree => (
        Raster::of_vector(tree.level()),
        &tree.missing().pixels,
        Raster::of_vector(&tree.missing().values),
        tree.spacing(),
        records::write_options(tree.kind(), tree.options())?,
    ));
    let node_map = topology.node_map().to_slice().expect("node maps are in C order");

    let mut npz = Writer::new(out);
    npz.array("format_version", &Raster::of_slice(&[VERSION], &[]))?;
    npz.text("options", &options)?;
    npz.array("parent", &Raster::of_vector(topology.parent()))?;
    npz.array("level", &level)?;
    npz.array("node_map", &Raster::of_slice(node_map, topology.shape()))?;
    if let Some(spacing) = spacing {
        npz.array("spacing", &Raster::of_vector(spacing))?;
    }
    if !missing.is_empty() {
        npz.array("missing_pixels", &Raster::of_vector(missing))?;
        npz.array("missing_values", &values)?;
    }
    if *info != Info::default() {
        npz.text("source", &records::write_source(info))?;
    }
    if let Some(alpha) = &info.alpha {
        npz.array("alpha", &Raster::of(alpha)?)?;
    }
    npz.finish()
}

pub(crate) fn read(source: &mut dyn Source, len: u64, options: &ReadOptions) -> Result<SavedTree> {
    let npz = &mut Reader::new(source, len, options)?;
    check_version(npz)?;
    let read = read_checked(npz);
    // What the library calls a wrong argument is here a fault of the file.
    read.map_err(|error| if error.kind() == ErrorKind::Argument { invalid(error) } else { error })
}

fn check_version(npz: &mut Reader<'_>) -> Result<()> {
    if !npz.has("format_version") {
        return Err(Error::content(
            "it is a ZIP or NPZ archive but not a saved tree: unpack it, or save the image alone \
             with numpy.save",
        ));
    }
    match match_array!(npz.any("format_version")?, array => array.first().map(|v| v.to_f64())) {
        Some(version) if version == f64::from(VERSION) => Ok(()),
        Some(version) if version > f64::from(VERSION) => Err(Error::content(format!(
            "the tree was saved in format version {version} by a newer shapetree, and this one \
             reads version {VERSION}: upgrade shapetree, or build the tree again"
        ))),
        _ => Err(invalid("its format version is not known")),
    }
}

fn read_checked(npz: &mut Reader<'_>) -> Result<SavedTree> {
    let node_map = npz.array("node_map")?;
    let (parent, level) = (npz.vector("parent")?, npz.any("level")?);
    let (kind, options) = records::read_options(&npz.text("options")?)?;
    let spacing = npz.has("spacing").then(|| npz.vector("spacing")).transpose()?;
    let tree: AnyTree = match_type!(level.pixel_type(), T => {
        let mut tree = Tree::<T>::from_arrays(parent, archive::vector(level, "level")?, node_map)?;
        if npz.has("missing_pixels") {
            tree = tree.with_missing(npz.vector("missing_pixels")?, npz.vector("missing_values")?)?;
        }
        tree.with_origin(kind, &options).with_spacing(spacing)?.into()
    });
    let mut info = Info::default();
    if npz.has("source") {
        info = records::read_source(&npz.text("source")?)?;
    }
    info.alpha = npz.has("alpha").then(|| npz.any("alpha")).transpose()?;
    info.check_fit(tree.topology().shape(), tree.pixel_type())?;
    Ok(SavedTree { tree, info })
}
