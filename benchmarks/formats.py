"""What reading and writing add to a grain filter of 200 megapixels.

Each file is measured in a new process, so that its peak memory is its own. The files are in the
system's cache, and need 2 GB in the temporary folder.
"""

from __future__ import annotations

import multiprocessing
import resource
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tifffile
from inputs import REAL
from timing import best, print_table

import shapetree as st

SHAPE = (12_500, 16_000)
MIN_AREA = 50


def peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def prepare(name: str, folder: Path) -> float:
    """Save a mirrored tiling of the image in each format, and time the filter on it."""
    tile = REAL[name]()
    image = np.pad(tile, [(0, more) for more in np.subtract(SHAPE, tile.shape)], "symmetric")
    np.save(folder / "in.npy", image)
    tifffile.imwrite(folder / "in.tif", image)
    return best({"filter": lambda: st.grain_filter(image, MIN_AREA)})["filter"]


def copy(source: Path) -> tuple[float, float, float]:
    """Return the seconds to read and to write, and the peak of further copies of the image."""
    target, before = source.with_stem("out"), peak_bytes()
    reading = best({"read": lambda: st.imread(source)})["read"]
    image, info = st.imread(source, return_info=True)

    def write() -> None:
        st.imwrite(target, image, info)
        target.unlink()

    writing = best({"write": write})["write"]
    return reading, writing, (peak_bytes() - before) / image.nbytes - 1


def rows() -> Iterator[list[str]]:
    pool = multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        for name in ["retina", "retina-16"]:
            filtering = pool.apply(prepare, (name, Path(folder)))
            for ending in ["tif", "npy"]:
                reading, writing, copies = pool.apply(copy, (Path(folder, f"in.{ending}"),))
                seconds = [f"{time:.2f}" for time in [filtering, reading, writing]]
                share = (reading + writing) / filtering
                yield [f"`{name}`, {ending}", *seconds, f"{share:.0%}", f"{copies:.2f}"]


def main() -> None:
    header = ["file", "filter, s", "read, s", "write, s", "added time", "added copies"]
    print_table("Files of 200 megapixels", header, rows())


if __name__ == "__main__":
    main()
