"""The Tree class: its arrays, traversals, tables, copies and adapters."""

import copy
import gc
import pickle

import higra as hg
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import shapetree as st

NOISE = np.random.default_rng(0).integers(0, 9, (12, 15)).astype(np.uint8)


@pytest.fixture
def tree():
    return st.tree_of_shapes(NOISE)


def ancestry(tree):
    """`ancestry[a, b]` says that a is b or one of its ancestors."""
    holds = np.eye(len(tree), dtype=bool)
    for node in range(1, len(tree)):
        holds[:, node] |= holds[:, tree.parent[node]]
    return holds


@pytest.mark.parametrize("name", ["parent", "level", "node_map"])
def test_the_arrays_are_read_only_views_that_keep_the_tree_alive(name):
    tree = st.max_tree(np.tile(NOISE, (20, 20)))
    view = getattr(tree, name)
    expected = view.copy()
    assert np.shares_memory(view, getattr(tree, name))
    with pytest.raises(ValueError, match="read-only"):
        view[0] = 1
    with pytest.raises(ValueError, match="WRITEABLE"):
        view.flags.writeable = True
    with pytest.raises(AttributeError):
        setattr(tree, name, expected)
    del tree
    gc.collect()
    st.min_tree(np.tile(NOISE, (20, 20)))
    assert_array_equal(view, expected)


def test_results_are_writable_and_the_tree_is_apart_from_its_image():
    image = NOISE.copy()
    tree = st.tree_of_shapes(image)
    image[...] = 0
    for result in (tree.reconstruct(), tree.attribute("level"), tree.mask(1)):
        assert not result.flags.owndata, "NumPy copied the result"
        result[...] = 0
    assert_array_equal(tree.reconstruct(), NOISE)


def test_masks_hold_the_descendants(tree):
    for node, holds in enumerate(ancestry(tree)):
        assert_array_equal(tree.mask(node), holds[tree.node_map])
    assert_array_equal(tree.mask(-1), tree.mask(np.uint32(len(tree) - 1)))
    with pytest.raises(IndexError, match="no node"):
        tree.mask(len(tree))


@pytest.mark.parametrize("op", ["sum", "min", "max"])
@pytest.mark.parametrize("dtype", ["bool", "uint8", ">i2", "float32"])
@pytest.mark.parametrize("row", [(), (2, 3)])
def test_accumulate_and_propagate_equal_brute_force(tree, op, dtype, row):
    values = np.random.default_rng(1).integers(0, 200, (len(tree), *row)).astype(dtype)
    reduce, holds = getattr(np, op), ancestry(tree)
    assert_array_equal(tree.accumulate(values, op), [reduce(values[h], 0) for h in holds])
    assert_array_equal(tree.propagate(values, op), [reduce(values[h], 0) for h in holds.T])


def test_propagating_levels_through_removed_nodes_is_the_direct_filter(tree):
    keep = tree.attribute("area") >= 4
    levels = tree.propagate(tree.level, "copy", where=~keep)
    assert_array_equal(tree.reconstruct(levels), st.grain_filter(NOISE, 4), strict=True)
    assert_array_equal(tree.simplify(keep).reconstruct(), tree.filter(keep))


def test_traversals_neither_wrap_nor_drop_nan():
    tree = st.max_tree([0, 1, 2])
    with pytest.raises(OverflowError, match="float64"):
        tree.accumulate([2**62] * 3)
    assert_array_equal(tree.accumulate([1, np.nan, 3], "min"), [np.nan, np.nan, 3])
    assert_array_equal(tree.propagate([1, np.nan, 3], "max"), [1, np.nan, np.nan])


def test_reconstruct_paints_rows_and_keeps_nan():
    tree = st.max_tree([[0, np.nan, 2]], nan="border")
    assert_array_equal(tree.reconstruct(), [[0, np.nan, 2]])
    assert_array_equal(tree.reconstruct(np.float32([5, 6])), [[5, np.nan, 6]])
    assert_array_equal(tree.reconstruct([5, 6]), [[5, 5, 6]])
    assert_array_equal(tree.reconstruct([[1.0, 2], [3, 4]]), [[[1, 2], [np.nan] * 2, [3, 4]]])


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda tree: tree.filter([True]), ValueError, "one entry a node"),
        (lambda tree: tree.filter(True), ValueError, "one entry a node"),
        (lambda tree: tree.filter(np.ones((len(tree), 1), bool)), ValueError, "one bool a node"),
        (lambda tree: tree.filter(tree.attribute("area")), TypeError, "one bool a node"),
        (lambda tree: tree.simplify(np.full(len(tree), np.nan)), TypeError, "NaN"),
        (lambda tree: tree.filter(np.ma.masked_all(len(tree), bool)), ValueError, "masked"),
        (lambda tree: tree.filter(tree.level > 0, "viterbi"), ValueError, "subtractive"),
        (lambda tree: tree.filter(tree.level > 0, only="white"), ValueError, "bright, dark"),
        (lambda tree: tree.reconstruct(tree.level[1:]), ValueError, "one entry a node"),
        (lambda tree: tree.accumulate(tree.level, "copy"), ValueError, "sum, min, max"),
        (lambda tree: tree.accumulate(tree.level * 1j), TypeError, "complex"),
        (lambda tree: tree.attribute("aera"), ValueError, "area"),
        (lambda tree: tree.attribute(["area"]), TypeError, "string"),
        (lambda tree: tree.attribute("centroid-2"), ValueError, "centroid-1"),
        (lambda tree: tree.attribute("area", (1, 2, 3)), ValueError, "spacing"),
        (lambda tree: tree.attribute("area", -1), ValueError, "spacing"),
        (lambda tree: tree.attribute("intensity_max", intensity_image=[1]), ValueError, "shape"),
        (lambda tree: tree.extinction("centroid"), ValueError, "one row"),
        (lambda tree: tree.extinction(np.full(len(tree), np.nan)), ValueError, "NaN"),
        (lambda tree: tree.most_salient("area", -1), ValueError, "negative"),
        (lambda tree: tree.lowest_common_ancestors([0], [-1]), IndexError, "give 0 to"),
        (lambda tree: tree.lowest_common_ancestors([0], [0.5]), TypeError, "whole numbers"),
        (lambda tree: tree.dahu_distance(NOISE), TypeError, "one bool a pixel"),
        (lambda tree: tree.dahu_distance([True]), ValueError, "shape"),
        (lambda tree: tree.segment_from_markers(NOISE - np.int8(1)), ValueError, "from -1"),
        (lambda tree: st.Tree([0, 2, 0], [0, 1, 2], [0, 1, 2]), ValueError, "parent"),
        (lambda tree: st.Tree([0, 0], [0, 1], [0, 2**32 + 1]), ValueError, "node_map"),
        (lambda tree: st.Tree([0, 0], [0], [0, 1]), ValueError, "level"),
    ],
)
def test_a_bad_argument_is_refused(tree, call, error, words):
    with pytest.raises(error, match=words):
        call(tree)


