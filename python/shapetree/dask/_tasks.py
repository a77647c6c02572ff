"""What the tasks do. A chunk may hold several images, so most values are lists: one entry each."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import as_array
from .._native import Options
from .._types import Array, Border, Nan
from . import _border
from ._border import Tally
from ._job import Job
from ._kernels import kernels
from ._layout import Index


@dataclass(frozen=True)
class Faces:
    """What is kept of a chunk between the passes."""

    last: dict[int, Array]
    """Its last layer along each axis where another chunk follows."""
    checksum: int


@dataclass(frozen=True)
class Chunk:
    """The tasks that read one chunk, whose pixels they get as `block`."""

    job: Job
    start: Index
    shape: Index

    def faces(self, block: Any) -> Faces:
        """Keep what the later chunks need of this one."""
        pixels, job = self._pixels(block), self.job
        ends = enumerate(np.add(self.start, self.shape) < job.shape)
        axes = [axis for axis, followed in ends if followed and axis not in job.apart]
        return Faces({axis: pixels.take([-1], axis) for axis in axes}, zlib.crc32(pixels.data))

    def tally(self, block: Any) -> list[Tally]:
        """Count what settles the border."""
        return [
            _border.tally(self.job, image, tuple(map(sum, zip(self.start, offset, strict=True))))
            for offset, image in self.job.images(self._pixels(block)).items()
        ]

    def summarize(
        self,
        steps: Sequence[Index],
        block: Any,
        faces: Sequence[Faces],
        settled: Sequence[tuple[Border, Nan]],
    ) -> list[bytes]:
        """Summarize the shapes that reach a seam."""
        calls = self._calls(steps, block, faces, settled)
        return [kernels.summarize(*arguments) for arguments in calls]

    def filter(
        self,
        steps: Sequence[Index],
        block: Any,
        faces: Sequence[Faces],
        settled: Sequence[tuple[Border, Nan]],
        levels: Sequence[bytes],
    ) -> Array:
        """Filter the chunk, given the filtered levels for its summaries."""
        result = np.empty(self.shape, self.job.dtype)
        targets = self.job.images(result).values()
        calls = self._calls(steps, block, faces, settled)
        for target, arguments, known in zip(targets, calls, levels, strict=True):
            own = tuple(slice(-length, None) for length in target.shape)
            target[...] = kernels.filter(*arguments, known)[own]
        return result

    def _pixels(self, block: Any) -> Array:
        pixels = as_array(block, "a chunk", "use dask.array.ma.filled, with no_data and nan")
        if pixels.shape != self.shape or pixels.dtype.newbyteorder("=") != self.job.dtype:
            raise ValueError(
                f"the chunk at {self.start} has shape {pixels.shape} and type {pixels.dtype}, but "
                f"its array declares {self.shape} and {self.job.dtype}: correct the array"
            )
        return pixels.astype(self.job.dtype, order="C", copy=False)

    def _calls(
        self,
        steps: Sequence[Index],
        block: Any,
        faces: Sequence[Faces],
        settled: Sequence[tuple[Border, Nan]],
    ) -> Iterator[tuple[Array, Index, Index, int, Options]]:
        """Yield the arguments of a kernel for each image."""
        job = self.job
        place = job.in_image(self.start, 0), job.in_image(job.shape, 1)
        images = job.images(self._with_seams(self._pixels(block), steps, faces)).values()
        for image, (border, nan) in zip(images, settled, strict=True):
            options = Options(job.interpolation, border, None, "auto", nan, job.no_data, 1)
            yield image, *place, job.min_area, options

    def _with_seams(self, pixels: Array, steps: Sequence[Index], faces: Sequence[Faces]) -> Array:
        """Put a layer before the pixels, from the `faces` of the chunks that lie `steps` back."""
        if zlib.crc32(pixels.data) != faces[0].checksum:
            raise ValueError(
                f"the chunk at {self.start} changed between two reads: persist or store the array "
                "first, and write the result elsewhere"
            )
        seams = steps[-1]
        whole = np.empty([a + b for a, b in zip(self.shape, seams, strict=True)], pixels.dtype)
        for back, kept in zip(steps, faces, strict=True):
            source = kept.last[back.index(1)] if any(back) else pixels
            corner = tuple(slice(-1 if step else None, None) for step in back)
            to = (slice(1) if b else slice(s, None) for b, s in zip(back, seams, strict=True))
            whole[tuple(to)] = source[corner]
        return whole


def combine(*parts: Sequence[Tally]) -> list[Tally]:
    """Add up the tallies of some boxes."""
    return [_border.combine(image) for image in zip(*parts, strict=True)]


def settle(job: Job, tallies: Sequence[Tally]) -> list[tuple[Border, Nan]]:
    """Turn the tallies of whole images into options."""
    return [_border.settle(job, tally) for tally in tallies]


def merge(min_area: int, *parts: Sequence[bytes]) -> tuple[list[bytes], list[bytes]]:
    """Return the summaries of a box from those of its parts, and the plans for `descend`."""
    merged = [kernels.merge(image, min_area) for image in zip(*parts, strict=True)]
    return [summary for summary, _ in merged], [plan for _, plan in merged]


def conclude(summaries: Sequence[bytes]) -> list[bytes]:
    """Return the filtered levels for the summaries of whole images."""
    return [kernels.conclude(summary) for summary in summaries]


def descend(plans: Sequence[bytes], levels: Sequence[bytes]) -> list[tuple[bytes, ...]]:
    """Return the filtered levels for each part of a box, from those for the box."""
    images = (kernels.descend(*image) for image in zip(plans, levels, strict=True))
    return list(zip(*images, strict=True))


def wait(*_: object) -> None:
    """Do nothing, once the arguments are computed."""
