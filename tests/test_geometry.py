"""Segmentation, distances, outlines and the joint tree, against other libraries."""

import doctest
import re
from pathlib import Path

import higra as hg
import mmcfilters
import numpy as np
import pylena
import pytest
import shapely
from scipy import ndimage
from skimage import data, measure

import shapetree as st

DOCS = Path(__file__).parent.parent / "docs"
CROP = np.ascontiguousarray(data.camera()[100:148, 200:264])


def canonical(labels):
    """The same partition, numbered by first pixel."""
    _, first, inverse = np.unique(np.ravel(labels), return_index=True, return_inverse=True)
    return first[inverse]


def test_common_ancestors_equal_higra():
    tree = st.tree_of_shapes(data.camera())
    peer, _ = tree.to_higra()
    a, b = np.random.default_rng(0).integers(0, tree.node_map.size, (2, 20_000))
    nodes = tree.node_map.ravel()
    ours = tree.lowest_common_ancestors(nodes[a], nodes[b])
    theirs = peer.lowest_common_ancestor_preprocess().lca(a, b + (a == b))
    # Two nodes that hold the same pixel are one if their areas are.
    assert np.array_equal(tree.attribute("area")[ours], hg.attribute_area(peer)[theirs])


@pytest.mark.parametrize("seeds", [[], [(20, 30)], [(5, 5), (20, 30), (40, 10), (33, 60)]])
def test_dahu_distance_equals_pylena(seeds):
    peer = pylena.morpho.tos(np.pad(CROP, 1, constant_values=90), root=(0, 0))
    nodes = peer.nodemap[1:-1, 1:-1]
    theirs = pylena.morpho.dahu_distance_map(peer, {int(nodes[seed]) for seed in seeds} or None)
    mask = np.zeros(CROP.shape, bool)
    for seed in seeds:
        mask[seed] = True
    tree = st.tree_of_shapes(CROP, "self-dual", border=90)
    assert np.array_equal(tree.dahu_distance(mask if seeds else None), theirs[nodes])


