"""The adapter to Higra, which is imported only here."""

from typing import Any

import numpy as np

from ._types import Array

_MAX_GRID_AXES = 5
# Higra has no arithmetic on these types.
_STAND_INS = {"bool": np.uint8, "float16": np.float32}


def to_higra(parent: Array, level: Array, node_map: Array) -> tuple[Any, Array]:
    """Return Higra's tree, in which the pixels come first and the root last."""
    try:
        import higra
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "to_higra needs Higra: pip install higra", name="higra"
        ) from error

    root = node_map.size + len(parent) - 1
    parents = root - np.concatenate([node_map.ravel(), parent[::-1]], dtype=np.int64)
    tree = higra.Tree(parents, higra.TreeCategory.ComponentTree)
    shape = node_map.shape or (1,)
    if len(shape) <= _MAX_GRID_AXES:
        steps = np.eye(len(shape), dtype=np.int64)
        graph = higra.get_nd_regular_graph(shape, np.concatenate([-steps, steps[::-1]]))
        higra.CptHierarchy.link(tree, graph)
    altitudes = np.concatenate([level[node_map.ravel()], level[::-1]])
    return tree, altitudes.astype(_STAND_INS.get(level.dtype.name, level.dtype), copy=False)
