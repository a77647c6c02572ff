"""From what callers give to what the native module takes."""

import math
import operator
import os
from collections.abc import Iterable, Sequence
from typing import SupportsFloat, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import MAX_PIXELS
from ._types import Array, Spacing

_UNMASK = 'give image.filled(value), with no_data=value and nan="border" to leave them out'


def as_array(values: ArrayLike, name: str, advice: str = "use its filled method") -> Array:
    """Return a plain array. Masked entries are refused, since NumPy would unmask them."""
    if type(values) is np.ndarray:
        return values
    if isinstance(values, np.ndarray) and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries: {advice}")
    return np.asarray(values)


def as_image(image: ArrayLike, channel_axis: int | None = None) -> Array:
    """Return a plain array. An image that is too large for a tree is refused unread."""
    if type(image) is np.ndarray and image.size <= MAX_PIXELS:
        return image
    if isinstance(image, str | os.PathLike):
        raise TypeError("the image must be an array, not a path: read the file with imread")
    shape = getattr(image, "shape", None)
    if isinstance(shape, tuple) and math.prod(shape) > MAX_PIXELS:
        channels = 1 if channel_axis is None else shape[axis_index(channel_axis, len(shape))]
        if math.prod(shape) > MAX_PIXELS * channels:
            raise ValueError(
                f"an image of shape {shape} is past the limit of {MAX_PIXELS} pixels for one "
                "tree: crop it, or filter it in chunks with shapetree.dask"
            )
    return as_array(image, "the image", _UNMASK)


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
    return math.ceil(min(float(area), 2**62))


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


def as_numbers(values: ArrayLike, name: str, nodes: int | None = None) -> NDArray[np.float64]:
    """Return a row of floats, one a node if their number is given."""
    array = as_array(values, name) if nodes is None else per_node(values, nodes, name)
    if array.dtype.kind not in "buif":
        raise TypeError(f"{name} has type {array.dtype}: give real numbers")
    if array.ndim > 1:
        raise ValueError(f"{name} has shape {array.shape}: give one row of numbers")
    return np.ascontiguousarray(array, np.float64)


def as_indices(values: ArrayLike, name: str) -> NDArray[np.uint32]:
    """Return nodes or labels as the native module holds them, with none wrapped around."""
    array = as_array(values, name)
    if array.size and array.dtype.kind not in "ui":
        raise TypeError(f"{name} has type {array.dtype}: give whole numbers")
    if array.size and not 0 <= array.min() <= array.max() < 2**32:
        raise ValueError(f"{name} runs from {array.min()} to {array.max()}: give 0 to 2³² − 1")
    return array.astype(np.uint32, order="C", copy=False)


def as_nodes(values: ArrayLike, nodes: int, name: str) -> NDArray[np.uint32]:
    """Return an array of nodes of a tree."""
    array = as_array(values, name)
    if array.size and array.dtype.kind in "ui" and not 0 <= array.min() <= array.max() < nodes:
        raise IndexError(f"{name} runs from {array.min()} to {array.max()}: give 0 to {nodes - 1}")
    return as_indices(array, name)


def per_pixel(values: ArrayLike, shape: tuple[int, ...], name: str) -> Array:
    """Return an array with one entry a pixel."""
    array = as_array(values, name)
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}: give the image's, {shape}")
    return array


def as_names(names: Iterable[str]) -> list[str]:
    """Return a list of attributes' names. One string is one name."""
    listed = [names] if isinstance(names, str) else list(names)
    for name in listed:
        if not isinstance(name, str):
            raise TypeError(f"an attribute is named by a string, not {name!r}")
    return listed


def as_spacing(spacing: Spacing, ndim: int) -> list[float] | None:
    """Return the size of a pixel along each axis. One number stands for all."""
    if spacing is None:
        return None
    sizes: list[float] = as_numbers(spacing, "spacing").tolist()
    return sizes * ndim if np.ndim(spacing) == 0 else sizes
