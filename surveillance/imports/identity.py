"""Telling that a file has been imported before, and keeping two runs off one import."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO

from django.db import Error, connection

from surveillance.imports.models import Import
from surveillance.readers import text, unpack
from surveillance.readers.markets import MarketFile
from surveillance.readers.tally import printable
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


@contextmanager
def claimed(key: str) -> Iterator[bool]:
    """Whether this process may work on the import. The claim ends with the process."""
    number = int(key[:15], 16)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [number])
        (won,) = cursor.fetchone()
    try:
        yield won
    finally:
        if won:
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [number])
