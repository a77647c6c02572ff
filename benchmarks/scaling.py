"""Memory, hard inputs, growth with the size, and the serial share. It needs Linux."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from inputs import HARD, REAL, Array
from timing import best, print_table, ratio

import shapetree as st

# The bytes that a pixel and a node may take.
BUDGETS = {"max": (12, 40), "self-dual": (20, 64)}
SIDES = (1000, 3162)


def _status(field: str) -> int:
    found = re.search(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return 1024 * int(found[1]) if found else 0


def _build_once(path: Path, interpolation: str) -> tuple[int, int]:
    image = np.load(path)
    before = _status("VmRSS")
    nodes = len(st.tree_of_shapes(image, interpolation, threads=2))
    return _status("VmHWM") - before, nodes


def peak_memory(image: Array, interpolation: str) -> tuple[int, int]:
    """The peak bytes beyond the input, in a new process, and the number of nodes."""
    with TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as pool:
        np.save(path := Path(folder) / "image.npy", image)
        return pool.submit(_build_once, path, interpolation).result()


def memory_rows() -> Iterator[list[str]]:
    for name in ["retina", "elephants", "ch2", "retina-16", "ch2-16", "series", "ch2-float"]:
        image, cells = REAL[name](), [name]
        for interpolation, (per_pixel, per_node) in BUDGETS.items():
            peak, nodes = peak_memory(image, interpolation)
            budget = (
                f"{per_pixel + per_node * nodes / image.size:.1f}" if image.itemsize <= 2 else ""
            )
            cells += [f"{peak / image.size:.1f}", budget]
        yield cells


def hard_rows(interpolation: str) -> Iterator[list[str]]:
    noise = HARD["noise"](SIDES[1])
    for name, make in HARD.items():
        small, large = (make(side) for side in SIDES)
        build = partial(st.tree_of_shapes, interpolation=interpolation, threads=2)
        call = partial(build, large)
        memory = [peak_memory(image, interpolation)[0] for image in (small, large)]
        yield [
            name,
            f"{best({name: call})[name] * 1e9 / large.size:.0f}",
            f"{ratio(call, partial(build, noise), 3):.2f}",
            f"{ratio(call, partial(build, small), 11):.1f}",
            f"{memory[1] / memory[0]:.1f}",
        ]


def serial_share(build: Callable[[], object]) -> float:
    """The share of the work during which the second of two threads has none."""
    shares = []
    for _ in range(15):
        wall, work = time.perf_counter(), time.process_time()
        tree = build()
        wall, work = time.perf_counter() - wall, time.process_time() - work
        shares.append(max(2 * wall - work, 0) / work)
        del tree
    return float(np.median(shares))


def serial_rows() -> Iterator[list[str]]:
    for name in ["elephants", "ch2", "ch2-float"]:
        image = REAL[name]()
        shapes = serial_share(partial(st.tree_of_shapes, image, threads=2))
        # The two merges of a tree of shapes keep two threads busy, but no more. A max-tree has one.
        single = serial_share(partial(st.max_tree, image, threads=2))
        share = max(shapes, single)
        speedups = (f"{1 / (share + (1 - share) / cores):.0f}" for cores in (16, 64))
        yield [name, f"{shapes:.1%}", f"{single:.1%}", *speedups]


def main() -> None:
    header = ["image", "max", "budget", "self-dual", "budget"]
    print_table("Peak bytes a pixel, beyond the input", header, memory_rows())
    header = ["float32 image", "ns a pixel", ": noise", "time, 10 x pixels", "memory, 10 x pixels"]
    for interpolation in BUDGETS:
        print_table(f"Hard inputs, {interpolation}", header, hard_rows(interpolation))
    header = ["image", "tree of shapes", "max-tree", "speed-up, 16 cores", "64 cores"]
    print_table("Serial share", header, serial_rows())


if __name__ == "__main__":
    main()
