"""How commands and events are stored: MessagePack arrays, compressed with Zstandard."""

import hashlib
import threading
from collections.abc import Sequence
from decimal import Decimal
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Any, TypeVar

import msgspec
import zstandard

from engine.commands import COMMANDS, Command
from engine.events import EVENTS, Event

FORMAT = 1

if TYPE_CHECKING:
    AnyEvent = Event
    AnyCommand = Command
else:
    AnyEvent = reduce(or_, EVENTS)
    AnyCommand = reduce(or_, COMMANDS.values())

T = TypeVar("T")


class JournalDamaged(Exception):
    """A batch is missing, altered or unreadable. The message says which."""


class Archived(JournalDamaged):
    """What was asked for cannot be read because it is in a file. Nothing is wrong with it."""


class Outcome(msgspec.Struct, array_like=True):
    """What came of one command."""

    position: int
    """Its place among the feed's commands."""
    time: int
    events: list[AnyEvent]
    ticks: dict[str, Decimal] = {}
    """The tick of each series in the events."""


EVENT_LIST = msgspec.msgpack.Decoder(list[AnyEvent])
COMMAND_LIST = msgspec.msgpack.Decoder(list[AnyCommand])
OUTCOME_LIST = msgspec.msgpack.Decoder(list[Outcome])
encode = msgspec.msgpack.Encoder().encode
_SMALL_BYTES = 2**15


class _Zstandard(threading.local):
    """Making one of these costs more than a small batch does, and two threads cannot share one."""

    def __init__(self) -> None:
        self.compressor = zstandard.ZstdCompressor(1)
        self.framer = zstandard.ZstdCompressor(-100_000)
        self.decompressor = zstandard.ZstdDecompressor()


_zstandard = _Zstandard()


def pack(items: Sequence[Any]) -> bytes:
    return _zstandard.compressor.compress(encode(items))


def pack_batch(items: Sequence[Any]) -> bytes:
    """A small one is framed but not compressed, so that it packs well with others later on."""
    plain = encode(items)
    return (_zstandard.framer if len(plain) < _SMALL_BYTES else _zstandard.compressor).compress(
        plain
    )


def decompress(payload: bytes | memoryview) -> bytes:
    return _zstandard.decompressor.decompress(payload)


def unpack(decoder: "msgspec.msgpack.Decoder[T]", payload: bytes | memoryview, version: int) -> T:
    if version != FORMAT:
        raise JournalDamaged(f"it is in format {version}, which needs a newer Harbourwatch")
    try:
        return decoder.decode(decompress(payload))
    except (zstandard.ZstdError, msgspec.DecodeError) as error:
        raise JournalDamaged(f"it cannot be read ({error})") from None


def chain(previous: bytes | memoryview, payload: bytes | memoryview) -> bytes:
    digest = hashlib.sha256(previous)
    digest.update(payload)
    return digest.digest()
