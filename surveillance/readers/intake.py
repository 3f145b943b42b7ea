"""Which rows of a file are new to a continuing source.

The source keeps eight bytes for each row that it took, by minute. So an overlapping file counts
nothing twice, and a row that was never seen cannot pass for one that was.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from hashlib import blake2b

from msgspec import msgpack

from engine.clock import MINUTE, NEVER
from surveillance.readers.row_count import FileFault

DIGEST_BYTES = 8
IN_THE_FUTURE = "The time is more than a day in the future"

_MINUTES_IN_MEMORY = 32
_encode = msgpack.Encoder().encode


class Late(FileFault):
    """The file has new rows from before the source's clock."""


@dataclass
class Refused:
    """Rows that the source does not hold, and cannot take."""

    rows: int = 0
    first: int = NEVER
    last: int = 0

    def add(self, time: int) -> None:
        self.rows += 1
        self.first, self.last = min(self.first, time), max(self.last, time)


class Intake:
    """For one file. `held` gives a minute's digests as they were before that file was begun.

    A `key` is what tells a row from the others of its time. Digests are stored, so a reader must
    give the same key in every release.
    """

    def __init__(self, held: Callable[[int], bytes]) -> None:
        self.earliest, self.latest = 0, NEVER
        """The times between which a new row can be taken."""
        self.digests: defaultdict[int, bytearray] = defaultdict(bytearray)
        """Of the new rows, by minute."""
        self.repeated, self.late, self.ahead = 0, Refused(), Refused()
        self._held = held
        self._unmatched: dict[int, Counter[bytes]] = {}

    def admits(self, time: int, key: tuple[object, ...]) -> bool:
        digest = self.if_new(time, key)
        return digest is not None and self.takes(time, digest)

    def if_new(self, time: int, key: tuple[object, ...]) -> bytes | None:
        """The row's digest. Two rows that are alike need two that are held."""
        digest = blake2b(_encode((time, key)), digest_size=DIGEST_BYTES).digest()
        unmatched = self._unmatched.get(time // MINUTE)
        if unmatched is None:
            unmatched = self._load(time // MINUTE)
        if unmatched.get(digest):
            unmatched[digest] -= 1
            self.repeated += 1
            return None
        return digest

    def takes(self, time: int, digest: bytes) -> bool:
        if self.earliest <= time <= self.latest:
            self.keep(time, digest)
            return True
        (self.late if time < self.earliest else self.ahead).add(time)
        return False

    def keep(self, time: int, digest: bytes) -> None:
        self.digests[time // MINUTE] += digest

    @property
    def left_out(self) -> int:
        return self.repeated + self.late.rows + self.ahead.rows

    def count_afresh(self) -> None:
        """For the next part of a growing file."""
        self.digests = defaultdict(bytearray)
        self.repeated, self.late, self.ahead = 0, Refused(), Refused()

    def _load(self, minute: int) -> Counter[bytes]:
        if len(self._unmatched) >= _MINUTES_IN_MEMORY:
            del self._unmatched[next(iter(self._unmatched))]
        held = self._held(minute)
        starts = range(0, len(held), DIGEST_BYTES)
        self._unmatched[minute] = Counter(held[n : n + DIGEST_BYTES] for n in starts)
        return self._unmatched[minute]
