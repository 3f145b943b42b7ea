"""What replay needs besides the journal, so that it never has to read from the start."""

from typing import NamedTuple

import msgspec

from engine.events import (
    EVENTS,
    AccessChanged,
    DayStarted,
    Event,
    Interrupted,
    KillSwitched,
    MarketMessage,
    Revised,
    RiskLimitsSet,
    SeriesEvent,
    SignalChanged,
)
from surveillance.rules.base import Rule, on
from surveillance.rules.view import View

SNAPSHOT_FORMAT = 1
"""MessagePack: a map from each series to its `engine.mirror.SeriesState`."""
SNAPSHOT_EVENTS = 10_000
SNAPSHOT_BATCHES = 4_000
"""A quiet live market writes tiny batches, and it is their number that slows a seek."""
_EVENTS_AN_ORDER = 2

MARKET_WIDE = (DayStarted, Interrupted, Revised, SignalChanged)
"""Events that every series' replay shows. A snapshot lists them under a blank series."""


class SnapshotRecord(NamedTuple):
    first_batch: int
    batch: int
    series: list[str]
    position: int
    books: bytes


class RosterRecord(NamedTuple):
    position: int
    participants: dict[str, str]


class NoticeRecord(NamedTuple):
    position: int
    event: Event


class Waypoints(Rule):
    name = "waypoints"

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._first_batch, self._batch = 1, 0
        self._series: set[str] = set()
        self._due_batch, self._due_position = SNAPSHOT_BATCHES, SNAPSHOT_EVENTS
        self._participants: dict[str, str] = {}

    @on(*(kind for kind in EVENTS if issubclass(kind, SeriesEvent)))
    def _in_series(self, event: SeriesEvent) -> None:
        self._series.add(event.series)

    @on(*MARKET_WIDE)
    def _market_wide(self, event: Event) -> None:
        self._series.add("")

    @on(Revised, DayStarted)
    def _terms_changed(self, event: Revised | DayStarted) -> None:
        accounts = self.view.terms.accounts.items()
        participants = {code: each.participant for code, each in accounts if each.participant}
        if participants != self._participants:
            self._participants = participants
            self.record(RosterRecord(self.view.position, participants))

    @on(MarketMessage, AccessChanged, KillSwitched, RiskLimitsSet)
    def _noticed(self, event: Event) -> None:
        self.record(NoticeRecord(self.view.position, event))

    def flush(self) -> None:
        self._batch += 1
        batch, position = self._batch, self.view.position
        if batch >= self._due_batch or position >= self._due_position:
            # A deep book costs more to store than the events do, so it is stored less often.
            orders = sum(len(state.orders) for state in self.view.series.values())
            self._due_batch = batch + max(SNAPSHOT_BATCHES, _EVENTS_AN_ORDER * orders)
            self._due_position = position + max(SNAPSHOT_EVENTS, _EVENTS_AN_ORDER * orders)
            series, books = sorted(self._series), msgspec.msgpack.encode(self.view.series)
            self.record(SnapshotRecord(self._first_batch, batch, series, position, books))
            self._first_batch, self._series = batch + 1, set()
