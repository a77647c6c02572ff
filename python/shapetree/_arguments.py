"""From what callers give to what the native module takes."""

import math
import operator
from collections.abc import Sequence
from typing import SupportsFloat, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import MAX_PIXELS
from ._types import Array

_MAX_COUNT = 2**63 - 1


def as_array(values: ArrayLike, name: str, advice: str = "use its filled method") -> Array:
    """Return a plain array. Masked entries are refused, since NumPy would unmask them."""
    if type(values) is np.ndarray:
        return values
    if isinstance(values, np.ndarray) and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries: {advice}")
    return np.asarray(values)


def as_image(image: ArrayLike, channel_axis: int | None = None) -> Array:
    """Return an array with its channels last. One that is too large is refused unread."""
    shape = getattr(image, "shape", None)
    if isinstance(shape, tuple) and math.prod(shape) > MAX_PIXELS:
        channels = 1 if channel_axis is None else shape[axis_index(channel_axis, len(shape))]
        if math.prod(shape) > MAX_PIXELS * channels:
            raise ValueError(
                f"an image of shape {shape} is past the limit of {MAX_PIXELS} pixels for one "
                "tree: crop it, or filter it in chunks with shapetree.dask"
            )
    array = as_array(image, "the image", _UNMASK)
    if channel_axis is None:
        return array
    return np.moveaxis(array, axis_index(channel_axis, array.ndim), -1)


_UNMASK = 'give image.filled(value) with no_data=value and nan="border", or fill them with a level'


def axis_index(channel_axis: int, ndim: int) -> int:
    """Return the axis counted from the first."""
    axis = operator.index(channel_axis)
    if not -ndim <= axis < ndim:
        raise ValueError(f"channel_axis is {axis}, but the image has {ndim} axes")
    return axis % ndim


def as_pixel(index: Sequence[int] | int, shape: tuple[int, ...], name: str) -> list[int]:
    """Return a pixel's index, of which negative entries count from the end."""
    given = [operator.index(i) for i in np.atleast_1d(np.asarray(index, dtype=object))]
    if len(given) != len(shape) or not all(-n <= i < n for i, n in zip(given, shape, strict=True)):
        raise ValueError(
            f"{name} {tuple(given)} is outside the image of shape {shape}: give one index an axis"
        )
    return [i % n for i, n in zip(given, shape, strict=True)]


def as_area(area: SupportsFloat, name: str) -> int:
    """Return the least whole number of pixels that is at least `area`."""
    if not hasattr(area, "__float__"):
        raise TypeError(f"{name} must be a number of pixels, not {area!r}")
    if not float(area) >= 0:
        raise ValueError(f"{name} must be 0 or more pixels, not {area}")
    return math.ceil(min(float(area), _MAX_COUNT // 2))


def as_node(node: SupportsIndex, nodes: int) -> int:
    """Return a node's number, which counts from the end if it is negative."""
    number = operator.index(node)
    if not -nodes <= number < nodes:
        raise IndexError(f"there is no node {number}: give 0 to {nodes - 1}")
    return number % nodes


def per_node(values: ArrayLike, nodes: int, name: str) -> Array:
    """Return an array with one entry, or one row, a node."""
    array = as_array(values, name)
    if array.shape[:1] != (nodes,):
        raise ValueError(
            f"{name} has shape {array.shape} but the tree has {nodes} nodes: give one entry a node"
        )
    return array


def as_selection(keep: ArrayLike, nodes: int, name: str = "keep") -> NDArray[np.bool_]:
    """Return one bool a node. Numbers are refused: they could be nodes, or an attribute."""
    array = per_node(keep, nodes, name)
    if array.dtype != np.bool_:
        nan = " and holds NaN" if array.dtype.kind == "f" and np.isnan(array).any() else ""
        raise TypeError(
            f"{name} has type {array.dtype}{nan}: give one bool a node, such as area >= 20"
        )
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}: give one bool a node")
    return np.ascontiguousarray(array)
