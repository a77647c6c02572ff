//! Output that is either whole or absent.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::{Error, ErrorKind, Result};

/// Linux gives up on a chain of links at the same length.
const MAX_LINKS: usize = 40;

/// Writes a file beside `path` and renames it into place, so that a kill, a full disk or an error
/// leaves the old file whole.
///
/// A symbolic link is followed, and an old file keeps its permissions. A device or a pipe is
/// written directly.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("shapes.csv");
/// shapetree_io::write_atomically(&path, |out| writeln!(out, "node,area"))?;
/// assert_eq!(std::fs::read_to_string(&path)?, "node,area\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_atomically(
    path: impl AsRef<Path>,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    replace(path.as_ref(), |out| Ok(fill(out)?))
}

/// Fails if [`write_atomically`] could not start on `path`: call it before long work.
pub fn check_writable(path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    Target::new(path).map(drop).map_err(|error| error.during("write", path))
}

/// [`write_atomically`] for this crate's writers.
pub(crate) fn replace(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&File>) -> Result<()>,
) -> Result<()> {
    let fill = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        fill(&mut out)?;
        Ok(out.flush()?)
    };
    let written = Target::new(path).and_then(|target| match target {
        Target::Device => fill(&OpenOptions::new().write(true).open(path)?),
        Target::File { temporary, place } => {
            fill(temporary.as_file())?;
            let (file, name) = temporary.into_parts();
            close(file)?;
            name.persist(place).map_err(|failure| failure.error.into())
        }
    });
    written.map_err(|error| error.during("write", path))
}

/// Network file systems report a full disk only when a file is closed, and dropping it would hide
/// that. Syncing would also tell, but waits for the disk, which can take longer than a filter.
#[cfg(unix)]
fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is open, and `into_raw_fd` gives up the only claim to it.
    let status = unsafe { libc::close(std::os::fd::IntoRawFd::into_raw_fd(file)) };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

#[cfg(not(unix))]
fn close(file: File) -> io::Result<()> {
    file.sync_data()
}

enum Target {
    Device,
    File { temporary: NamedTempFile, place: PathBuf },
}

impl Target {
    fn new(path: &Path) -> Result<Self> {
        let refuse = |kind, text: &str| Err(Error::new(ErrorKind::Io(kind), text));
        let old = match fs::metadata(path) {
            Ok(old) if old.is_dir() => {
                return refuse(io::ErrorKind::IsADirectory, "it is a folder: give a file's name");
            }
            Ok(old) if !old.is_file() => return Ok(Self::Device),
            Ok(old) => Some(old),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error.into()),
        };
        if old.is_some() {
            // Renaming would get past a file's write protection.
            OpenOptions::new().write(true).open(path)?;
        }
        let place = follow_links(path);
        let folder = place.parent().filter(|folder| !folder.as_os_str().is_empty());
        let folder = folder.unwrap_or(Path::new("."));
        if !folder.exists() {
            let text = format!("the folder {} does not exist: make it first", folder.display());
            return refuse(io::ErrorKind::NotFound, &text);
        }
        let temporary = tempfile::Builder::new()
            .prefix(".shapetree-")
            .suffix(".tmp")
            .make_in(folder, |name| File::create_new(name))?;
        if let Some(old) = &old {
            inherit(temporary.as_file(), old);
        }
        Ok(Self::File { temporary, place })
    }
}

/// Where `path` leads, whether or not a file is there yet.
fn follow_links(path: &Path) -> PathBuf {
    let mut place = path.to_path_buf();
    for _ in 0..MAX_LINKS {
        let Ok(link) = fs::read_link(&place) else { break };
        place.pop();
        place.push(link);
    }
    place
}

/// Copies owner and permissions as far as the user's rights and the file system allow.
fn inherit(file: &File, old: &Metadata) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, None, Some(old.gid()));
        let _ = fchown(file, Some(old.uid()), None);
    }
    let _ = file.set_permissions(old.permissions());
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn a_failure_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        fs::write(&path, "old").unwrap();
        check_writable(&path).unwrap();
        let failed = write_atomically(&path, |out| {
            out.write_all(&[0; 1 << 17])?;
            assert_eq!(fs::read(&path)?, b"old");
            Err(io::ErrorKind::StorageFull.into())
        });
        assert_eq!(failed.unwrap_err().kind(), ErrorKind::Io(io::ErrorKind::StorageFull));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[test]
    fn links_and_permissions_stay() {
        let folder = tempfile::tempdir().unwrap();
        let [link, file, plain] = ["link", "file", "plain"].map(|name| folder.path().join(name));
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        symlink("file", &link).unwrap();
        write_atomically(&link, |out| write!(out, "first")).unwrap();
        fs::write(&plain, "").unwrap();
        assert_eq!(mode(&file), mode(&plain));

        fs::set_permissions(&file, PermissionsExt::from_mode(0o640)).unwrap();
        write_atomically(&link, |out| write!(out, "second")).unwrap();
        assert!(link.is_symlink());
        assert_eq!((mode(&file), fs::read(&file).unwrap()), (0o640, b"second".to_vec()));
    }

    #[test]
    fn a_folder_or_a_missing_one_is_refused_early() {
        let folder = tempfile::tempdir().unwrap();
        let kind = |path: &Path| check_writable(path).unwrap_err().kind();
        assert_eq!(kind(folder.path()), ErrorKind::Io(io::ErrorKind::IsADirectory));
        assert_eq!(kind(&folder.path().join("no/out")), ErrorKind::Io(io::ErrorKind::NotFound));
    }
}
