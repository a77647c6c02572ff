"""Zarr arrays and OME-Zarr images, in and out."""

import copy
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from ._layout import Index

_MARKERS = ("zarr.json", ".zarray", ".zgroup")
_AXIS_TYPES = {"c": "channel", "channel": "channel", "t": "time", "time": "time"}


@dataclass(frozen=True)
class Stored:
    """A Zarr array that is opened at each use.

    On a worker that cannot see its directory, an array that was opened elsewhere would read as
    its fill value and write to the wrong disk. This one fails.
    """

    location: str
    shape: Index
    dtype: np.dtype[Any]

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    def __getitem__(self, index: Any) -> Any:
        return self._open("r")[index]

    def __setitem__(self, index: Any, pixels: Any) -> None:
        array = self._open("r+")
        # Without a fill value, a chunk that is left out has no defined content.
        array.with_config({"write_empty_chunks": array.fill_value is None})[index] = pixels

    def _open(self, mode: str) -> Any:
        if "://" not in self.location and not _is_zarr(Path(self.location)):
            raise FileNotFoundError(
                f"a worker cannot see {self.location}: use storage that all of them share"
            )
        return zarr.open_array(self.location, mode=mode)


@dataclass(frozen=True)
class Image:
    """A Zarr array, or the full-resolution level of an OME-Zarr image."""

    array: Any
    pixels: Stored
    axes: list[str | None]
    """The type of each axis, in the words of OME-Zarr."""
    group: dict[str, Any] | None
    """For an OME-Zarr image, the attributes that describe this level alone."""

    def create_like(self, path: Path, chunks: Index) -> Stored:
        """Create an empty image like this one, which tasks can write in `chunks` at once."""
        array = self.array
        if self.group is not None:
            zarr.create_group(path, zarr_format=array.metadata.zarr_format, attributes=self.group)
        sizes = zip(array.chunks, chunks, array.shape, strict=True)
        # No two tasks may write to one file.
        stored = tuple(own if n % own == 0 or n == length else n for own, n, length in sizes)
        shards = tuple(-(-n // own) * own for own, n in zip(stored, chunks, strict=True))
        like: dict[str, Any]
        if array.metadata.zarr_format == 2:
            separator = array.metadata.dimension_separator
            like = {
                "order": array.order,
                "chunk_key_encoding": {"name": "v2", "separator": separator},
            }
        else:
            like = {
                "serializer": array.serializer,
                "shards": shards if array.shards else None,
                "dimension_names": array.metadata.dimension_names,
                "chunk_key_encoding": array.metadata.chunk_key_encoding,
            }
        name = None if self.group is None else array.path
        zarr.create_array(
            path,
            name=name,
            shape=array.shape,
            dtype=array.dtype,
            chunks=stored,
            filters=array.filters or None,
            compressors=array.compressors or None,
            fill_value=array.fill_value,
            zarr_format=array.metadata.zarr_format,
            attributes=array.attrs.asdict(),
            **like,
        )
        return Stored(str(path / (name or "")), array.shape, array.dtype)


def open_image(location: str) -> Image:
    """Open the array or the image at a path or URL."""
    if "://" not in location:
        location = str(Path(location).resolve())
        if not _is_zarr(Path(location)):
            cause = "is not a Zarr array or group" if Path(location).exists() else "does not exist"
            raise ValueError(f"{location} {cause}: give the directory of one")
    group = None
    try:
        node = zarr.open(location, mode="r")
        if isinstance(node, zarr.Group) and _multiscales(node.attrs.asdict()):
            group = copy.deepcopy(node.attrs.asdict())
            scales = _multiscales(group)
            del scales[1:], scales[0]["datasets"][1:]
            level = scales[0]["datasets"][0]["path"]
            node, location = node[level], f"{location.rstrip('/')}/{level}"
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"{location} has metadata that cannot be read: {error!r}") from error
    if isinstance(node, zarr.Group):
        members = ", ".join(sorted(node.keys())[:8]) or "it has none"
        raise ValueError(
            f"{location} is a group, but no OME-Zarr image: give one of its members ({members})"
        )
    axes = _axes(node, _multiscales(group) if group else _scales_around(location))
    return Image(node, Stored(location, node.shape, node.dtype), axes, group)


def _multiscales(attributes: dict[str, Any]) -> Any:
    """From version 0.5 on, the metadata of OME-Zarr lies under `ome`."""
    return attributes.get("ome", attributes).get("multiscales", [])


def _scales_around(location: str) -> Any:
    """Return the multiscales of the image that an array is a level of, if there is one."""
    path = Path(location)
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        if _is_zarr(path.parent):
            scales = _multiscales(zarr.open(path.parent, mode="r").attrs.asdict())
            return [s for s in scales if any(d["path"] == path.name for d in s["datasets"])]
    return []


def _axes(array: Any, scales: Any) -> list[str | None]:
    if scales:
        axes = scales[0].get("axes", "tczyx")  # Before version 0.3 there were always five.
    else:
        names = getattr(array.metadata, "dimension_names", None)
        axes = names or array.attrs.get("_ARRAY_DIMENSIONS") or [None] * array.ndim
    if len(axes) != array.ndim:
        raise ValueError(
            f"the metadata names {len(axes)} axes, but the array has {array.ndim}: correct it"
        )
    return [
        axis.get("type") or _AXIS_TYPES.get(axis.get("name", ""))
        if isinstance(axis, dict)
        else _AXIS_TYPES.get(axis)
        for axis in axes
    ]


def _is_zarr(path: Path) -> bool:
    return any((path / marker).is_file() for marker in _MARKERS)


def check_output(output: str, source: str, image: Image, overwrite: bool) -> Path:
    """Return the output's path, unless writing it would destroy what the user did not offer."""
    if "://" in output:
        raise ValueError(f"{output} is a URL: give a path, since the output is renamed into place")
    path, origin = Path(output).resolve(), Path(source).resolve()
    if path in origin.parents or origin in path.parents:
        raise ValueError(f"one of {source} and {output} holds the other: write elsewhere")
    if path == origin and image.group is not None:
        raise ValueError(f"replacing {output} would lose its other levels: write elsewhere")
    if not path.parent.is_dir():
        raise ValueError(f"the directory {path.parent} does not exist: create it")
    if path.exists() and not _is_zarr(path):
        raise ValueError(f"{output} exists, and is not a Zarr array or group: write elsewhere")
    if path.exists() and not overwrite:
        raise ValueError(f"{output} exists: add --overwrite to replace it")
    return path


@contextmanager
def replacing(path: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a path to write at, which becomes `path` if all goes well, and is removed if not."""
    scratch = Path(tempfile.mkdtemp(".partial", f"{path.name}.", path.parent))
    scratch.chmod(path.parent.stat().st_mode)  # Workers may run as another user.
    new, old = scratch / "incomplete", scratch / "replaced"
    try:
        yield new
        if overwrite and path.exists():
            path.rename(old)
        new.rename(path)
    finally:
        if old.exists() and new.exists():
            old.rename(path)
        shutil.rmtree(scratch, ignore_errors=True)
