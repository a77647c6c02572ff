"""What the benchmarks share: a clock and a table."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

Name = TypeVar("Name")


def best(calls: Mapping[Name, Callable[[], object]], seconds: float = 0.7) -> dict[Name, float]:
    """The shortest time of each call, which is repeated for about `seconds` in all.

    The calls take turns, so that a slow spell of the machine hits them alike. One that takes
    more than three times `seconds` runs once; the others at least three times.
    """
    times: dict[Name, list[float]] = {name: [] for name in calls}

    def wants_more(taken: list[float]) -> bool:
        return sum(taken) < seconds or (len(taken) < 3 and min(taken) < 3 * seconds)

    while waiting := [name for name, taken in times.items() if wants_more(taken)]:
        for name in waiting:
            turn = time.perf_counter() + seconds / 8
            while (start := time.perf_counter()) < turn:
                result = calls[name]()
                times[name].append(time.perf_counter() - start)
                del result
    return {name: min(taken) for name, taken in times.items()}


def print_table(title: str, header: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    """Prints each row as soon as it is known."""
    columns = list(header)
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n| --- |{' ---: |' * (len(columns) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
