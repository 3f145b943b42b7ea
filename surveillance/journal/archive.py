"""Moves old days of a journal to files, and brings them back.

A day's rows stay, emptied, with their numbers and digests. So the chain is unbroken, and only the
very payloads that left can come back.
"""

import hashlib
import os
import zlib
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import msgspec
from django.db import transaction
from django.db.models import Max, QuerySet

from engine.clock import DAY, at, to_date
from surveillance import release
from surveillance.journal import rows
from surveillance.journal.chains import Chain
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import ArchivedDay, Feed
from surveillance.journal.rows import Row

FORMAT = 1
"""A zip file: `manifest.json`, and each row's payload as `CHAIN/NUMBER`."""
MANIFEST = "manifest.json"


class ArchiveError(Exception):
    """The message is for the person who gave the command."""


class _Listed(msgspec.Struct):
    """A row, with all that is needed to check it without the database."""

    number: int
    batches: int
    first_position: int
    count: int
    format: int
    previous_digest: str
    digest: str


class Manifest(msgspec.Struct):
    format: int
    release: str
    feed: int
    name: str
    day: date
    chains: dict[str, list[_Listed]]


def days(feed: Feed, before: int) -> Iterator[date]:
    """Those that end by then, and whose payloads are in the database."""
    away = set(ArchivedDay.objects.filter(feed=feed).values_list("day", flat=True))
    found = set()
    for chain in Chain.all_of(feed):
        times = chain.rows.filter(last_time__lt=before).values_list("last_time", flat=True)
        found |= {to_date(time) for time in times.iterator()}
    yield from sorted(found - away)


def move_out(feed: Feed, day: date, folder: Path) -> ArchivedDay:
    """The database lets go only of what has been read back from the file and proved."""
    path = folder / f"journal-{feed.created_at:%Y%m%d%H%M%S}-{feed.pk}-{day}.zip"
    partial = path.with_suffix(".partial")
    chains = {_folder_of(chain): chain for chain in Chain.all_of(feed)}
    manifest = Manifest(FORMAT, release.version(), feed.pk, feed.name, day, {})
    try:
        with partial.open("wb") as stream:
            with ZipFile(stream, "w") as file:
                for name, chain in chains.items():
                    manifest.chains[name] = list(_write(file, name, chain, day))
                file.writestr(MANIFEST, msgspec.json.format(msgspec.json.encode(manifest)))
            stream.flush()
            os.fsync(stream.fileno())
        with ZipFile(partial) as file:
            for _ in _proved(file, feed, manifest):
                pass
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    _flush(folder)
    with transaction.atomic(), path.open("rb") as stream:
        for chain in chains.values():
            _of_day(chain, day).update(payload=b"")
        return ArchivedDay.objects.create(
            feed=feed,
            day=day,
            file=path.name,
            size=path.stat().st_size,
            digest=hashlib.file_digest(stream, "sha256").hexdigest(),
        )


def bring_back(path: Path) -> tuple[Feed, date, bool]:
    """The file's feed and day, and whether it was away. All of it comes back, or none."""
    try:
        with ZipFile(path) as file, transaction.atomic():
            manifest = _manifest(file)
            feed = Feed.objects.filter(pk=manifest.feed).first()
            if feed is None:
                raise ArchiveError(f"it is of feed {manifest.feed}, which this site does not have")
            for chain, row in _proved(file, feed, manifest):
                chain.rows.filter(number=row.number).update(payload=row.payload)
            away, _ = ArchivedDay.objects.filter(feed=feed, day=manifest.day).delete()
            return feed, manifest.day, bool(away)
    except (BadZipFile, KeyError, EOFError, zlib.error, msgspec.DecodeError) as error:
        raise ArchiveError(f"{path} is damaged, or is not an archived day ({error}).") from None
    except (ArchiveError, JournalDamaged) as error:
        raise ArchiveError(f"{path} cannot be brought back: {error}.") from None


def last_day_away(feed: Feed) -> date | None:
    day: date | None = ArchivedDay.objects.filter(feed=feed).aggregate(day=Max("day"))["day"]
    return day


def _manifest(file: ZipFile) -> Manifest:
    text = file.read(MANIFEST)
    if (found := msgspec.json.decode(text, type=dict[str, Any])["format"]) != FORMAT:
        raise ArchiveError(f"it is in format {found}, which needs a newer Harbourwatch")
    return msgspec.json.decode(text, type=Manifest)


def _folder_of(chain: Chain) -> str:
    return f"events-{chain.partition.pk}" if chain.partition else "commands"


def _of_day(chain: Chain, day: date) -> QuerySet[Any]:
    return chain.rows.filter(last_time__range=(at(day), at(day) + DAY - 1)).order_by("number")


def _write(file: ZipFile, name: str, chain: Chain, day: date) -> Iterator[_Listed]:
    for each in _of_day(chain, day).iterator(chunk_size=20):
        file.writestr(f"{name}/{each.number}", bytes(each.payload))
        yield _Listed(
            each.number, each.batches, each.first_position, each.count, each.format,
            _digest_of(chain, each.number - each.batches).hex(), bytes(each.digest).hex(),
        )  # fmt: skip


def _proved(file: ZipFile, feed: Feed, manifest: Manifest) -> Iterator[tuple[Chain, Row]]:
    """Each of the day's rows with its payload from the file, checked against the database."""
    for chain in Chain.all_of(feed):
        names = [name for name in Row._fields if name != "payload"]
        for values in _of_day(chain, manifest.day).values(*names):
            row = Row(**values, payload=file.read(f"{_folder_of(chain)}/{values['number']}"))
            after = row.first_number - 1
            rows.proven(feed.pk, row, after, _digest_of(chain, after), str(chain))
            yield chain, row


def _digest_of(chain: Chain, number: int) -> bytes:
    return bytes(chain.rows.filter(number=number).values_list("digest", flat=True).first() or b"")


def _flush(folder: Path) -> None:
    """A file's new name is on the disk only once its folder is."""
    handle = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
