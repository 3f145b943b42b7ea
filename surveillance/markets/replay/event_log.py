"""One partition's journal, read from any place and in either direction."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import msgspec
import zstandard
from django.db.models import F

from engine.book.mirror import Mirror, SeriesState
from engine.clock import DAY, at, to_date
from engine.events import Event
from surveillance.journal import checkpoints, codec, reader, rows
from surveillance.journal.chains import Chain
from surveillance.journal.checkpoints import RulesState
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import ArchivedDay, Batch, Partition
from surveillance.journal.rows import Row
from surveillance.markets.models import Snapshot
from surveillance.rules.recorders.replay import SNAPSHOT_FORMAT

_BOOKS = msgspec.msgpack.Decoder(dict[str, msgspec.Raw])
_BOOK = msgspec.msgpack.Decoder(SeriesState)
# Most reads want a few events nearby, and some want a whole day: so pages start small and grow.
_FIRST_PAGE, _LARGEST_PAGE = 2, 512
_SNAPSHOTS_A_PAGE = 64


class NumberedEvent(NamedTuple):
    position: int
    event: Event


class EventFilter(NamedTuple):
    """Which events are wanted, with two cheap ways to pass over batches that have none."""

    keeps: Callable[[Event], bool]
    series: tuple[str, ...] = ()
    """If given, each wanted event is in one of these."""
    texts: tuple[str, ...] = ()
    """If given, each wanted event has one of these as a field or as its tag."""


class Waypoint(NamedTuple):
    batch: int
    position: int
    books: bytes
    """MessagePack: every series' state after that batch. Empty at the journal's start."""


class Stored(NamedTuple):
    """One batch."""

    number: int
    first_position: int
    format: int
    payload: bytes


class EventLog:
    """It ends where the partition did when its row was read. Raises JournalDamaged."""

    def __init__(self, partition: Partition) -> None:
        self.partition, self.end = partition, partition.events
        self._batches = Batch.objects.filter(partition=partition, first_position__lte=self.end)
        self._chain = Chain(partition.feed, partition)
        self._opened: list[Stored] = []
        self._snapshots = Snapshot.objects.filter(partition=partition, position__lte=self.end)
        self._numbers = {1: 1, self.end: partition.batches}

    def position_at(self, time: int) -> int:
        """Of the last event at or before `time`; 0 if there is none."""
        later = self._batches.filter(last_time__gt=time).order_by("last_time", "number")
        row = later.first()
        if row is None:
            return self.end
        if row.first_time > time:
            return row.first_position - 1
        passed = bisect_right(reader.decode(row), time, key=lambda event: event.time)
        return min(row.first_position - 1 + passed, self.end)

    def unarchived(self, time: int) -> range:
        """The positions around that time, as far each way as the nearest day that is archived."""
        days = ArchivedDay.objects.filter(feed=self.partition.feed_id).values_list("day", flat=True)
        earlier = [at(day) + DAY for day in days if day < to_date(time)]
        later = [at(day) for day in days if day > to_date(time)]
        first = self._first_from(max(earlier)) if earlier else 1
        return range(first, self._first_from(min(later)) if later else self.end + 1)

    def _first_from(self, time: int) -> int:
        later = self._batches.filter(last_time__gte=time).order_by("last_time", "number")
        return later.values_list("first_position", flat=True).first() or self.end + 1

    def time_at(self, position: int) -> int:
        return next(self.forward(EventFilter(lambda event: True), position, position)).event.time

    def waypoint(self, position: int) -> Waypoint:
        """The latest at or before it. Each day begins with stored state, so none needs another."""
        usable = self._snapshots.filter(position__lte=position, format=SNAPSHOT_FORMAT)
        snapshot = usable.order_by("position").defer("series").last()
        later = checkpoints.rows(self._chain).filter(
            position__gt=snapshot.position if snapshot else 0, position__lte=position, kept=True
        )
        for saved in checkpoints.readable(self._chain, RulesState, later.reverse()):
            return Waypoint(saved.place.batch, saved.position, saved.rules.books)
        if snapshot is None:
            return Waypoint(0, 0, b"")
        return Waypoint(snapshot.batch, snapshot.position, codec.decompress(snapshot.payload))

    def books_at(self, position: int, *series: str) -> Mirror:
        """These series, or those of them that were listed, just after the event at `position`."""
        mirror, (_, start, payload) = Mirror(), self.waypoint(position)
        if payload:
            books = _BOOKS.decode(payload)
            mirror.series = {code: _BOOK.decode(books[code]) for code in series if code in books}
        own = EventFilter(lambda event: getattr(event, "series", None) in series, series, series)
        for _, event in self.forward(own, start + 1, position):
            mirror.apply(event)
        return mirror

    def forward(
        self, wanted: EventFilter, first: int, last: int | None = None
    ) -> Iterator[NumberedEvent]:
        """The wanted events from position `first` to `last`, both included."""
        return self._between(wanted, first, self.end if last is None else last, backward=False)

    def backward(self, wanted: EventFilter, last: int, first: int = 1) -> Iterator[NumberedEvent]:
        return self._between(wanted, first, last, backward=True)

    def _between(
        self, wanted: EventFilter, first: int, last: int, backward: bool
    ) -> Iterator[NumberedEvent]:
        first, last = max(first, 1), min(last, self.end)
        if first > last:
            return
        low, high = self._batch_of(first), self._batch_of(last)
        runs = self._runs(wanted.series, low, high, backward) if wanted.series else [(low, high)]
        keeps = wanted.keeps
        for start, stop in _pages(runs, backward):
            for offset, events in self._read(start, stop, wanted.texts, backward):
                places = range(max(first, offset), min(last + 1, offset + len(events)))
                for position in reversed(places) if backward else places:
                    if keeps(event := events[position - offset]):
                        yield NumberedEvent(position, event)

    def _batch_of(self, position: int) -> int:
        if position in self._numbers:
            return self._numbers[position]
        earlier = self._snapshots.filter(position__lt=position).order_by("position")
        after = earlier.values_list("batch", flat=True).last() or 0
        holding = self._batches.filter(number__gt=after, first_position__gt=position - F("count"))
        number = self.partition.batches
        if row := holding.order_by("number").values_list("number", "batches").first():
            number = row[0]
            if row[1] > 1:
                parts = self._stored(number, number, whole_row=True)
                number = max(each.number for each in parts if each.first_position <= position)
        return self._numbers.setdefault(position, number)

    @cached_property
    def _indexed(self) -> int:
        """The last batch that a snapshot covers."""
        return self._snapshots.order_by("batch").values_list("batch", flat=True).last() or 0

    def _runs(
        self, series: tuple[str, ...], low: int, high: int, backward: bool
    ) -> Iterator[tuple[int, int]]:
        """First and last batch of each run, from `low` to `high`, that may hold these series."""
        tail = [(max(low, self._indexed + 1), high)] if high > self._indexed else []
        if backward:
            yield from tail
        covering = self._snapshots.filter(batch__gte=high).order_by("batch")
        top = covering.values_list("batch", flat=True).first() or self._indexed
        runs = self._snapshots.filter(batch__range=(low, top), series__overlap=list(series))
        rest = runs = runs.order_by("-batch" if backward else "batch")
        while page := list(rest.values_list("first_batch", "batch")[:_SNAPSHOTS_A_PAGE]):
            yield from ((max(start, low), min(stop, high)) for start, stop in page)
            rest = runs.filter(**{"batch__lt" if backward else "batch__gt": page[-1][1]})
        if not backward:
            yield from tail

    def _read(
        self, start: int, stop: int, texts: tuple[str, ...] = (), backward: bool = False
    ) -> Iterator[tuple[int, list[Event]]]:
        """Each batch's first position and its events, or no events if it lacks all of `texts`."""
        found = self._stored(start, stop)
        if missing := set(range(start, stop + 1)) - {each.number for each in found}:
            raise JournalDamaged(f"Batch {min(missing):,} of {self._chain} is missing")
        needles = [codec.encode(text) for text in texts]
        for number, first, version, payload in reversed(found) if backward else found:
            try:
                events = _events_holding(needles, payload, version)
            except JournalDamaged as error:
                raise JournalDamaged(f"Batch {number:,} of {self._chain}: {error}") from None
            yield first, events

    def _stored(self, start: int, stop: int, whole_row: bool = False) -> list[Stored]:
        """Those batches. The last compacted row stays open, as the next read is often in it."""
        found = self._opened
        if not (found and found[0].number <= start and stop <= found[-1].number):
            later = self._batches.filter(number__gte=start).order_by("number")
            last = later.filter(number__gte=stop).values_list("number", flat=True).first()
            found = []
            for row in map(
                Row._make, later.filter(number__lte=last or stop).values_list(*Row._fields)
            ):
                parts = self._parts(row)
                found += parts
                self._opened = parts if row.batches > 1 else self._opened
        return found if whole_row else [each for each in found if start <= each.number <= stop]

    def _parts(self, row: Row) -> list[Stored]:
        if not row.payload:
            raise rows.why_empty(self.partition.feed_id, row, str(self._chain))
        try:
            parts = row.parts()
        except JournalDamaged as error:
            raise JournalDamaged(f"Batch {row.number:,} of {self._chain}: {error}") from None
        firsts = accumulate((count for count, _ in parts), initial=row.first_position)
        return [
            Stored(number, first, row.format, payload)
            for (number, (_, payload)), first in zip(
                enumerate(parts, row.first_number), firsts, strict=False
            )
        ]


def _pages(runs: Iterable[tuple[int, int]], backward: bool) -> Iterator[tuple[int, int]]:
    size = _FIRST_PAGE
    for start, stop in runs:
        left = range(start, stop + 1)
        while left:
            page, left = (left[-size:], left[:-size]) if backward else (left[:size], left[size:])
            yield page[0], page[-1]
            size = min(size * 4, _LARGEST_PAGE)


def _events_holding(needles: list[bytes], payload: bytes | memoryview, version: int) -> list[Event]:
    """Searching a batch's bytes is far quicker than decoding them."""
    if needles and version == codec.FORMAT:
        with suppress(zstandard.ZstdError):
            plain = codec.decompress(payload)
            if not any(needle in plain for needle in needles):
                return []
    return codec.unpack(codec.EVENT_LIST, payload, version)
