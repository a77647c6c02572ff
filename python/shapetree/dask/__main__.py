"""The command ``python -m shapetree.dask``: a grain filter from Zarr to Zarr."""

import argparse
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, redirect_stdout
from typing import Any

import dask.array as da
import numpy as np
from dask.diagnostics.progress import ProgressBar
from dask.system import CPU_COUNT

from .._arguments import axis_index
from ._graph import filtered
from ._job import Job
from ._layout import Index, working_chunks
from ._store import Image, check_output, open_image, replacing


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 1 for bad input, 2 for bad usage."""
    parser = _parser()
    options = parser.parse_args(arguments)
    try:
        # What fails on the widest type of pixel is wrong whatever the input holds.
        _job(options, np.zeros(()), ())
    except ValueError as error:
        parser.error(str(error))
    try:
        _run(options)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        # Codecs, stores and clusters have exceptions of their own.
        kind = "" if isinstance(error, ValueError | OSError) else f"{type(error).__name__}: "
        print(f"error: {kind}{error}", file=sys.stderr)
        return 1
    return 0


def _run(options: argparse.Namespace) -> None:
    image = open_image(options.input)
    output = check_output(options.output, options.input, image, options.overwrite)
    pixels, apart = image.pixels, _apart(options, image)
    job = _job(options, pixels, apart)
    chunks = options.chunks or working_chunks(pixels.shape, image.array.chunks, apart)
    if len(chunks) not in (1, pixels.ndim):
        raise ValueError(f"the array has shape {pixels.shape}: give --chunks one length an axis")
    meta = np.empty((0,) * pixels.ndim, pixels.dtype)
    array = da.from_array(pixels, chunks[0] if len(chunks) == 1 else chunks, name=False, meta=meta)
    result = filtered(array, job)
    with replacing(output, options.overwrite) as path, _scheduler(options) as compute:
        target: Any = image.create_like(path, tuple(map(int, result.chunksize)))
        compute(da.store(result, target, lock=False, compute=False))


def _job(options: argparse.Namespace, array: Any, apart: Index) -> Job:
    choices = options.interpolation, options.border, options.nan, options.no_data
    return Job.checked(array, apart, options.min_area, *choices)


def _apart(options: argparse.Namespace, image: Image) -> Index:
    if options.per_frame and "time" not in image.axes:
        raise ValueError(f"{options.input} names no axis of time: leave out --per-frame")
    kinds = ("channel", "time") if options.per_frame else ("channel",)
    apart = {axis for axis, kind in enumerate(image.axes) if kind in kinds}
    if options.channel_axis is not None:
        apart.add(axis_index(options.channel_axis, len(image.axes)))
    return tuple(sorted(apart))


@contextmanager
def _scheduler(options: argparse.Namespace) -> Iterator[Callable[[Any], None]]:
    """Yield what computes a Dask collection. Its tasks are given up when the block ends."""
    if options.scheduler is None:
        bar = ProgressBar(dt=0.5, out=sys.stderr) if options.progress else nullcontext()
        with ThreadPoolExecutor(options.threads or CPU_COUNT) as pool, bar:
            yield lambda work: work.compute(scheduler="threads", pool=pool)
        return

    import distributed

    def compute(work: Any) -> None:
        work = client.persist(work)
        if options.progress:
            with redirect_stdout(sys.stderr):
                distributed.progress(work, notebook=False, interval="500ms")
        client.gather(distributed.futures_of(work))

    with distributed.Client(options.scheduler) as client:
        yield compute


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _lengths(text: str) -> Index:
    return tuple(map(_positive, text.split(",")))


def _level(text: str) -> float:
    try:
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m shapetree.dask",
        description="Remove every bright and dark shape of fewer than N pixels from an image that "
        "is larger than memory. The result is exactly that of filtering it whole.",
    )
    add = parser.add_argument
    add("input", metavar="IN", help="a Zarr array, or an OME-Zarr image (its full resolution)")
    add("output", metavar="OUT", help="the directory to write; it appears once it is complete")
    add("--min-area", metavar="N", type=float, required=True, help="the smallest shape to keep")
    add(
        "--interpolation",
        metavar="max|min",
        default="max",
        help="which pixels touch across corners: the bright (the default) or the dark",
    )
    add(
        "--border",
        metavar="median|none|LEVEL",
        default="median",
        help="the level of the frame around the image (default: median)",
    )
    add(
        "--nan",
        metavar="raise|border|LEVEL",
        default="raise",
        help="what NaN and no-data pixels count as (default: raise)",
    )
    add("--no-data", metavar="LEVEL", type=_level, help="a value that marks missing pixels")
    add("--channel-axis", metavar="AXIS", type=int, help="an axis to filter each index of apart")
    add("--per-frame", action="store_true", help="filter each frame apart, not across time")
    add(
        "--chunks",
        metavar="N[,N...]",
        type=_lengths,
        help="the shape of a task's chunk (default: near a cube of 16 million pixels)",
    )
    add("--overwrite", action="store_true", help="replace OUT if it is a Zarr array or group")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        default=sys.stderr.isatty(),
        help="show a progress bar, as is done on a terminal",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--threads", metavar="N", type=_positive, help="the threads to use (default: every core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    return parser


if __name__ == "__main__":
    # A batch system ends a job with this signal. The partial output is removed as for Ctrl-C.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    sys.exit(main())
