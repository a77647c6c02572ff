"""From images to trees."""

import operator
from collections.abc import Sequence
from typing import SupportsFloat

from numpy.typing import ArrayLike

from . import _native
from ._arguments import as_area, as_image, as_pixel
from ._tree import Tree
from ._types import Algorithm, Array, Border, Interpolation, Level, Nan


def tree_of_shapes(
    image: ArrayLike,
    interpolation: Interpolation = "max",
    border: Border = "median",
    exterior: Sequence[int] | None = None,
    algorithm: Algorithm = "auto",
    nan: Nan = "raise",
    threads: int | None = None,
    *,
    no_data: Level | None = None,
) -> Tree:
    """Build the tree of shapes of an image."""
    array = as_image(image)
    pixel = None if exterior is None else as_pixel(exterior, array.shape, "the exterior")
    options = _native.Options(interpolation, border, pixel, algorithm, nan, no_data, threads)
    return Tree(_native.tree_of_shapes(array, options))


def grain_filter(
    image: ArrayLike,
    min_area: SupportsFloat,
    interpolation: Interpolation = "max",
    border: Border = "median",
    exterior: Sequence[int] | None = None,
    algorithm: Algorithm = "auto",
    nan: Nan = "raise",
    threads: int | None = None,
    *,
    no_data: Level | None = None,
) -> Array:
    """Remove every bright and dark shape of fewer than `min_area` pixels."""
    array = as_image(image)
    pixel = None if exterior is None else as_pixel(exterior, array.shape, "the exterior")
    options = _native.Options(interpolation, border, pixel, algorithm, nan, no_data, threads)
    return _native.grain_filter(array, as_area(min_area, "min_area"), options)


def max_tree(
    image: ArrayLike,
    connectivity: int = 1,
    *,
    nan: Nan = "raise",
    no_data: Level | None = None,
    threads: int | None = None,
) -> Tree:
    """Build the max-tree of an image: the connected components of its upper level sets.

    Parameters
    ----------
    image : array_like
        Of any number of dimensions; bool, integers or floats.
    connectivity : int
        1 if pixels touch across faces only, ``image.ndim`` if across edges and corners too.
    nan, no_data, threads
        As in `tree_of_shapes`. With ``nan="border"``, missing pixels go to the root.

    Examples
    --------
    >>> st.max_tree([[2, 0], [0, 1]]).parent.tolist()
    [0, 0, 0]
    >>> st.max_tree([[2, 0], [0, 1]], connectivity=2).parent.tolist()
    [0, 0, 1]
    """
    return _component_tree(image, True, connectivity, nan, no_data, threads)


def min_tree(
    image: ArrayLike,
    connectivity: int = 1,
    *,
    nan: Nan = "raise",
    no_data: Level | None = None,
    threads: int | None = None,
) -> Tree:
    """Build the min-tree of an image: the connected components of its lower level sets.

    The parameters are those of `max_tree`.

    Examples
    --------
    >>> st.min_tree([9, 1, 9, 4, 2]).level.tolist()
    [9, 1, 4, 2]
    """
    return _component_tree(image, False, connectivity, nan, no_data, threads)


def _component_tree(
    image: ArrayLike,
    upper: bool,
    connectivity: int,
    nan: Nan,
    no_data: Level | None,
    threads: int | None,
) -> Tree:
    array = as_image(image)
    if operator.index(connectivity) not in (1, max(array.ndim, 1)):
        raise ValueError(
            f"connectivity {connectivity} is not supported: give 1 (across faces) or the image's "
            f"ndim, {array.ndim} (across edges and corners too)"
        )
    name = "direct" if connectivity == 1 else "full"
    options = _native.Options("max", "median", None, "auto", nan, no_data, threads)
    return Tree(_native.component_tree(array, upper, name, options))
