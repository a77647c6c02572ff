"""What the benchmarks share: a clock and a table."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from statistics import median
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


def ratio(call: Callable[[], object], base: Callable[[], object], rounds: int = 25) -> float:
    """The time of `call` over that of `base`: the median of `rounds` pairs of turns.

    Two best times would favour the shorter call, which more often fits in a quiet spell of the
    machine. So the shorter is repeated until both turns are about as long.
    """

    def mean(timed: Callable[[], object], repeats: int) -> float:
        taken = 0.0
        for _ in range(repeats):
            start = time.perf_counter()
            result = timed()
            taken += time.perf_counter() - start
            del result
        return taken / repeats

    first, second = mean(call, 2), mean(base, 2)
    turn = max(first, second, 0.1)
    repeats = round(turn / first), round(turn / second)
    return median(mean(call, repeats[0]) / mean(base, repeats[1]) for _ in range(rounds))


def print_table(title: str, header: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    """Prints each row as soon as it is known."""
    columns = list(header)
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n| --- |{' ---: |' * (len(columns) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
