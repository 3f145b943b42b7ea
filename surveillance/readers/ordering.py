"""Puts a file's rows in time order, in bounded memory."""

from collections.abc import Callable, Iterable, Iterator
from heapq import merge
from itertools import chain, islice
from operator import itemgetter
from typing import TypeVar

from surveillance.readers.spool import Spool

Item = TypeVar("Item")

RUN = 40_000
"""So many rows are sorted in memory. A longer file is merged from runs on the disk."""
_BLOCK = 250


def in_time_order(
    rows: Iterable[tuple[int, Item]], kind: type[Item], progress: Callable[[], None]
) -> Iterator[Item]:
    """Each row comes with its time. Rows of equal time keep their order."""
    rows, time_of = iter(rows), itemgetter(0)
    part = sorted(islice(rows, RUN), key=time_of)
    if len(part) < RUN:
        yield from map(itemgetter(1), part)
        return
    spool: Spool[tuple[int, Item]] = Spool(tuple[int, kind])  # type: ignore[valid-type]
    runs: list[list[int]] = []
    latest = None
    while part:
        if latest is None or part[0][0] < latest:
            runs.append([])
        runs[-1] += (spool.add(part[n : n + _BLOCK]) for n in range(0, len(part), _BLOCK))
        latest = part[-1][0]
        progress()
        part = sorted(islice(rows, RUN), key=time_of)
    streams = [chain.from_iterable(map(spool.get, run)) for run in runs]
    yield from map(itemgetter(1), merge(*streams, key=time_of))