@pytest.mark.parametrize(
    "image", [data.astronaut()[90:120, 200:240], data.coffee()[::12, ::12] // 8]
)
def test_joint_tree_fills_the_holes_of_the_depth_map_of_higra(image):
    # Higra gives a shape of one pixel too low a depth when another channel's shape holds it.
    image = image.repeat(2, axis=0).repeat(2, axis=1)
    marginal = [
        hg.component_tree_tree_of_shapes_image(channel, "zero", original_size=False)[0]
        for channel in np.moveaxis(image, -1, 0)
    ]
    depth = hg.tree_fusion_depth_map(marginal).reshape(2 * len(image) + 3, -1)
    # Higra's own last step does not always give these filled components, so SciPy makes them.
    owner, size, name = np.zeros(depth.shape, int), np.full(depth.shape, depth.size), 0
    for least in np.unique(depth)[1:]:
        components, _ = ndimage.label(depth >= least)
        for label, box in enumerate(ndimage.find_objects(components), 1):
            filled = ndimage.binary_fill_holes(components[box] == label)
            inner, name = filled & (size[box] > filled.sum()), name + 1
            owner[box][inner], size[box][inner] = name, filled.sum()
    tree = st.tree_of_shapes(image, "self-dual", border=0, channel_axis=-1, color="joint")
    assert np.array_equal(canonical(tree.node_map), canonical(owner[2:-2:2, 2:-2:2]))


@pytest.mark.parametrize("build", [st.tree_of_shapes, st.max_tree, st.min_tree])
def test_outlines_are_valid_nested_polygons_of_their_masks(build):
    tree = build(CROP // 4)
    outlines = tree.outlines(np.ones(len(tree), bool))
    rows, columns = np.indices(CROP.shape) + 0.5
    drawn = [
        shapely.MultiPolygon([(outer, holes) for outer, *holes in polygons])
        for polygons in outlines.values()
    ]
    assert len(drawn) == len(tree) and shapely.is_valid(drawn).all()
    assert np.array_equal(shapely.length(drawn), tree.attribute("perimeter"))
    for node, polygons in enumerate(drawn):
        mask = tree.mask(node)
        assert np.array_equal(shapely.contains_xy(polygons, rows, columns), mask)
        assert len(polygons.geoms) == measure.label(mask, connectivity=1).max()
        assert drawn[tree.parent[node]].covers(polygons)


def test_outlines_that_come_in_many_batches_are_in_order_and_enclose_their_areas():
    tree = st.tree_of_shapes(data.camera()[200:])
    keep = np.arange(len(tree)) % 3 != 1
    outlines = tree.outlines(keep)
    assert list(outlines) == np.flatnonzero(keep).tolist()
    areas = [
        sum(ring[:, 0] @ (np.roll(ring[:, 1], -1) - ring[:, 1]) for rings in of for ring in rings)
        for of in outlines.values()
    ]
    np.testing.assert_array_equal(areas, tree.attribute("area")[keep])


def test_a_ring_outlives_its_tree_and_the_other_rings():
    def last_ring(image):
        tree = st.tree_of_shapes(image)
        return tree.outlines(np.ones(len(tree), bool))[len(tree) - 1][0][0]

    ring = last_ring(CROP)
    expected = ring.tolist()
    assert last_ring(CROP[::-1, ::-1].T).tolist() != expected
    assert ring.tolist() == expected


def test_outlines_are_as_long_as_the_traces_of_mmcfilters():
    peer = mmcfilters.MorphologicalTreeFactory.create_max_tree(CROP, 1.0)
    theirs = [len(trace.edges()) for _, trace in mmcfilters.ContourTraceComputation(peer)]
    tree = st.max_tree(CROP)
    ours = [
        sum(np.abs(ring - np.roll(ring, 1, 0)).sum() for rings in polygons for ring in rings)
        for polygons in tree.outlines(np.ones(len(tree), bool)).values()
    ]
    assert sorted(ours) == sorted(theirs)


@pytest.mark.parametrize("interpolation", ["max", "min", "self-dual"])
def test_connectivity_does_not_matter_in_a_well_composed_image(interpolation):
    volume = np.random.default_rng(0).integers(0, 5, (6, 7, 8))
    finer = st.well_composed(volume, interpolation=interpolation)
    assert st.is_well_composed(finer) and not st.is_well_composed(volume)
    for level in range(1, 5):
        for cut in (finer < level, finer >= level):
            direct, full = (measure.label(cut, connectivity=n) for n in (1, 3))
            assert np.array_equal(direct, full)


def noisy_balls():
    z, y, x = np.indices((24, 24, 40))
    truth = np.zeros(z.shape, np.uint8)
    for label, centre in ((1, 10), (2, 29)):
        truth[(z - 12) ** 2 + (y - 12) ** 2 + (x - centre) ** 2 < 50] = label
    noise = np.random.default_rng(0).normal(0, 4, truth.shape)
    return np.array([100.0, 160.0, 40.0])[truth] + noise, truth


def test_mumford_shah_finds_a_bright_and_a_dark_ball():
    volume, truth = noisy_balls()
    tree = st.tree_of_shapes(volume)
    keep = tree.mumford_shah(300)
    assert np.array_equal(canonical(tree.labels(keep)), canonical(truth))
    means = ndimage.mean(volume, truth, [0, 1, 2])
    assert np.allclose(tree.region_means(keep), means[truth])


def test_three_marked_voxels_find_the_balls():
    volume, truth = noisy_balls()
    markers = np.zeros_like(truth)
    markers[12, 12, [0, 10, 29]] = 1, 2, 3
    assert np.array_equal(st.tree_of_shapes(volume).segment_from_markers(markers), truth + 1)


@pytest.mark.parametrize("page", ["concepts.md", "segmentation.md"])
def test_the_examples_of_the_manual(page):
    text = "\n".join(
        re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    )
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert result.attempted > 0 and result.failed == 0
