"""Puts a file's rows in time order, in bounded memory."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from heapq import merge
from itertools import chain, islice
from operator import itemgetter
from typing import IO, Any, Generic, TypeVar

from msgspec import msgpack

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
    with tempfile.TemporaryFile() as file:
        spool: Spool[tuple[int, Item]] = Spool(file, tuple[int, kind])  # type: ignore[valid-type]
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


class Spool(Generic[Item]):
    """Lists of items, kept in a file."""

    def __init__(self, file: IO[bytes], kind: Any) -> None:
        self._file, self._edges = file, [0]
        self._decode = msgpack.Decoder(list[kind]).decode

    def __len__(self) -> int:
        return len(self._edges) - 1

    def add(self, items: list[Item]) -> int:
        """The number under which to `get` them."""
        self._file.seek(self._edges[-1])
        self._edges.append(self._edges[-1] + self._file.write(msgpack.encode(items)))
        return len(self) - 1

    def get(self, number: int) -> list[Item]:
        self._file.seek(self._edges[number])
        return self._decode(self._file.read(self._edges[number + 1] - self._edges[number]))
