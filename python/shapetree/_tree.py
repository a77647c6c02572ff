"""The tree."""

from __future__ import annotations

from typing import Literal, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import as_node, as_selection, per_node
from ._types import Array

_WIDE = {"b": np.int64, "i": np.int64, "u": np.uint64, "f": np.float64}


class Tree:
    """A tree of nested sets of pixels, each with a level."""

    __slots__ = ("__weakref__", "_native")

    def __init__(self, native: _native.Tree) -> None:
        self._native = native

    def __len__(self) -> int:
        return len(self._native)

    @property
    def parent(self) -> NDArray[np.uint32]:
        """The parent of each node. The root, node 0, is its own."""
        return self._native.parent

    @property
    def level(self) -> Array:
        """The level of each node, in the image's type."""
        return self._native.level

    @property
    def node_map(self) -> NDArray[np.uint32]:
        """For each pixel, the smallest node that holds it, which is said to own it."""
        return self._native.node_map

    def simplify(self, keep: ArrayLike) -> Tree:
        """Return the tree of the nodes to keep."""
        return Tree(self._native.simplify(as_selection(keep, len(self))))

    def reconstruct(self, values: ArrayLike | None = None) -> Array:
        """Return the image in which each pixel has the value of the node that owns it."""
        if values is None:
            return self._native.reconstruct()
        return self._native.paint(np.ascontiguousarray(per_node(values, len(self), "values")))

    def mask(self, node: SupportsIndex) -> NDArray[np.bool_]:
        """Return the pixels of a node, those of its descendants included."""
        return self._native.mask(as_node(node, len(self)))

    def accumulate(self, values: ArrayLike, op: Literal["sum", "min", "max"] = "sum") -> Array:
        """Combine the values of each node's subtree."""
        return self._traverse(values, op, True, None)

    def propagate(
        self,
        values: ArrayLike,
        op: Literal["sum", "min", "max", "copy"] = "sum",
        where: ArrayLike | None = None,
    ) -> Array:
        """Combine the values along the branch from the root to each node."""
        return self._traverse(values, op, False, where)

    def _traverse(self, values: ArrayLike, op: str, upward: bool, where: ArrayLike | None) -> Array:
        array = per_node(values, len(self), "values")
        if array.dtype.kind not in _WIDE:
            raise TypeError(f"values has type {array.dtype}: give bools, integers or floats")
        linked = None if where is None else as_selection(where, len(self), "where")
        rows = array.T.astype(_WIDE[array.dtype.kind], order="C")
        _native.traverse(self._native, rows, op, upward, linked)
        return rows.T if op == "sum" else rows.T.astype(array.dtype, copy=False)
