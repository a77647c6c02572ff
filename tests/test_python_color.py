"""`channel_axis`, with each colour mode."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from skimage import data

import shapetree as st

CAT = data.chelsea()[100:140, 150:200]
axes = pytest.mark.parametrize("axis", [0, 1, -1])


@axes
def test_a_filter_takes_each_channel_by_default(axis):
    expected = np.stack([st.grain_filter(CAT[..., c], 20) for c in range(3)], axis)
    image = np.moveaxis(CAT, -1, axis)
    assert_array_equal(st.grain_filter(image, 20, channel_axis=axis), expected, strict=True)


@axes
def test_a_tree_is_of_the_luminance_by_default(axis):
    gray, image = st.luminance(CAT), np.moveaxis(CAT, -1, axis)
    assert np.abs(gray - CAT @ [0.2126, 0.7152, 0.0722]).max() <= 0.501
    options = {"border": None, "exterior": (-1, -1)}
    assert st.tree_of_shapes(image, channel_axis=axis, **options) == st.tree_of_shapes(
        gray, **options
    )
    clean = st.grain_filter(image, 20, channel_axis=axis, color="gray")
    assert_array_equal(clean, st.grain_filter(gray, 20))


@axes
def test_a_joint_tree_gives_colours_along_the_callers_axis(axis):
    image = np.moveaxis(CAT, -1, axis).copy()
    tree = st.tree_of_shapes(image, channel_axis=axis, color="joint")
    assert (tree.kind, tree.shape) == ("joint", CAT.shape[:2])
    assert_array_equal(tree.reconstruct(), image)
    expected = np.moveaxis(st.grain_filter(CAT, 20, channel_axis=-1, color="joint"), -1, axis)
    assert not np.array_equal(expected, image)

    image[...] = 0
    keep = tree.attribute("area") >= 20
    assert_array_equal(tree.filter(keep), expected)
    assert_array_equal(tree.simplify(keep).reconstruct(), expected)
    assert_array_equal(tree.attribute_profile("area", [20]), [expected])
    assert_array_equal(pickle.loads(pickle.dumps(tree)).filter(keep, "min"), expected)
    assert tree.region_means(tree.mumford_shah(500)).shape == image.shape


def test_a_saved_joint_tree_keeps_its_colours(tmp_path):
    st.tree_of_shapes(CAT, channel_axis=2, color="joint").save(tmp_path / "cat.npz")
    assert_array_equal(st.load(tmp_path / "cat.npz").reconstruct(), CAT)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"color": "joint"}, "give channel_axis"),
        ({"color": "grey", "channel_axis": -1}, "each, gray, joint"),
        ({"color": "each", "channel_axis": -1}, "a tree a channel"),
    ],
)
def test_a_colour_mode_that_cannot_apply_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        st.tree_of_shapes(CAT, **options)
