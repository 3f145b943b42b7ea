"""Telling that a file has been imported before, and keeping two runs off one import."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import IO

from surveillance import locks
from surveillance.imports.models import Import, lock_of
from surveillance.imports.sources.models import ContinuingSource
from surveillance.readers import text, unpack
from surveillance.readers.markets import MarketFile
from surveillance.readers.row_count import printable
from surveillance.reference import revisions


def identify(
    stream: IO[bytes],
    name: str,
    markets: Sequence[MarketFile],
    encoding: str,
    source: ContinuingSource | None = None,
) -> Import:
    """The import of these bytes under these market files, unsaved if there is none yet."""
    size = unpack.size_of(stream)
    encoding = encoding and text.check_encoding(encoding)
    stream.seek(0)
    digest = hashlib.sha256()
    while chunk := stream.read(unpack.CHUNK):
        digest.update(chunk)
    parts = [digest.hexdigest(), [market.text for market in markets], encoding]
    parts += [f"feed {source.feed_id}"] if source else []
    key = hashlib.sha256(json.dumps(parts).encode()).hexdigest()
    return Import.objects.filter(key=key).first() or Import(
        key=key,
        continues=source,
        name=printable(name),
        size=size,
        digest=digest.hexdigest(),
        markets=[{"name": printable(market.name), "text": market.text} for market in markets],
        encoding=encoding,
        version=revisions.rulebook().next_number - 1,
    )


def claimed(key: str) -> AbstractContextManager[bool]:
    """Whether this process may work on the import."""
    return locks.claimed(lock_of(key))


def is_claimed(key: str) -> bool:
    return locks.is_claimed(lock_of(key))
