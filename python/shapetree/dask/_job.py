"""What every task knows of the image and the options."""

import math
from dataclasses import dataclass
from typing import Any, SupportsFloat

import numpy as np

from .._arguments import as_area
from .._build import tree_of_shapes
from .._native import Options
from .._types import Array, Border, Interpolation, Level, Nan
from ._kernels import kernels
from ._layout import Index


@dataclass(frozen=True)
class Job:
    """One grain filter.

    The array is a stack of *images*, one for each index along the axes that are `apart`: its
    channels, or its frames. An image keeps those axes, at a length of 1.
    """

    shape: Index
    dtype: np.dtype[Any]
    apart: Index
    min_area: int
    interpolation: Interpolation
    border: Border
    nan: Nan
    no_data: Level | None

    @classmethod
    def checked(
        cls,
        array: Any,
        apart: Index,
        min_area: SupportsFloat,
        interpolation: Interpolation,
        border: Border,
        nan: Nan,
        no_data: Level | None,
    ) -> "Job":
        """Refuse now, on one made-up pixel, whatever a task would refuse of the options."""
        shape = tuple(array.shape)
        if any(map(math.isnan, shape)):
            raise ValueError("the array has chunks of unknown size: call compute_chunk_sizes")
        if 0 in shape:
            raise ValueError(f"the image is empty (shape {shape}): give it at least one pixel")
        pixel = np.zeros((1,) * len(shape), array.dtype)
        tree = tree_of_shapes(pixel, interpolation, border, nan=nan)
        marker = None if no_data is None else kernels.as_pixel(no_data, pixel, "no_data")
        job = cls(
            shape,
            tree.level.dtype,
            apart,
            as_area(min_area, "min_area"),
            interpolation,
            tree.options["border"],
            tree.options["nan"],
            None if marker is None else marker.item(),
        )
        options = Options(interpolation, 0, None, "auto", 0, None, 1)
        kernels.summarize(pixel, (0,) * len(shape), job.in_image(shape, 1), 0, options)
        return job

    def in_image(self, index: Index, fill: int) -> Index:
        """Return `index` with `fill` along the axes that are apart."""
        return tuple(fill if axis in self.apart else at for axis, at in enumerate(index))

    def images(self, block: Array) -> dict[Index, Array]:
        """Return a view of each image's part of a block, by its offset in the block."""
        lengths = [length if axis in self.apart else 1 for axis, length in enumerate(block.shape)]

        def view(offset: Index) -> Array:
            along = (slice(at, at + 1 if a in self.apart else None) for a, at in enumerate(offset))
            return block[(*along, ...)]

        return {offset: view(offset) for offset in np.ndindex(*lengths)}
