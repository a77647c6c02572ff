"""The task graph: three passes over the chunks, each of which ends before the next starts.

1. Keep each chunk's last faces, and settle the border from a tally of its outermost pixels.
2. Summarize each chunk, merge the summaries up a tree of boxes, and send the filtered levels
   back down it.
3. Filter each chunk.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from operator import getitem
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import GraphNode, List, Task, TaskRef
from dask.typing import Key

from .._native import MAX_PIXELS, __version__
from . import _tasks
from ._job import Job
from ._layout import Box, Index, Layout
from ._reread import Source

_TALLIES = 16
"""How many tallies one task adds up."""


def filtered(array: da.Array, job: Job) -> da.Array:
    """Return the lazy result of `job` on `array`."""
    largest = job.in_image(tuple(map(int, array.chunksize)), 1)
    if math.prod([length + 1 for length in largest if length > 1]) > MAX_PIXELS:
        raise ValueError(
            f"chunks of shape {array.chunksize} are past the limit of {MAX_PIXELS} pixels for one "
            "tree: rechunk the array to about 16 million"
        )
    graph = _Graph(array, job)
    graph.filter(graph.reduce(graph.survey()))
    name, source = f"grain_filter-{graph.token}", array.dask
    # The copies of the source's tasks may use the data of any of its layers.
    layers = HighLevelGraph(
        {**source.layers, name: graph.tasks}, {**source.dependencies, name: set(source.layers)}
    )
    return da.Array(layers, name, graph.layout.chunks, meta=np.empty((0,) * array.ndim, job.dtype))


class _Graph:
    """The tasks of one job. Each pass returns the key that the next one waits for."""

    def __init__(self, array: da.Array, job: Job) -> None:
        self.job, self.source = job, Source(array)
        self.layout = layout = Layout(array.chunks, job.apart)
        self.token = tokenize(array.name, job, __version__)
        self.tasks: dict[Key, GraphNode] = {}
        self.chunks = {at: _tasks.Chunk(job, *layout.place(at)) for at in layout.indices()}
        self.blocks: dict[Index, Key] = {
            at: (array.name, *layout.original(at)) for at in self.chunks
        }
        self.faces: dict[Index, TaskRef] = {}
        self.settled: dict[Index, TaskRef] = {}
        self.levels: dict[Index, TaskRef] = {}

    def add(self, step: str, index: Index, work: Callable[..., Any], *arguments: Any) -> TaskRef:
        key: Key = (f"{step}-{self.token}", *index)
        self.tasks[key] = Task(key, work, *arguments)
        return TaskRef(key)

    def barrier(self, step: str, results: Iterable[TaskRef]) -> Key:
        """Return a key that is computed after `results`, without moving them between workers."""
        done = [self.add(f"{step}_part", (n,), _tasks.wait, ref) for n, ref in enumerate(results)]
        return self.add(step, (), _tasks.wait, *done).key

    def survey(self) -> Key:
        settled, numbers = [], itertools.count()
        for stack in self.layout.stacks():
            indices, tallies = list(itertools.product(*stack)), []
            for at in indices:
                chunk, block = self.chunks[at], TaskRef(self.blocks[at])
                self.faces[at] = self.add("faces", at, chunk.faces, block)
                tallies.append(self.add("tally", at, chunk.tally, block))
            while len(tallies) > 1:
                groups = (tallies[at : at + _TALLIES] for at in range(0, len(tallies), _TALLIES))
                tallies = [
                    self.add("combine", (next(numbers),), _tasks.combine, *g) for g in groups
                ]
            settled.append(self.add("settle", indices[0], _tasks.settle, self.job, *tallies))
            self.settled.update(dict.fromkeys(indices, settled[-1]))
        return self.barrier("surveyed", settled)

    def reduce(self, after: Key) -> Key:
        inputs = self.inputs(after, "second")
        merges: dict[Box, tuple[TaskRef, list[Box]]] = {}

        def up(box: Box) -> TaskRef:
            parts, name = self.layout.halves(box), _corners(box)
            if not parts:
                at = name[::2]
                return self.add("summarize", at, self.chunks[at].summarize, *inputs[at])
            merged = self.add("merge", name, _tasks.merge, self.job.min_area, *map(up, parts))
            # Under keys of their own, so that the summaries are freed long before the plans.
            merges[box] = self.add("plan", name, getitem, merged, 1), parts
            return self.add("summary", name, getitem, merged, 0)

        def down(box: Box, levels: TaskRef) -> None:
            if box not in merges:
                self.levels[_corners(box)[::2]] = levels
                return
            plan, parts = merges[box]
            each = self.add("descend", _corners(box), _tasks.descend, plan, levels)
            for number, part in enumerate(parts):
                down(part, self.add("levels", _corners(part), getitem, each, number))

        for stack in self.layout.stacks():
            down(stack, self.add("conclude", _corners(stack), _tasks.conclude, up(stack)))
        return self.barrier("descended", self.levels.values())

    def filter(self, after: Key) -> None:
        for at, inputs in self.inputs(after, "third").items():
            self.add("grain_filter", at, self.chunks[at].filter, *inputs, self.levels[at])

    def inputs(self, after: Key, tag: str) -> dict[Index, tuple[Any, ...]]:
        """Return for each chunk what its kernels start from, with its pixels computed anew."""
        keys = self.source.again(self.blocks.values(), after, f"{tag}-{self.token}", self.tasks)
        inputs = {}
        for at, block in self.blocks.items():
            before = self.layout.before(at)
            faces = List(*(self.faces[other] for other in before.values()))
            inputs[at] = list(before), TaskRef(keys[block]), faces, self.settled[at]
        return inputs


def _corners(box: Box) -> Index:
    return tuple(end for span in box for end in (span.start, span.stop))
