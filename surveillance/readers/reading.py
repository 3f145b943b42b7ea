"""What a reader of a venue's file is given, and what it remembers for the next file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from msgspec import Struct, msgpack
from msgspec import field as struct_field

from engine.commands import Side
from engine.rulebook.revisions import Rulebook
from surveillance.readers.fix.memory import FixMemory
from surveillance.readers.intake import Intake
from surveillance.readers.row_count import RowCount


class Memory(Struct):
    """It is stored, so a new field needs a default. Its size follows live orders, not rows."""

    now: int = 0
    """The time of the latest event. No later event is before it."""
    trades: int = 0
    """The latest trade's id."""
    fix: FixMemory = struct_field(default_factory=FixMemory)
    expiries: dict[str, str] = {}
    """HKEX's: the expiry that first had each series' code."""
    books: dict[str, dict[str, tuple[Side, int, int]]] = {}
    """Databento's: each order's side, price and size, by symbol and id."""

    def encode(self) -> bytes:
        return msgpack.encode(self)

    @classmethod
    def decode(cls, data: bytes) -> Self:
        return msgpack.decode(data, type=cls)


class Gap(NamedTuple):
    """A FIX session's sequence numbers jumped, so messages may be missing."""

    session: str
    expected: int
    got: int
    time: int


@dataclass
class Reading:
    """A reader gives every event of its stream, and leaves `memory` ready for the next stream."""

    row_count: RowCount
    rulebook: Rulebook
    encoding: str | None = None
    memory: Memory = field(default_factory=Memory)
    growing: bool = False
    """The stream is the latest part of a log, and more follows at once."""
    gaps: list[Gap] = field(default_factory=list)
    """Collected only from a growing log: a saved one is often cut down to its reports."""
    resent: list[tuple[str, range]] = field(default_factory=list)
    """By session, the sequence numbers that a growing log has since accounted for."""
    heard: int = 0
    """The time of a growing log's latest message, though it be only a heartbeat."""
    intake: Intake | None = None
    """A continuing source's, which a reader asks about each row before it remembers the row."""
    progress: Callable[[], None] = lambda: None
    """Called now and then while rows are read and no event comes out yet."""
