"""Reading the journal back."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

import msgspec
from django.db import connection

from engine.clock import NEVER
from engine.commands import Command
from engine.events import Event
from surveillance.journal import codec
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import Batch, Feed, Partition

T = TypeVar("T")
_PAGE = 16
_NEXT = """
    SELECT number, format, payload, digest FROM {} AND number > %s ORDER BY number LIMIT %s
"""
_NEXT_EVENTS = _NEXT.format("journal_batch WHERE partition_id = %s AND number <= %s")
_NEXT_COMMANDS = _NEXT.format("journal_commandbatch WHERE feed_id = %s AND first_position <= %s")


@dataclass(slots=True)
class Place:
    """How far a journal has been read. The digest ties it to that journal's content."""

    batch: int = 0
    position: int = 0
    digest: bytes = b""


def event_batches(partition: Partition, place: Place) -> Iterator[list[Event]]:
    """Each batch after `place`, which moves along, up to the partition's head as it was read.

    Raises JournalDamaged at a batch that is missing or altered.
    """
    name = f"{partition}'s events"
    if place.batch < partition.batches:
        up_to = (partition.pk, partition.batches)
        yield from _checked(_NEXT_EVENTS, up_to, place, codec.EVENT_LIST, name)
    if place.batch < partition.batches:
        raise JournalDamaged(f"Batch {place.batch + 1:,} of {name} is missing")
    if place.digest != bytes(partition.digest):
        raise JournalDamaged(f"Batch {place.batch:,} of {name} is not the one that was written")


def command_batches(feed: Feed, place: Place) -> Iterator[list[Command]]:
    up_to = (feed.pk, feed.commands)
    yield from _checked(_NEXT_COMMANDS, up_to, place, codec.COMMAND_LIST, "the commands")
    if place.position < feed.commands:
        raise JournalDamaged(f"Batch {place.batch + 1:,} of the commands is missing")


def decode(batch: Batch) -> list[Event]:
    return codec.unpack(codec.EVENT_LIST, batch.payload, batch.format)


def events_between(
    partition: Partition, start: int = 0, end: int = NEVER
) -> Iterator[tuple[int, Event]]:
    """Position and event, for the times from `start` to `end` inclusive."""
    batches = Batch.objects.filter(partition=partition)
    first = batches.filter(last_time__gte=start).order_by("last_time", "number")
    number = first.values_list("number", flat=True).first()
    while number and (page := list(batches.filter(number__gte=number).order_by("number")[:_PAGE])):
        for batch in page:
            for position, event in enumerate(decode(batch), batch.first_position):
                if event.time > end:
                    return
                if event.time >= start:
                    yield position, event
        number = page[-1].number + 1


def _checked(
    query: str,
    up_to: tuple[int, int],
    place: Place,
    decoder: "msgspec.msgpack.Decoder[list[T]]",
    name: str,
) -> Iterator[list[T]]:
    while True:
        with connection.cursor() as cursor:
            cursor.execute(query, (*up_to, place.batch, _PAGE))
            page = cursor.fetchall()
        for number, version, payload, digest in page:
            if number != place.batch + 1:
                raise JournalDamaged(f"Batch {place.batch + 1:,} of {name} is missing")
            if codec.chain(place.digest, payload) != bytes(digest):
                raise JournalDamaged(f"Batch {number:,} of {name} has been altered")
            try:
                items = codec.unpack(decoder, payload, version)
            except JournalDamaged as error:
                raise JournalDamaged(f"Batch {number:,} of {name}: {error}") from None
            place.batch, place.digest = number, bytes(digest)
            place.position += len(items)
            yield items
        if len(page) < _PAGE:
            return
