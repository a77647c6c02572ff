"""Attributes and profiles, beside Higra: `python benchmarks/measures.py [image ...]`."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

import higra as hg
import numpy as np
from inputs import REAL, Array

import shapetree as st

IMAGES = ["camera", "retina", "retina-float", "ch2"]
THRESHOLDS = [4**power for power in range(1, 11)]


def best(work: Callable[[], object], runs: int = 5) -> float:
    """The shortest wall time of a few runs, in milliseconds."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1000 * min(times)


def measured(image: Array, interpolation: str) -> object:
    tree = st.tree_of_shapes(image, interpolation=interpolation)
    return tree.attributes(["area", "centroid", "inertia_tensor", "perimeter"])


def measured_by_higra(image: Array) -> object:
    """Higra's own moment of inertia in 2-D; in 3-D it has none, so just the raw sums."""
    build = (hg.component_tree_tree_of_shapes_image2d, hg.component_tree_tree_of_shapes_image3d)
    tree, _ = build[image.ndim - 2](image)
    if image.ndim == 2:
        moments = hg.attribute_moment_of_inertia(tree)
    else:
        at = np.indices(image.shape, np.float64).reshape(3, -1)
        products = np.stack([*at, *(at[i] * at[j] for i in range(3) for j in range(i + 1))], 1)
        moments = hg.accumulate_sequential(tree, products, hg.Accumulators.sum)
    sides = np.full(image.size, 2.0 * image.ndim)
    return hg.attribute_area(tree), moments, hg.attribute_contour_length(tree, sides)


def beside_higra(image: Array) -> list[str]:
    peer = best(lambda: measured_by_higra(image), 3 if image.size < 10**6 else 1)
    ours = [best(lambda kind=kind: measured(image, kind)) for kind in ("max", "self-dual")]
    return [f"{peer:.0f}", *(f"{took:.1f} ({peer / took:.0f} ×)" for took in ours)]


def beside_a_build(image: Array) -> list[str]:
    build = best(lambda: st.tree_of_shapes(image))
    profile = best(lambda: st.tree_of_shapes(image).attribute_profile("area", THRESHOLDS))
    return [f"{build:.1f}", f"{profile:.1f} ({profile / build:.2f} builds)"]


def table(columns: list[str], row: Callable[[Array], list[str]], names: list[str]) -> None:
    print("| image |", " | ".join(columns), "|")
    print("| --- |" + " ---: |" * len(columns))
    for name in names:
        print(f"| {name} |", " | ".join(row(REAL[name]())), "|", flush=True)
    print()


def main() -> None:
    names = sys.argv[1:] or IMAGES
    print("Build, area, second moments and perimeter, in ms:\n")
    table(["Higra", "`max`", "`self-dual`"], beside_higra, names)
    print("An area profile of 10 thresholds, in ms:\n")
    table(["build", "build and profile"], beside_a_build, names)


if __name__ == "__main__":
    main()
