"""Appending to a feed's journal."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from typing import Any

import msgspec
from django.db import transaction
from django.utils import timezone

from engine.commands import Command
from engine.events import DayStarted, Event, Listed, Revised
from surveillance.journal import codec, statements, waking
from surveillance.journal.models import CommandBatch, Feed, Partition, Routing
from surveillance.journal.reader import Place
from surveillance.rules.runtime.routing import Router

BATCH_SIZE = 2000

_ROUTERS = msgspec.msgpack.Decoder(list[Router])
_CHANGES_ROUTING = frozenset({DayStarted, Listed, Revised})
_INSERT = """
    INSERT INTO {table} ({owner}, number, first_position, count, first_time, last_time, format,
                         payload, digest)
    VALUES (%s, %s, %s, %s, %s, %s, %s, %b, %b)
"""
_INSERT_EVENTS = _INSERT.format(table="journal_batch", owner="partition_id")
_INSERT_COMMANDS = _INSERT.format(table="journal_commandbatch", owner="feed_id")
_MOVE_HEAD = "UPDATE journal_partition SET batches = %s, events = %s, digest = %b WHERE id = %s"
_MOVE_FEED = """
    UPDATE journal_feed SET commands = %s, started = %s, market_time = %s, speed = %s,
                            heartbeat = %s
    WHERE id = %s
"""


class Writer:
    """A feed has one writer. A second would repeat a batch's number, which the database refuses.

    After a write that fails, throw the writer away: it is ahead of the journal.
    """

    def __init__(self, feed: Feed, router: Router | None = None) -> None:
        self.feed = feed
        self._routing: Routing | None = None
        """Without a `router` the writer keeps its own, for the next writer to carry on from."""
        if router is None:
            blank = Routing(feed=feed, format=codec.FORMAT, payload=codec.pack([Router()]))
            self._routing = Routing.objects.filter(feed=feed).first() or blank
            (router,) = codec.unpack(_ROUTERS, self._routing.payload, self._routing.format)
        self.router = router
        self._heads = {
            row.family: (row.pk, Place(row.batches, row.events, bytes(row.digest)))
            for row in feed.partitions.all()
        }
        last = CommandBatch.objects.filter(feed=feed).order_by("number").defer("payload").last()
        self.commands = Place(last.number, feed.commands, bytes(last.digest)) if last else Place()

    def write(self, events: Sequence[Event], commands: Sequence[Command] = ()) -> None:
        """Store commands and their events together or not at all, then wake the rules."""
        feed = self.feed
        woken = []
        with transaction.atomic(savepoint=False):
            due = [(_INSERT_COMMANDS, row) for row in _rows(feed.pk, self.commands, commands)]
            for family, share in self.router.route(events).items():
                partition_id, head = self._head(family)
                due += [(_INSERT_EVENTS, row) for row in _rows(partition_id, head, share)]
                due.append((_MOVE_HEAD, (head.batch, head.position, head.digest, partition_id)))
                woken.append(partition_id)
            if events:
                self._store_routing(events)
                feed.started = feed.started or events[0].time
                feed.market_time = max(feed.market_time, events[-1].time)
                transaction.on_commit(partial(waking.wake, woken))
            feed.commands, feed.heartbeat = self.commands.position, timezone.now()
            moved = (feed.commands, feed.started, feed.market_time, feed.speed, feed.heartbeat)
            statements.run([*due, (_MOVE_FEED, (*moved, feed.pk))])

    def heads(self) -> dict[str, Place]:
        """By family, where its events end."""
        return {family: copy(head) for family, (_, head) in self._heads.items()}

    def finish(self) -> None:
        self.feed.complete = True
        self.feed.save(update_fields=["complete"])

    def _store_routing(self, events: Sequence[Event]) -> None:
        if self._routing and not _CHANGES_ROUTING.isdisjoint(map(type, events)):
            self._routing.payload = codec.pack([self.router])
            self._routing.save()

    def _head(self, family: str) -> tuple[int, Place]:
        if family not in self._heads:
            partition = Partition.objects.create(feed=self.feed, family=family)
            self._heads[family] = (partition.pk, Place())
        return self._heads[family]


def _rows(
    owner: int, head: Place, items: Sequence[Event] | Sequence[Command]
) -> list[tuple[Any, ...]]:
    rows = []
    for start in range(0, len(items), BATCH_SIZE):
        part = items[start : start + BATCH_SIZE]
        payload = codec.pack_batch(part)
        head.batch += 1
        head.digest = codec.chain(head.digest, payload)
        span = (head.position + 1, len(part), part[0].time, part[-1].time)
        rows.append((owner, head.batch, *span, codec.FORMAT, payload, head.digest))
        head.position += len(part)
    return rows
