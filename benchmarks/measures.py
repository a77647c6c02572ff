"""Attributes beside Higra, and attribute profiles beside a build."""

from __future__ import annotations

from functools import partial

import higra as hg
import numpy as np
from inputs import REAL, Array
from timing import best, print_table

import shapetree as st

THRESHOLDS = [4**power for power in range(1, 11)]
IMAGES = {
    "camera": REAL["camera"],
    "retina": REAL["retina"],
    "retina-float": REAL["retina-float"],
    "ch2, halved": lambda: np.ascontiguousarray(REAL["ch2"]()[::2, ::2, ::2]),
}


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


def beside_higra(name: str) -> list[str]:
    image = IMAGES[name]()
    calls = {kind: partial(measured, image, kind) for kind in ("max", "self-dual")}
    times = best({"Higra": partial(measured_by_higra, image), **calls})
    peer = times.pop("Higra")
    ours = [f"{1000 * took:.1f} ({peer / took:.0f} ×)" for took in times.values()]
    return [name, f"{1000 * peer:.0f}", *ours]


def beside_a_build(name: str) -> list[str]:
    build = partial(st.tree_of_shapes, IMAGES[name]())
    calls = {"build": build, "profile": lambda: build().attribute_profile("area", THRESHOLDS)}
    alone, profile = best(calls).values()
    return [name, f"{1000 * alone:.1f}", f"{1000 * profile:.1f} ({profile / alone:.2f} builds)"]


def main() -> None:
    print_table(
        "Build, area, second moments and perimeter, in ms",
        ["image", "Higra", "`max`", "`self-dual`"],
        map(beside_higra, IMAGES),
    )
    print_table(
        "An area profile of 10 thresholds, in ms",
        ["image", "build", "build and profile"],
        map(beside_a_build, IMAGES),
    )


if __name__ == "__main__":
    main()
