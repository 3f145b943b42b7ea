"""How commands and events are stored: MessagePack arrays, compressed with Zstandard."""

import hashlib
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


def pack(items: Sequence[Any]) -> bytes:
    return zstandard.compress(encode(items), 1)


def unpack(decoder: "msgspec.msgpack.Decoder[T]", payload: bytes | memoryview, version: int) -> T:
    if version != FORMAT:
        raise JournalDamaged(f"it is in format {version}, which needs a newer Harbourwatch")
    try:
        return decoder.decode(zstandard.decompress(payload))
    except (zstandard.ZstdError, msgspec.DecodeError) as error:
        raise JournalDamaged(f"it cannot be read ({error})") from None


def chain(previous: bytes | memoryview, payload: bytes | memoryview) -> bytes:
    digest = hashlib.sha256(previous)
    digest.update(payload)
    return digest.digest()
