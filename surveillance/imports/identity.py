"""Telling that a file has been imported before, and keeping two runs off one import."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import IO

from surveillance import locks
from surveillance.imports.models import Import
from surveillance.readers import text, unpack
from surveillance.readers.markets import MarketFile
from surveillance.readers.row_count import printable
from surveillance.reference import revisions


def identify(stream: IO[bytes], name: str, markets: Sequence[MarketFile], encoding: str) -> Import:
    """The import of these bytes under these market files, unsaved if there is none yet."""
    size = unpack.size_of(stream)
    encoding = encoding and text.check_encoding(encoding)
    stream.seek(0)
    digest = hashlib.sha256()
    while chunk := stream.read(unpack.CHUNK):
        digest.update(chunk)
    parts = [digest.hexdigest(), [market.text for market in markets], encoding]
    key = hashlib.sha256(json.dumps(parts).encode()).hexdigest()
    return Import.objects.filter(key=key).first() or Import(
        key=key,
        name=printable(name),
        size=size,
        digest=digest.hexdigest(),
        markets=[{"name": printable(market.name), "text": market.text} for market in markets],
        encoding=encoding,
        version=revisions.rulebook().next_number - 1,
    )


def claimed(key: str) -> AbstractContextManager[bool]:
    """Whether this process may work on the import."""
    return locks.claimed(_lock(key))


def is_claimed(key: str) -> bool:
    return locks.is_claimed(_lock(key))


def _lock(key: str) -> int:
    return int(key[:15], 16)