@pytest.mark.parametrize("shape", [(9,), (6, 7), (3, 4, 5)])
def test_attributes_drop_into_a_data_frame(shape):
    tree = st.tree_of_shapes(np.random.default_rng(2).random(shape))
    frame = pd.DataFrame(tree.attributes())
    assert len(frame) == len(tree)
    assert_array_equal(frame["area"], tree.attribute("area"))
    assert_array_equal(frame.filter(regex="^centroid-"), tree.attribute("centroid"))
    assert list(tree.attributes(["bbox-0", "area"])) == ["bbox-0", "area"]
    assert list(tree.attributes("area")) == ["area"]


def test_the_spacing_of_the_build_is_the_default(tree):
    spaced = st.tree_of_shapes(NOISE, spacing=(2, 3))
    assert spaced.spacing == (2, 3)
    assert_allclose(spaced.attribute("area"), 6 * tree.attribute("area"))
    assert_allclose(spaced.attribute("area", 0.5), tree.attribute("area") / 4)


def saved(tree, folder):
    tree.save(folder / "tree.npz")
    return st.load(folder / "tree.npz")


@pytest.mark.parametrize(
    "clone",
    [saved, lambda tree, _: pickle.loads(pickle.dumps(tree)), lambda tree, _: copy.deepcopy(tree)],
)
@pytest.mark.parametrize(
    ("build", "options"),
    [
        (st.tree_of_shapes, {"interpolation": "self-dual", "border": 2.5, "nan": "border"}),
        (st.tree_of_shapes, {"border": None, "exterior": (3, 4), "nan": -1, "no_data": 7}),
        (st.min_tree, {"connectivity": 2, "nan": 4}),
    ],
)
def test_a_copy_has_all_that_the_tree_has(clone, build, options, tmp_path):
    image = np.where(NOISE == 0, np.nan, NOISE).astype(np.float32)
    tree = build(image, spacing=(1, 0.5), **options)
    twin = clone(tree, tmp_path)
    assert twin == tree and hash(twin) == hash(tree) and repr(twin) == repr(tree)
    assert options.items() <= twin.options.items()
    assert build(image, **twin.options) == tree
    assert_array_equal(twin.reconstruct(), image, strict=True)


def test_outlines_leave_the_garbage_collector_on(tree):
    assert list(tree.outlines(np.ones(len(tree), bool))) == list(range(len(tree)))
    assert gc.isenabled()


def test_trees_that_differ_are_unequal(tree):
    assert tree != st.tree_of_shapes(NOISE + 1)
    assert tree != st.max_tree(NOISE)
    assert tree != "tree"


@pytest.mark.parametrize("build", [st.tree_of_shapes, st.max_tree])
@pytest.mark.parametrize("dtype", ["bool", "uint8", "int64", "float16"])
@pytest.mark.parametrize("shape", [(9,), (12, 15), (4, 5, 6), (3, 3, 3, 3)])
def test_higra_works_on_our_tree(build, dtype, shape):
    image = np.random.default_rng(3).integers(0, 4, shape).astype(dtype)
    tree = build(image)
    theirs, altitudes = tree.to_higra()
    area = hg.attribute_area(theirs)
    assert_array_equal(area[::-1][: len(tree)], tree.attribute("area"))
    assert_array_equal(hg.reconstruct_leaf_data(theirs, altitudes), image)
    assert_array_equal(hg.reconstruct_leaf_data(theirs, altitudes, area < 3), tree.grain_filter(3))
    if image.ndim > 1:  # For us a signal is an image of one row, with a top and a bottom.
        perimeter = hg.attribute_contour_length(theirs)
        assert_array_equal(perimeter[::-1][: len(tree)], tree.attribute("perimeter"))


def test_higra_takes_a_root_without_pixels_and_draws_saliency():
    theirs, altitudes = st.tree_of_shapes([[1, 1], [1, 2]], border=0).to_higra()
    assert altitudes.tolist() == [1, 1, 1, 2, 2, 1, 0]
    assert hg.attribute_moment_of_inertia(theirs)[-1] == 0.125
    assert hg.saliency(theirs, hg.attribute_area(theirs)).shape == (4,)
