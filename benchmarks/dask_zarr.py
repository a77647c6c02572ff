"""The grain filter from Zarr to Zarr against the one in memory, and the size of its boundary data.

python benchmarks/dask_zarr.py [--gigavoxels 2] [--threads 2] [--cluster]
"""

from __future__ import annotations

import argparse
import contextlib
import itertools
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import distributed
import numpy as np
import psutil
import zarr
from inputs import REAL, Array
from timing import best, print_table

import shapetree as st
from shapetree._native import Options
from shapetree.dask._kernels import kernels

MIN_AREA = 100
STORED = 128
"""The side of a stored chunk."""
CROP = 384
"""The side of the corner that is filtered in memory. It crosses seams along every axis."""


def texture(start: tuple[int, ...], end: tuple[int, ...]) -> Array:
    """A box of the endless volume that mirror images of an MRI of a head make."""
    volume = REAL["ch2"]()
    for axis, (low, high) in enumerate(zip(start, end, strict=True)):
        length = volume.shape[axis]
        at = np.arange(low, high) % (2 * length)
        volume = volume.take(np.minimum(at, 2 * length - 1 - at), axis)
    return volume


def write_volume(path: Path, side: int) -> None:
    array = zarr.create_array(path, shape=(side,) * 3, chunks=(STORED,) * 3, dtype="u1")
    for z in range(0, side, STORED):
        array[z : z + STORED] = texture((z, 0, 0), (min(z + STORED, side), side, side))


def watch(command: list[str], also: list[psutil.Process]) -> tuple[float, float, int]:
    """The seconds, CPU seconds and peak resident bytes of a command and `also`, together."""
    cpu_before = sum(sum(process.cpu_times()[:2]) for process in also)
    started, peak, cpu = time.perf_counter(), 0, 0.0
    with psutil.Popen(command) as child:
        while child.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(process.memory_info().rss for process in [child, *also]))
                cpu = sum(sum(process.cpu_times()[:2]) for process in [child, *also])
            time.sleep(0.02)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return time.perf_counter() - started, cpu - cpu_before, peak


@contextlib.contextmanager
def scheduler(threads: int, cluster: bool) -> Iterator[tuple[str, list[psutil.Process]]]:
    """The command's option, and the other processes that work for it."""
    if not cluster:
        yield f"--threads={threads}", []
        return
    loopback = "127.0.0.1:0"
    with distributed.LocalCluster(
        n_workers=threads,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=loopback,
        scheduler_kwargs={"dashboard": False, "dashboard_address": loopback},
    ) as local:
        here = psutil.Process()
        yield f"--scheduler={local.scheduler_address}", [here, *here.children(recursive=True)]


def zarr_to_zarr(gigavoxels: float, threads: int, cluster: bool) -> None:
    side = max(math.ceil(1000 * gigavoxels ** (1 / 3)), CROP)
    with tempfile.TemporaryDirectory() as directory:
        source, target = Path(directory, "in.zarr"), Path(directory, "out.zarr")
        write_volume(source, side)
        with scheduler(threads, cluster) as (option, others):
            command = [sys.executable, "-m", "shapetree.dask", str(source), str(target), option]
            seconds, cpu, peak = watch([*command, f"--min-area={MIN_AREA}"], others)
        # A shape that goes is too small to reach from here to where the corner is cut off.
        inner = (slice(CROP - MIN_AREA - 1),) * 3
        result = zarr.open_array(target)[inner]

    corner = texture((0,) * 3, (CROP,) * 3)
    in_memory = partial(st.grain_filter, corner, MIN_AREA, border=0, threads=threads)
    if not np.array_equal(result, in_memory()[inner]):
        raise AssertionError("the result differs from the one in memory")

    whole = best({0: in_memory}, 2)[0]
    memory = whole / corner.size * 1e9
    chunked = np.array([seconds, cpu]) / side**3 * 1e9
    print_table(
        f"An 8-bit volume on {threads} {'processes' if cluster else 'threads'}",
        ["Filter", "Seconds", "ns a voxel", "CPU ns a voxel", "Peak MiB"],
        [
            [f"{CROP}³ in memory", f"{whole:.1f}", f"{memory:.1f}", "", ""],
            [f"{side}³, Zarr to Zarr", *(f"{x:.1f}" for x in (seconds, *chunked)), f"{peak >> 20}"],
            ["Ratio", "", f"{chunked[0] / memory:.2f}", "", ""],
        ],
    )


def boundary_data() -> Iterator[list[str]]:
    """Merges eight chunks deep inside a huge image, for three sizes of chunk."""
    sides, corner = (32, 64, 128), (40,) * 3
    head = texture(corner, tuple(at + 2 * sides[-1] + 1 for at in corner))
    noisy = head + np.random.default_rng(0).standard_normal(head.shape, np.float32)
    volumes = {
        "8-bit": head,
        "8-bit, noisy": (noisy + 8).clip(0, 255).astype(np.uint8),
        "16-bit, noisy": ((noisy + 8) * 200).astype(np.uint16),
        "float, noisy": noisy,
    }
    options = Options("max", 0, None, "auto", "raise", None, 1)
    for (name, volume), side in itertools.product(volumes.items(), sides):
        parts = []
        for start in itertools.product([1, 1 + side], repeat=3):
            pixels = volume[tuple(slice(at - 1, at + side) for at in start)]
            parts.append(kernels.summarize(pixels, start, (10**4,) * 3, MIN_AREA, options))
        while len(parts) > 1:
            started = time.process_time()
            merged = [kernels.merge(parts[at : at + 2], MIN_AREA) for at in range(0, len(parts), 2)]
            parts, cpu = [summary for summary, _ in merged], time.process_time() - started
        costs = np.array([*map(len, merged[0]), cpu * 1e9]) / (6 * (2 * side) ** 2)
        yield [name, f"{2 * side}³", *(f"{cost:.1f}" for cost in costs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigavoxels", type=float, default=2)
    parser.add_argument("--threads", type=int, default=psutil.cpu_count())
    parser.add_argument("--cluster", action="store_true", help="use one process a thread")
    options = parser.parse_args()
    zarr_to_zarr(options.gigavoxels, options.threads, options.cluster)
    header = ["Volume", "Box", "Summary, bytes", "Plan, bytes", "Last merge, ns"]
    print_table("Boundary data, for each voxel of a box's surface", header, boundary_data())


if __name__ == "__main__":
    main()
