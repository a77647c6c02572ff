"""The border level and the missing pixels of an image, from a tally of each chunk.

The rules are those of the library's `grid` module, which sees the whole image.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._types import Array, Border, Nan
from ._job import Job
from ._kernels import kernels
from ._layout import Index


@dataclass(frozen=True)
class Tally:
    """What some chunks of one image tell of it."""

    levels: Array
    """The distinct levels of the pixels that settle the border, in increasing order."""
    counts: NDArray[np.int64]
    firsts: NDArray[np.int64]
    """Where each of `levels` is first met, as a flat index in the image."""
    lowest: Array
    """The lowest level of all that are present, if it may be needed: one value, or none."""
    missing: int
    first_missing: Index | None


def tally(job: Job, pixels: Array, start: Index) -> Tally:
    """Return the tally of the part of an image whose first pixel lies at `start` in the array."""
    shape, origin = job.in_image(job.shape, 1), job.in_image(start, 0)
    values, firsts = [np.empty(0, job.dtype)], [np.empty(0, np.int64)]
    for box in _deciding(job.border, shape, origin, pixels.shape):
        flat = np.zeros((), np.int64)
        for length, offset, span in zip(shape, origin, box, strict=True):
            flat = flat[..., None] * length + offset + np.r_[span].astype(np.int64)
        values.append(np.ravel(pixels[box]))
        firsts.append(flat.ravel())
    levels, places = np.concatenate(values), np.concatenate(firsts)

    lowest, missing, first_missing = values[0], 0, None
    if job.dtype.kind == "f" or job.no_data is not None:
        absent = _absent(job, levels)
        if job.nan == "raise":
            found = _absent(job, pixels)
            if missing := int(np.count_nonzero(found)):
                at = np.unravel_index(np.argmax(found), pixels.shape)
                first_missing = tuple(a + int(b) for a, b in zip(start, at, strict=True))
        elif job.nan == "border":
            levels, places = levels[~absent], places[~absent]
            lowest = _least(pixels[~_absent(job, pixels)])
        else:
            levels[absent] = kernels.as_pixel(job.nan, levels, "nan")
    distinct = _distinct(levels, np.ones(len(levels), np.int64), places)
    return Tally(*distinct, lowest, missing, first_missing)


def combine(parts: Sequence[Tally]) -> Tally:
    """Return the tally of the chunks of all `parts`."""
    return Tally(
        *_distinct(
            np.concatenate([part.levels for part in parts]),
            np.concatenate([part.counts for part in parts]),
            np.concatenate([part.firsts for part in parts]),
        ),
        _least(np.concatenate([part.lowest for part in parts])),
        sum(part.missing for part in parts),
        min((part.first_missing for part in parts if part.first_missing is not None), default=None),
    )


def settle(job: Job, whole: Tally) -> tuple[Border, Nan]:
    """Return the `border` and `nan` options that mean the same in every chunk of an image."""
    if whole.first_missing is not None:
        what = "NaN" if job.no_data is None else "NaN or no-data"
        raise ValueError(
            f"{'one channel or frame' if job.apart else 'the image'} has {whole.missing} {what} "
            f"pixel{'s' * (whole.missing > 1)}, the first at {list(whole.first_missing)}: set the "
            'nan option to "border" or to a level'
        )
    if job.border == "median":
        return _median(whole), job.nan
    if job.border is None and job.nan == "border":
        if not len(whole.levels):
            raise ValueError(
                "the exterior pixel is NaN or no-data, so there is no border level to give such "
                "pixels: give the border or nan a level"
            )
        return None, whole.levels.item()
    return job.border, job.nan


def _median(whole: Tally) -> Border:
    """Of two middle values, the first met. If all are missing, the lowest level stands in."""
    level: Border
    if len(whole.levels):
        reached = np.cumsum(whole.counts)
        middle = np.searchsorted(reached, [(reached[-1] - 1) // 2, reached[-1] // 2], "right")
        level = whole.levels[middle[np.argmin(whole.firsts[middle])]].item()
    else:
        level = whole.lowest.item() if len(whole.lowest) else 0
    return level


def _deciding(
    border: Border, shape: Index, start: Index, size: Index
) -> Iterator[tuple[slice, ...]]:
    """Yield the boxes of a chunk's pixels that settle the border, none of them twice."""
    box = [slice(0, length) for length in size]
    axes = [axis for axis, length in enumerate(shape) if length > 1]
    if border is None and not any(start):
        yield (slice(0, 1),) * len(size)
    elif border == "median" and len(axes) < 2:
        yield tuple(box)  # A signal is one row, so all of it is outermost.
    elif border == "median":
        for axis in axes:
            low = int(start[axis] == 0)
            high = size[axis] - (start[axis] + size[axis] == shape[axis])
            for end in (slice(0, low), slice(high, size[axis])):
                yield (*box[:axis], end, *box[axis + 1 :])
            box[axis] = slice(low, high)


def _absent(job: Job, pixels: Array) -> NDArray[np.bool_]:
    absent = np.isnan(pixels)
    if job.no_data is not None:
        absent |= pixels == np.array(job.no_data, job.dtype)
    return np.asarray(absent)


def _least(values: Array) -> Array:
    return np.asarray(values.min(keepdims=True)) if len(values) else values


def _distinct(levels: Array, counts: Array, firsts: Array) -> tuple[Array, Array, Array]:
    if not len(levels):
        return levels, counts, firsts
    order = np.argsort(levels, kind="stable")
    levels = levels[order]
    starts = np.flatnonzero(np.r_[True, levels[1:] != levels[:-1]])
    return (
        levels[starts],
        np.add.reduceat(counts[order], starts),
        np.minimum.reduceat(firsts[order], starts),
    )
