"""Times segmentation, distances, outlines and the joint tree, beside a peer where there is one.

Each figure is the best of three runs (one for a call of over a second). Trees are built beforehand,
except in the joint tree's row.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

import higra as hg
import mmcfilters
import numpy as np
import pylena
from inputs import REAL
from skimage import data

import shapetree as st

Call = Callable[[], object]
Row = tuple[str, Call, str, Call | None]


def seconds(call: Call) -> float:
    """The wall time of the fastest run."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 1:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def photograph() -> Iterator[Row]:
    """The rows that have a peer, on 512 by 512 pixels."""
    image, random = REAL["camera"](), np.random.default_rng(0)
    tree = st.tree_of_shapes(image, "self-dual", border=None)
    higra, _ = tree.to_higra()
    pairs = random.integers(0, len(tree), (2, 1_000_000))
    theirs = pairs + image.size
    yield (
        "`camera`: common ancestors of a million pairs",
        lambda: tree.lowest_common_ancestors(*pairs),
        "Higra",
        lambda: hg.LCAFast(higra).lca(*theirs),
    )

    peer = pylena.morpho.tos(image, root=(0, 0))
    seeds = np.zeros(image.shape, bool)
    seeds.flat[random.integers(0, image.size, 10)] = True
    nodes = set(peer.nodemap[seeds].tolist())
    dahu = pylena.morpho.dahu_distance_map
    yield (
        "`camera`: Dahu distance from the border",
        tree.dahu_distance,
        "Pylena",
        lambda: dahu(peer),
    )
    yield (
        "`camera`: Dahu distance from 10 seeds",
        lambda: tree.dahu_distance(seeds),
        "Pylena",
        lambda: dahu(peer, nodes),
    )

    framed = st.tree_of_shapes(image)
    traced = mmcfilters.MorphologicalTreeFactory.create_tree_of_shapes(image)
    yield (
        "`camera`: the outlines of all shapes",
        lambda: framed.outlines(np.ones(len(framed), bool)),
        "mmcfilters",
        lambda: list(mmcfilters.ContourTraceComputation(traced)),
    )

    color = data.astronaut()
    yield (
        "`astronaut`: joint tree",
        lambda: st.tree_of_shapes(color, "self-dual", 0, channel_axis=-1, color="joint"),
        "Higra",
        lambda: hg.component_tree_multivariate_tree_of_shapes_image2d(color, padding="zero"),
    )


def volume(name: str) -> Iterator[Row]:
    """The rows of one volume of 7 million voxels."""
    image = REAL[name]()
    tree = st.tree_of_shapes(image)
    markers = np.zeros(image.shape, np.uint32)
    markers.flat[np.random.default_rng(0).integers(0, image.size, 1000)] = np.arange(1, 1001)
    seeds = markers > 0
    yield f"`{name}`: Mumford-Shah, scale 300", lambda: tree.mumford_shah(300), "", None
    yield f"`{name}`: 1,000 markers", lambda: tree.segment_from_markers(markers), "", None
    yield f"`{name}`: Dahu distance from 1,000 seeds", lambda: tree.dahu_distance(seeds), "", None


def main() -> None:
    """Print the table."""
    print("| task | shapetree, ms | peer | peer, ms | times faster |")
    print("| --- | --- | --- | --- | --- |")
    for rows in (photograph(), volume("ch2"), volume("ch2-float")):
        for task, ours, name, theirs in rows:
            own = seconds(ours)
            other = seconds(theirs) if theirs else None
            peer = f"{name} | {1e3 * other:,.0f} | {other / own:,.1f}" if other else " | | "
            print(f"| {task} | {1e3 * own:,.1f} | {peer} |", flush=True)


if __name__ == "__main__":
    main()
