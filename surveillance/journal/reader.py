"""Reading the journal back."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from operator import attrgetter
from typing import Generic, TypeVar

import msgspec
from django.db import connection

from engine.clock import NEVER
from engine.commands import Command
from engine.events import Event
from surveillance.journal import codec, rows
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import Batch, Feed, Partition
from surveillance.journal.rows import Row

T = TypeVar("T", Command, Event)
_FIRST_PAGE, _LARGEST_PAGE, _PAGE_BYTES = 16, 2048, 2**19
_NEXT = f"SELECT {', '.join(Row._fields)} FROM {{}} AND number > %s ORDER BY number LIMIT %s"
_NEXT_EVENTS = _NEXT.format("journal_batch WHERE partition_id = %s AND first_position <= %s")
_NEXT_COMMANDS = _NEXT.format("journal_commandbatch WHERE feed_id = %s AND first_position <= %s")
_TIME = attrgetter("time")


@dataclass(slots=True)
class Place:
    """How far a journal has been read. The digest ties it to that journal's content."""

    batch: int = 0
    position: int = 0
    digest: bytes = b""


@dataclass(slots=True)
class Bookmark:
    """Like a place, but it may be inside a batch."""

    place: Place = field(default_factory=Place)
    within: int = 0
    """How much of the next batch has been read."""

    @property
    def position(self) -> int:
        return self.place.position + self.within


def event_batches(partition: Partition, place: Place) -> Iterator[list[Event]]:
    """Each batch after `place`, which moves along, up to the partition's head as it was read.

    Raises JournalDamaged at a batch that is missing or altered, and Archived at one that is away.
    """
    name = f"{partition}'s events"
    if place.batch < partition.batches:
        up_to = (partition.pk, partition.events)
        yield from _checked(_NEXT_EVENTS, up_to, partition.feed_id, place, codec.EVENT_LIST, name)
    if place.batch < partition.batches:
        raise JournalDamaged(f"Batch {place.batch + 1:,} of {name} is missing")
    if place.digest != bytes(partition.digest):
        raise JournalDamaged(f"Batch {place.batch:,} of {name} is not the one that was written")


def command_batches(feed: Feed, place: Place) -> Iterator[list[Command]]:
    up_to = (feed.pk, feed.commands)
    yield from _checked(_NEXT_COMMANDS, up_to, feed.pk, place, codec.COMMAND_LIST, "the commands")
    if place.position < feed.commands:
        raise JournalDamaged(f"Batch {place.batch + 1:,} of the commands is missing")


def digest_of(partition: Partition, number: int) -> bytes:
    """That batch's. Inside a compacted row it is worked out from the row before."""
    batches = Batch.objects.filter(partition=partition).order_by("number")
    found = batches.filter(number__gte=number).values_list(*Row._fields).first()
    if not number or found is None:
        return b""
    row, name = Row._make(found), f"{partition}'s events"
    if row.number == number:
        return row.digest
    before = batches.filter(number__lt=row.number).values_list("number", "digest").last()
    after, digest = before or (0, b"")
    return rows.proven(partition.feed_id, row, after, bytes(digest), name)[number - after - 1][1]


def decode(batch: Batch) -> list[Event]:
    """Every event in the row, which is several batches once its day has been compacted."""
    row = Row(*(getattr(batch, name) for name in Row._fields))
    if not row.payload:
        raise rows.why_empty(batch.partition.feed_id, row, f"{batch.partition}'s events")
    unpack = partial(codec.unpack, codec.EVENT_LIST, version=row.format)
    return [event for _, payload in row.parts() for event in unpack(payload)]


def events_between(
    partition: Partition, start: int = 0, end: int = NEVER
) -> Iterator[tuple[int, Event]]:
    """Position and event, for the times from `start` to `end` inclusive."""
    batches = Batch.objects.filter(partition=partition).order_by("number")
    first = batches.filter(last_time__gte=start).order_by("last_time", "number")
    number = first.values_list("number", flat=True).first()
    while number and (page := list(batches.filter(number__gte=number)[:_FIRST_PAGE])):
        for batch in page:
            for position, event in enumerate(decode(batch), batch.first_position):
                if event.time > end:
                    return
                if event.time >= start:
                    yield position, event
        number = page[-1].number + 1


class Entries(Generic[T]):
    """Commands or events from a bookmark on, taken in any amounts, up to the position `stop`."""

    def __init__(
        self, batches: Callable[[Place], Iterator[list[T]]], start: Bookmark, stop: int = NEVER
    ) -> None:
        self._before, self._within, self._stop = copy(start.place), start.within, stop
        self._after = copy(start.place)
        self._batches: Iterator[list[T]] = batches(self._after)
        self._batch: list[T] = []

    @property
    def bookmark(self) -> Bookmark:
        if self._batch and self._within == len(self._batch):
            return Bookmark(copy(self._after))
        return Bookmark(copy(self._before), self._within)

    def peek(self) -> T | None:
        if self._before.position + self._within >= self._stop:
            return None
        while self._within >= len(self._batch):
            self._before, self._within = copy(self._after), self._within - len(self._batch)
            self._batch = next(self._batches, [])
            if not self._batch:
                return None
        return self._batch[self._within]

    def take(self, until: int, most: int = NEVER) -> list[T]:
        """Those up to that time, inclusive."""
        taken: list[T] = []
        while len(taken) < most and (first := self.peek()) is not None and first.time <= until:
            end = bisect_right(self._batch, until, self._within, key=_TIME)
            end = min(end, self._stop - self._before.position, self._within + most - len(taken))
            taken += self._batch[self._within : end]
            self._within = end
        return taken


def _checked(
    query: str,
    up_to: tuple[int, int],
    feed_id: int,
    place: Place,
    decoder: "msgspec.msgpack.Decoder[list[T]]",
    name: str,
) -> Iterator[list[T]]:
    size = _FIRST_PAGE
    while True:
        with connection.cursor() as cursor:
            cursor.execute(query, (*up_to, place.batch, size))
            page = list(map(Row._make, cursor.fetchall()))
        for row in page:
            for payload, digest in rows.proven(feed_id, row, place.batch, place.digest, name):
                if place.position >= up_to[1]:
                    return  # compaction has joined later batches to the last that was asked for
                try:
                    items = codec.unpack(decoder, payload, row.format)
                except JournalDamaged as error:
                    raise JournalDamaged(f"Batch {place.batch + 1:,} of {name}: {error}") from None
                place.batch, place.digest = place.batch + 1, digest
                place.position += len(items)
                yield items
        if len(page) < size:
            return
        # A live market's batches are tiny until they are compacted, and an import's are large.
        fetched = sum(len(row.payload) for row in page) + 1
        size = max(_FIRST_PAGE, min(size * _PAGE_BYTES // fetched, 4 * size, _LARGEST_PAGE))
