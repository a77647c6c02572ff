"""The tree file, as NumPy sees it and as docs/tree-file.md specifies it."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import shapetree as st
from format_samples import NUMBERS, assert_same, noise

ROOT = Path(__file__).parents[1]
VERSION_1 = ROOT / "tests" / "data" / "tree-version-1.npz"
IMAGE = np.array([[1, 1, 1, 1, 1], [1, 5, 5, 5, -9], [1, 5, 0, 5, 1], [1, 5, 5, 5, 7]], "i2")


def assert_same_tree(actual, expected):
    for name in ["parent", "level", "node_map"]:
        assert_same(getattr(actual, name), getattr(expected, name))
    assert_same(actual.reconstruct(), expected.reconstruct())
    assert repr(actual) == repr(expected)


@pytest.mark.parametrize("dtype", ["?", *NUMBERS])
def test_numpy_and_load_see_the_same_tree(tmp_path, dtype):
    tree = st.tree_of_shapes(noise(dtype, 4, 1, 5, 6), spacing=(0.1, 1, 2, 3))
    tree.save(tmp_path / "tree.npz")
    assert_same_tree(st.load(tmp_path / "tree.npz"), tree)
    with np.load(tmp_path / "tree.npz", allow_pickle=False) as saved:
        assert saved["format_version"] == 1
        assert_same(saved["level"][saved["node_map"]], tree.reconstruct())
        assert_same(saved["parent"], tree.parent)
        assert saved["spacing"].tolist() == [0.1, 1, 2, 3]
        assert json.loads(str(saved["options"]))["interpolation"] == "max"


@pytest.mark.parametrize(
    "build",
    [
        lambda: st.tree_of_shapes(IMAGE, interpolation="min", border=None, exterior=(2, 2)),
        lambda: st.tree_of_shapes(IMAGE + 2**60 * np.ones(1, "i8"), border=2**60 + 1),
        lambda: st.tree_of_shapes(np.where(IMAGE < 0, np.nan, IMAGE), nan=-np.inf, border=0.1),
        lambda: st.max_tree(IMAGE, connectivity=2, no_data=-9, nan="border"),
        lambda: st.min_tree(IMAGE),
        lambda: st.tree_of_shapes(noise("u1", 5, 6, 3), channel_axis=-1, color="joint"),
    ],
)
def test_kind_options_and_missing_pixels_are_saved(tmp_path, build):
    build().save(tmp_path / "tree.npz")
    assert_same_tree(st.load(tmp_path / "tree.npz"), build())


def test_a_version_1_file_still_loads():
    tree, info = st.load(VERSION_1, return_info=True)
    options = {"interpolation": "self-dual", "border": 1, "nan": "border", "no_data": -9}
    assert_same_tree(tree, st.tree_of_shapes(IMAGE, spacing=(2, 0.5), **options))
    assert (info.format, info.axes, info.no_data, info.unit) == ("TIFF", "YX", -9, "cm")


def edited(path, save=np.savez, **changes):
    with np.load(VERSION_1) as saved:
        arrays = dict(saved) | changes
    save(path, **{name: array for name, array in arrays.items() if array is not None})
    return path


def test_a_file_that_numpy_wrote_again_loads(tmp_path):
    node_map = np.asfortranarray(st.load(VERSION_1).node_map.astype(">u4"))
    path = edited(tmp_path / "tree.npz", np.savez_compressed, node_map=node_map, note="mine")
    assert_same_tree(st.load(path), st.load(VERSION_1))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2, "parent": None}, "version 2 by a newer shapetree"),
        ({"format_version": 0}, "version is not known"),
        ({"format_version": None}, "not a saved tree"),
        ({"level": None}, 'no array "level"'),
        ({"level": np.zeros(9, "i2")}, "9 entries"),
        ({"level": np.array([0, np.nan, 0, 0])}, "NaN"),
        ({"level": np.array([None] * 4)}, "objects"),
        ({"parent": np.array([0, 2, 0, 0], "u4")}, "after its parent"),
        ({"parent": np.array([1, 0, 0, 0], "u4")}, "not the root"),
        ({"parent": np.zeros(4)}, "not of type uint32"),
        ({"node_map": np.full((4, 5), 4, "u4")}, "names node 4"),
        ({"node_map": np.zeros((4, 5), "u4")}, "owns no pixel"),
        ({"missing_pixels": np.array([20], "u4")}, "missing pixels"),
        ({"spacing": np.array([1.0, -1])}, "spacing"),
        ({"options": '{"border": "wide"}'}, "border"),
        ({"options": '{"border": "none", "exterior": [9, 9]}'}, "exterior"),
        ({"source": '{"axes": "ZYX"}'}, "axes"),
        ({"alpha": np.zeros(3, "i2")}, "alpha"),
        ({"colors": np.zeros((4, 4, 3), "i2")}, "colours"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, changes, message):
    with pytest.raises(ValueError, match=message):
        st.load(edited(tmp_path / "tree.npz", **changes))


def test_a_tree_and_an_image_are_told_apart(tmp_path):
    np.save(tmp_path / "image.npy", IMAGE)
    with pytest.raises(ValueError, match="not a saved tree"):
        st.load(tmp_path / "image.npy")
    with pytest.raises(ValueError, match="is a saved tree"):
        st.imread(VERSION_1)
    with pytest.raises(ValueError, match="limit of 19 pixels"):
        st.load(VERSION_1, max_pixels=19)


@pytest.mark.parametrize("page", ["formats.md", "tree-file.md"])
def test_the_examples_of_the_manual_run(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    st.imwrite("brain.nii.gz", noise("i2", 5, 6, 7))
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    assert len(list(tmp_path.iterdir())) > 1
