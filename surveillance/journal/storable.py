"""Keeps out of the journal what MessagePack or PostgreSQL could not hold."""

import re

from msgspec.structs import replace

from engine.clock import NEVER
from engine.commands import Command

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def storable(command: Command) -> Command:
    """The command, with what a journal cannot hold replaced by the nearest thing that it can.

    A number beyond 64 bits stays absurd, so the exchange rejects it all the same.
    """
    changes: dict[str, int | str] = {}
    for name in command.__struct_fields__:
        value = getattr(command, name)
        if isinstance(value, int) and abs(value) > NEVER:
            changes[name] = NEVER if value > 0 else -NEVER
        elif isinstance(value, str) and _UNSTORABLE.search(value):
            changes[name] = _UNSTORABLE.sub("\N{REPLACEMENT CHARACTER}", value)
    return replace(command, **changes) if changes else command
