"""What replay needs besides the journal, so that it never has to read from the start."""

from typing import NamedTuple

import msgspec

from engine.events import (
    AccessChanged,
    DayStarted,
    Event,
    KillSwitched,
    MarketMessage,
    Revised,
    RiskLimitsSet,
)
from surveillance.rules.base import Rule, on
from surveillance.rules.view import View

SNAPSHOT_FORMAT = 1
"""MessagePack: a map from each series to its `engine.mirror.SeriesState`."""
SNAPSHOT_EVENTS = 20_000
SNAPSHOT_BATCHES = 1_000
"""A quiet live market writes tiny batches, and it is their number that slows a seek."""


class SnapshotRecord(NamedTuple):
    batch: int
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
        self._batch = 0
        self._due_batch, self._due_position = SNAPSHOT_BATCHES, SNAPSHOT_EVENTS
        self._participants: dict[str, str] = {}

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
            self._due_batch = batch + SNAPSHOT_BATCHES
            self._due_position = position + SNAPSHOT_EVENTS
            self.record(SnapshotRecord(batch, position, msgspec.msgpack.encode(self.view.series)))
