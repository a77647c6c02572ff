"""Computes the chunks of an array again, so that Dask need not hold them between two passes.

`dask.graph_manipulation.bind` is meant for this, but it breaks the graphs of sliced and
rechunked arrays.
"""

from collections.abc import Iterable

import dask.array as da
from dask._task_spec import convert_legacy_graph
from dask.core import flatten
from dask.task_spec import DataNode, GraphNode, Task, TaskRef
from dask.typing import Key


class Source:
    """The tasks of an array that can be run again."""

    def __init__(self, array: da.Array) -> None:
        graph = array.dask.cull(set(flatten(array.__dask_keys__())))
        keys = graph.get_all_external_keys()
        self._tasks: dict[Key, GraphNode] = {}
        for layer in graph.layers.values():
            # A copy would not be held to the same workers.
            if not {"resources", "workers"} & set(layer.annotations or ()):
                nodes = convert_legacy_graph(layer, keys).items()
                self._tasks.update((key, node) for key, node in nodes if _repeatable(node))

    def again(
        self, wanted: Iterable[Key], after: Key, tag: str, graph: dict[Key, GraphNode]
    ) -> dict[Key, Key]:
        """Add copies of the tasks for `wanted` to `graph`, none of which starts before `after`.

        Returns the key that stands for each one wanted: itself, if it is data.
        """

        def renamed(key: Key) -> Key:
            if key not in self._tasks:
                return key
            return (f"{key[0]}-{tag}", *key[1:]) if isinstance(key, tuple) else f"{key}-{tag}"

        names = {key: renamed(key) for key in wanted}
        pending = [key for key in names if key in self._tasks]
        while pending:
            key = pending.pop()
            node, name = self._tasks[key], renamed(key)
            if name in graph:
                continue
            copied = [other for other in node.dependencies if other in self._tasks]
            pending += copied
            if copied:
                graph[name] = node.substitute({other: renamed(other) for other in copied}, name)
            else:
                # A cluster starts a producer only when a thread is free to go on with its data.
                graph[name] = Task(name, _first, node, TaskRef(after), _data_producer=True)
        return names


def _repeatable(node: GraphNode) -> bool:
    # Data needs no copy, and a peer-to-peer rechunk gives out each of its chunks only once.
    barriers = (str(key).startswith("shuffle-barrier-") for key in node.dependencies)
    return not isinstance(node, DataNode) and not any(barriers)


def _first(value: object, _: None) -> object:
    return value
