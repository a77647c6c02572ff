"""`shapetree filter --min-area` from file to file, over `grain_filter` in memory.

The command is a new process each time, and its files are in the system's cache.
"""

from __future__ import annotations

import gzip
import os
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import nibabel
import numpy as np
import tifffile
from inputs import REAL, Array
from PIL import Image
from timing import best, print_table, ratio

import shapetree as st

MIN_AREA = 50
# The kind of file, its extension, and its images.
KINDS = [
    ("PNG", "png", ["retina", "elephants"]),
    ("`.nii.gz`", "nii.gz", ["ch2", "ch2-16"]),
    ("16-bit TIFF", "tif", ["retina-16", "ch2-16"]),
    ("16-bit TIFF, deflated", "zip.tif", ["retina-16", "ch2-16"]),
]


def save(path: Path, image: Array) -> int:
    """Write the file as its usual library does by default, and return its size."""
    if path.suffix == ".png":
        Image.fromarray(image).save(path)
    elif path.suffix == ".gz":
        path.write_bytes(gzip.compress(nibabel.Nifti1Image(image, np.eye(4)).to_bytes(), 6))
    else:
        tifffile.imwrite(path, image, compression="zlib" if ".zip" in path.suffixes else None)
    return path.stat().st_size


def compare(image: Array, source: Path) -> tuple[float, float, float]:
    """Return the command's time, that over the filter's, and its file's size over `save`'s."""
    save(source, image)
    target = source.with_name(f"out-{source.name}")
    line = [os.environ["SHAPETREE"], "filter", source, target, "--min-area", str(MIN_AREA)]

    def command() -> None:
        target.unlink(missing_ok=True)
        subprocess.run(line, check=True, stderr=subprocess.DEVNULL)

    in_memory = partial(st.grain_filter, image, MIN_AREA)
    slower = ratio(command, in_memory, rounds=7)
    filtered = in_memory()
    assert np.array_equal(st.imread(target), filtered)
    seconds = best({"command": command})["command"]
    return seconds, slower, target.stat().st_size / save(source, filtered)


def rows(folder: Path) -> Iterator[list[str]]:
    for kind, ending, names in KINDS:
        figures = [compare(REAL[name](), folder / f"{name}.{ending}") for name in names]
        _, ratios, sizes = zip(*figures, strict=True)
        each = ", ".join(
            f"`{name}` {slower:.2f} ({seconds * 1e3:.0f} ms)"
            for name, (seconds, slower, _) in zip(names, figures, strict=True)
        )
        yield [kind, f"{geometric_mean(ratios):.2f}", each, f"{geometric_mean(sizes):.2f}"]


def main() -> None:
    header = ["file", "command : `grain_filter`", "of each image", "size : zlib's level 6"]
    with tempfile.TemporaryDirectory() as folder:
        print_table("From file to file", header, rows(Path(folder)))


if __name__ == "__main__":
    main()
