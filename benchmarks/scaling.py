"""Memory, hard inputs, growth with the size, and the serial share. It needs Linux.

FULL=1 takes the medians of more turns.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean

import numpy as np
from inputs import HARD, REAL, Array
from memory import peak_bytes
from timing import best, print_table, ratio

import shapetree as st

INTERPOLATIONS = ["max", "self-dual"]
SIDES = (1000, 3162)
ROUNDS = 11 if os.environ.get("FULL") else 7


def peak_memory(image: Array, interpolation: str) -> int:
    return peak_bytes(partial(st.tree_of_shapes, interpolation=interpolation, threads=2), image)


def memory_rows() -> Iterator[list[str]]:
    names = ["retina", "sand", "elephants", "ch2", "retina-16", "ch2-16", "series", "ch2-float"]
    for name in names:
        image = REAL[name]()
        peaks = [peak_memory(image, interpolation) for interpolation in INTERPOLATIONS]
        bytes_each = (f"{peak / image.size:.1f}" for peak in peaks)
        yield [name, *bytes_each, f"{len(st.tree_of_shapes(image)) / image.size:.2f}"]


def hard_rows(interpolation: str) -> Iterator[list[str]]:
    build = partial(st.tree_of_shapes, interpolation=interpolation, threads=2)
    growths = []
    for name, make in HARD.items():
        small, large = (make(side) for side in SIDES)
        call = partial(build, large)
        memory = [peak_memory(image, interpolation) for image in (small, large)]
        growths.append(ratio(call, partial(build, small), ROUNDS))
        yield [
            name,
            f"{best({name: call})[name] * 1e9 / large.size:.0f}",
            f"{growths[-1]:.1f}",
            f"{memory[1] / memory[0]:.1f}",
        ]
    yield ["geometric mean", "", f"{geometric_mean(growths):.1f}", ""]


def serial_share(build: Callable[[], object]) -> float:
    """The share of the work during which the second of two threads has none."""
    shares = []
    for _ in range(ROUNDS + 4):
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
    header = ["image", *INTERPOLATIONS, "nodes a pixel"]
    print_table("Peak bytes a pixel, beyond the input", header, memory_rows())
    header = ["float32 image", "ns a pixel", "time, 10 x pixels", "memory, 10 x pixels"]
    for interpolation in INTERPOLATIONS:
        print_table(f"Hard inputs, {interpolation}", header, hard_rows(interpolation))
    header = ["image", "tree of shapes", "max-tree", "speed-up, 16 cores", "64 cores"]
    print_table("Serial share", header, serial_rows())


if __name__ == "__main__":
    main()
