"""One row of a journal's table: a batch, or once its day is compacted a run of batches.

A compacted row holds each batch's payload byte for byte, so every batch keeps its number and its
digest, and the chain proves all that it did.
"""

from typing import NamedTuple

import msgspec
import zstandard

from engine.clock import to_date
from surveillance.journal import codec
from surveillance.journal.codec import Archived, JournalDamaged
from surveillance.journal.models import ArchivedDay

Part = tuple[int, bytes]
"""A batch's count of entries, and its payload."""

_PARTS = msgspec.msgpack.Decoder(tuple[list[int], list[bytes]])
_LEVEL = 6


class Row(NamedTuple):
    number: int
    batches: int
    first_position: int
    last_time: int
    format: int
    payload: bytes
    digest: bytes

    @property
    def first_number(self) -> int:
        return self.number - self.batches + 1

    def parts(self) -> list[Part]:
        """The count is 0 for a row of one batch, where nothing needs it."""
        if self.batches == 1:
            return [(0, self.payload)]
        try:
            counts, payloads = _PARTS.decode(codec.decompress(self.payload))
        except (zstandard.ZstdError, msgspec.DecodeError) as error:
            raise JournalDamaged(f"it cannot be read ({error})") from None
        if not len(counts) == len(payloads) == self.batches:
            raise JournalDamaged("it does not hold the batches that it should")
        return list(zip(counts, payloads, strict=True))


def joined(parts: list[Part]) -> bytes:
    counts, payloads = zip(*parts, strict=True)
    return zstandard.compress(codec.encode((counts, payloads)), _LEVEL)


def proven(
    feed_id: int, row: Row, after: int, digest: bytes, name: str
) -> list[tuple[bytes, bytes]]:
    """Payload and digest of the row's batches after the number `after`, which has that digest."""
    if row.first_number > after + 1:
        raise JournalDamaged(f"Batch {after + 1:,} of {name} is missing")
    if not row.payload:
        raise why_empty(feed_id, row, name)
    found = []
    try:
        for _, payload in row.parts()[after + 1 - row.first_number :]:
            digest = codec.chain(digest, payload)
            found.append((payload, digest))
    except JournalDamaged:
        digest = b""
    if digest != row.digest:
        raise _altered(row, name)
    return found


def why_empty(feed_id: int, row: Row, name: str) -> JournalDamaged:
    day = to_date(row.last_time)
    archived = ArchivedDay.objects.filter(feed_id=feed_id, day=day).first()
    if archived is None:
        return _altered(row, name)
    return Archived(
        f"The journal of {day} is archived in {archived.file}. "
        "An administrator can bring it back with “archive --restore”"
    )


def _altered(row: Row, name: str) -> JournalDamaged:
    if row.batches == 1:
        return JournalDamaged(f"Batch {row.number:,} of {name} has been altered")
    return JournalDamaged(
        f"One of the batches {row.first_number:,} to {row.number:,} of {name} has been altered"
    )
