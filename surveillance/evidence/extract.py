"""The events that concern one alert, read from the journal and checked against its digests."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

import msgspec
from django.db.models import F

from engine import events
from engine.clock import MINUTE, NEVER, at, to_date
from engine.rulebook.series import Listing
from engine.rulebook.terms import Terms
from surveillance.alerts.episodes import Episode
from surveillance.alerts.models import Alert
from surveillance.evidence.parameters import accounts_of
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import Batch, Partition
from surveillance.journal.reader import Place, digest_of, event_batches
from surveillance.markets.replay.event_log import EventLog

BEFORE, AFTER = 30 * MINUTE, 10 * MINUTE

_FOR_EVERYONE = (events.Revised, events.SignalChanged, events.Interrupted)
_PARTIES = ("account", "counterparty", "buy_account", "sell_account")


class Reach(NamedTuple):
    """How far to go on each side of the alert."""

    kept: int
    """Events that concern it."""
    events: int
    """Events looked at."""
    batches: int
    """Batches looked at: a quiet live market writes a great many."""

    def shared(self, among: int) -> "Reach":
        return Reach(*(max(limit // among, 1) for limit in self))


class Seal(NamedTuple):
    """A batch's place in its partition's chain of digests."""

    partition: Partition
    batch: int
    first_position: int
    last_position: int
    previous: bytes
    digest: bytes


class SealedEvent(NamedTuple):
    seal: Seal
    position: int
    event: events.Event
    tick: Decimal | None


@dataclass(frozen=True)
class Scope:
    """A series, or else some accounts, over a period."""

    start: int
    end: int
    series: str = ""
    accounts: frozenset[str] = frozenset()
    making: bool = False

    def covers(self, event: events.Event) -> bool:
        if not isinstance(event, events.SeriesEvent):
            return isinstance(event, _FOR_EVERYONE)
        if self.series:
            return event.series == self.series and not isinstance(event, events.Listed)
        if self.making and isinstance(event, events.QuoteRequested):
            return True
        named = event.trade if isinstance(event, events.TradeStruck) else event
        return any(getattr(named, party, None) in self.accounts for party in _PARTIES)


@dataclass
class Extract:
    scope: Scope
    entries: list[SealedEvent] = field(default_factory=list)
    whole_from: int | None = None
    whole_until: int | None = None
    """If it was cut short at either end, nothing is missing between these times."""
    damage: list[str] = field(default_factory=list)

    def spans(self, start: int, end: int) -> bool:
        """Whether nothing in scope is missing between these times."""
        since, until = self.whole_from or self.scope.start - 1, self.whole_until or NEVER
        return since < start and end < until and not self.damage

    def cut_before(self, time: int) -> None:
        self.whole_from = max(time, self.whole_from or 0)

    def cut_after(self, time: int) -> None:
        self.whole_until = min(time, self.whole_until or NEVER)


def scope_of(alert: Alert, terms: Terms, now: int) -> Scope:
    end = now if alert.active else min(alert.updated + AFTER, now)
    if alert.subject == alert.series:
        return Scope(alert.time - BEFORE, end, series=alert.series)
    accounts = accounts_of(alert, terms)
    making = any(maker.account in accounts for maker in terms.makers)
    start = min(at(to_date(alert.time)), alert.time - BEFORE)
    return Scope(start, end, accounts=accounts, making=making)


def extract(alert: Alert, home: Partition, terms: Terms, reach: Reach) -> Extract:
    found = Extract(scope_of(alert, terms, home.feed.now()))
    # An alert that belongs to no family, as a kill switch's, concerns orders in them all.
    partitions = [home] if home.family else list(home.feed.partitions.order_by("family"))
    for partition in partitions:
        position = alert.position if partition == home else None
        _read(found, partition, alert.time, position, reach.shared(len(partitions)))
    return found


def of_episode(episode: Episode, home: Partition, whole: Extract, reach: Reach) -> Extract:
    """The alert's extract if the episode is all in it, or else one of the episode's own."""
    if whole.spans(episode.start, episode.end):
        return whole
    found = Extract(replace(whole.scope, start=episode.start, end=episode.end))
    _read(found, home, episode.start, episode.position, reach)
    return found


def _read(
    found: Extract, partition: Partition, since: int, anchor: int | None, reach: Reach
) -> None:
    """On each side of the event at `anchor`, or else of the first batch to reach `since`."""
    scope, batches = found.scope, Batch.objects.filter(partition=partition).defer("payload")
    in_time = batches.order_by("last_time", "number")
    first = in_time.filter(last_time__gte=scope.start).first()
    if first is None:
        return
    later = in_time.filter(last_time__gte=since)
    if anchor is not None:
        later = later.filter(first_position__gt=anchor - F("count"))
    middle = later.first() or batches.latest("number")
    anchor = middle.first_position if anchor is None else anchor
    near = batches.filter(
        number__range=(max(first.number, middle.first_number - reach.batches), middle.number),
        first_position__gte=min(anchor - reach.events, middle.first_position),
    ).earliest("number")
    if near.number > first.number:
        found.cut_before(near.first_time)

    before: deque[SealedEvent] = deque()
    after: list[SealedEvent] = []
    try:
        for entry in _entries(partition, near.first_number, near.first_position):
            time = entry.event.time
            if time > scope.end:
                break
            wanted = time >= scope.start and scope.covers(entry.event)
            if entry.position <= anchor:
                if wanted:
                    before.append(entry)
                    if len(before) > reach.kept:
                        found.cut_before(before.popleft().event.time)
            elif (
                (wanted and len(after) == reach.kept)
                or entry.position > anchor + reach.events
                or entry.seal.batch > middle.number + reach.batches
            ):
                found.cut_after(time)
                break
            elif wanted:
                after.append(entry)
    except JournalDamaged as error:
        found.damage.append(str(error))
    found.entries += [*before, *after]


class _Listed(msgspec.Struct):
    """Of a book in a snapshot, all that is needed to turn ticks into prices."""

    listing: Listing


def _entries(partition: Partition, first_batch: int, first_position: int) -> Iterator[SealedEvent]:
    place, ticks = _waypoint(partition, first_position)
    previous = place.digest
    for batch in event_batches(partition, place):
        start = place.position - len(batch) + 1
        seal = Seal(partition, place.batch, start, place.position, previous, place.digest)
        previous = place.digest
        for position, event in enumerate(batch, start):
            if isinstance(event, events.Listed):
                ticks[event.series] = event.listing.tick
            if place.batch >= first_batch:
                yield SealedEvent(seal, position, event, ticks.get(getattr(event, "series", "")))


def _waypoint(partition: Partition, position: int) -> tuple[Place, dict[str, Decimal]]:
    """The latest place before that position at which every series' tick is known."""
    found = EventLog(partition).waypoint(position - 1)
    if not found.batch:
        return Place(), {}
    books = msgspec.msgpack.decode(found.books, type=dict[str, _Listed])
    ticks = {series: book.listing.tick for series, book in books.items()}
    return Place(found.batch, found.position, digest_of(partition, found.batch)), ticks
