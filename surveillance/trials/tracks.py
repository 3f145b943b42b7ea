"""What a trial reads of the journal, and the saved starts that spare it the earlier days."""

from bisect import bisect_left
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from typing import Any

from django.db.models import Max, QuerySet

from engine.clock import at
from surveillance.journal import checkpoints
from surveillance.journal.models import Batch, CommandBatch, Feed, Partition
from surveillance.journal.reader import Place, command_batches, event_batches
from surveillance.trials.market import Market
from surveillance.trials.models import DayStart

STARTS_KEPT = 30
# The live market commits a few commands at a time, and the rules tidy up after each batch.
_ENTRIES_AT_ONCE = 2000
_TIME = attrgetter("time")


@dataclass
class Start:
    market: Market
    place: Place
    """Where to read on from, passing over the entries before `time`."""
    time: int = 0


@dataclass
class Track:
    """A feed's commands or, where another venue did the matching, one partition's events."""

    feed: Feed
    partition: Partition | None = None

    @classmethod
    def all_of(cls, feed: Feed) -> list["Track"]:
        if feed.commands:
            return [cls(feed)]
        return [cls(feed, partition) for partition in feed.partitions.order_by("family")]

    def start_before(self, day: date) -> Start:
        """The latest that is saved, or else the beginning."""
        if saved := self._starts().filter(day__lte=day).order_by("day").last():
            start: Start | None = checkpoints.unseal(bytes(saved.payload), bytes(saved.signature))
            if start:
                return start
            self._starts().delete()  # They were made by another release.
        family = self.partition.family if self.partition else None
        return Start(Market(self.feed.provided, family), Place())

    def keep(self, day: date, market: Market, place: Place) -> None:
        payload, signature = checkpoints.seal(Start(market, place, at(day)))
        row = DayStart(
            feed=self.feed, family=self._family, day=day, payload=payload, signature=signature
        )
        DayStart.objects.bulk_create([row], ignore_conflicts=True)
        self._starts().filter(pk__in=self._starts().order_by("-pk")[STARTS_KEPT:]).delete()

    def batches(self, start: Start) -> Iterator[tuple[Place, list[Any]]]:
        """Runs of entries from the start on, each with the place before it."""
        place, before = copy(start.place), start.place
        batches: Iterator[list[Any]] = (
            event_batches(self.partition, place)
            if self.partition
            else command_batches(self.feed, place)
        )
        gathered: list[Any] = []
        for entries in batches:
            gathered += split(entries, start.time)[1]
            if len(gathered) >= _ENTRIES_AT_ONCE:
                yield before, gathered
                before, gathered = copy(place), []
        yield before, gathered

    def position_at(self, time: int) -> int:
        """About how many entries come before it."""
        chunks: QuerySet[Any] = (
            Batch.objects.filter(partition=self.partition)
            if self.partition
            else CommandBatch.objects.filter(feed=self.feed)
        )
        return chunks.filter(first_time__lt=time).aggregate(n=Max("first_position"))["n"] or 0

    @property
    def _family(self) -> str:
        return self.partition.family if self.partition else ""

    def _starts(self) -> QuerySet[DayStart]:
        return DayStart.objects.filter(feed=self.feed, family=self._family)


def split(entries: list[Any], time: int) -> tuple[list[Any], list[Any]]:
    """Those before the time, and the rest."""
    cut = bisect_left(entries, time, key=_TIME)
    return entries[:cut], entries[cut:]
