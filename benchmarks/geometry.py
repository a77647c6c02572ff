"""Times segmentation, distances, outlines and the joint tree, beside a peer where there is one.

Trees are built beforehand, except in the joint tree's row.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain

import higra as hg
import mmcfilters
import numpy as np
import pylena
from inputs import REAL
from skimage import data
from timing import best, print_table

import shapetree as st

Call = Callable[[], object]
Row = tuple[str, Call, str, Call | None]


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
    dahu(peer)  # The first call compiles it.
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


def cells(task: str, ours: Call, peer: str, theirs: Call | None) -> list[str]:
    """Time one row."""
    if theirs is None:
        return [task, f"{1e3 * best({task: ours})[task]:,.1f}", "", "", ""]
    own, other = best({task: ours, peer: theirs}).values()
    return [task, f"{1e3 * own:,.1f}", peer, f"{1e3 * other:,.1f}", f"{other / own:,.1f}"]


def main() -> None:
    """Print the table."""
    rows = chain(photograph(), volume("ch2"), volume("ch2-float"))
    header = ["task", "shapetree, ms", "peer", "peer, ms", "times faster"]
    print_table("Segmentation and geometry", header, (cells(*row) for row in rows))


if __name__ == "__main__":
    main()
