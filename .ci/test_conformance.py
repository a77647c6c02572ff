"""The package and the command against the conformance folder, which must be on PYTHONPATH."""

import os
import subprocess

import definition
import files
import numpy as np
import pytest

import shapetree as st


@pytest.mark.parametrize("algorithm", ["fusion", "propagation"])
@pytest.mark.parametrize("interpolation", ["max", "min", "self-dual"])
@pytest.mark.parametrize(
    ("axes", "longest", "cases"), [(1, 12, 30), (2, 9, 150), (3, 5, 40), (4, 3, 10)]
)
def test_shapes_are_those_of_the_definition(algorithm, interpolation, axes, longest, cases):
    random = np.random.default_rng(axes)
    for case in range(cases):
        levels = random.choice([2, 3, 5, 30])
        image = random.integers(0, levels, random.integers(1, longest + 1, axes))
        image = image.astype([np.uint8, np.int16, np.float32, np.int64][case % 4])
        border = ["median", None, int(random.integers(0, levels))][case % 3]
        tree = st.tree_of_shapes(image, interpolation, border=border, algorithm=algorithm)
        level = definition.border_median(image) if border == "median" else border
        found = definition.shapes_of_tree(tree.parent, tree.level, tree.node_map)
        assert found == definition.shapes(image, interpolation, level), (image, border)
        assert tree.level[0] == (image.flat[0] if level is None else level)


def test_ordinary_files_read_as_they_must(tmp_path):
    files.write_all(tmp_path)
    arrays = sorted((tmp_path / "expected").iterdir())
    assert len(arrays) >= 29
    for expected in arrays:
        command = [
            os.environ["SHAPETREE"],
            "filter",
            tmp_path / expected.stem,
            tmp_path / "out.npy",
        ]
        subprocess.run([*command, "--min-area", "1", "--nan", "border"], check=True)
        found = np.load(tmp_path / "out.npy")
        np.testing.assert_array_equal(found.squeeze(), np.load(expected).squeeze(), expected.stem)
