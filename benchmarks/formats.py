"""What reading and writing add to a grain filter of 200 megapixels: `python benchmarks/formats.py`.

Needs 4 GiB of memory and 1 GiB in the temporary folder. Each file is measured in a new process,
so that its peak memory is its own.
"""

from __future__ import annotations

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import tifffile
from inputs import REAL

import shapetree as st

SHAPE = (12_500, 16_000)
MIN_AREA = 50

T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def prepare(name: str, folder: Path) -> float:
    """Save a mirrored tiling of the image in each format, and time the filter on it."""
    tile = REAL[name]()
    image = np.pad(
        tile, [(0, big - small) for big, small in zip(SHAPE, tile.shape, strict=True)], "symmetric"
    )
    np.save(folder / "in.npy", image)
    tifffile.imwrite(folder / "in.tif", image)
    return timed(lambda: st.grain_filter(image, MIN_AREA))[1]


def copy(source: Path) -> tuple[float, float, float, float]:
    """Return the seconds to read, to write and to overwrite, and the copies of the image held."""
    target, before = source.with_stem("out"), peak_bytes()
    (image, info), reading = timed(lambda: st.imread(source, return_info=True))
    writing, overwriting = (timed(lambda: st.imwrite(target, image, info))[1] for _ in range(2))
    target.unlink()
    return reading, writing, overwriting, (peak_bytes() - before) / image.nbytes


def main() -> None:
    print(
        "| image | file | filter | read | write | overwrite | (read + write) / filter | copies |"
    )
    print("| --- | --- |" + " ---: |" * 6)
    pool = multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        for name in ["retina", "retina-16"]:
            filtering = pool.apply(prepare, (name, Path(folder)))
            for ending in ["tif", "npy"]:
                *times, copies = pool.apply(copy, (Path(folder, f"in.{ending}"),))
                seconds = " | ".join(f"{time:.2f} s" for time in [filtering, *times])
                share = (times[0] + times[1]) / filtering
                print(
                    f"| {name} | .{ending} | {seconds} | {share:.0%} | {copies:.2f} |", flush=True
                )


if __name__ == "__main__":
    main()
