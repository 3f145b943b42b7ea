"""The two ways into a source's journal: orders that we match, and events that a venue matched."""

from typing import Any

from engine.commands import Clock, Revise
from engine.events import Event
from engine.exchange import opening_commands
from engine.rulebook.revisions import Revision, Rulebook
from surveillance.journal.exchange import JournalledExchange
from surveillance.journal.models import Feed
from surveillance.journal.writer import Writer
from surveillance.readers import span
from surveillance.readers.continuing.relay import ContinuingRelay, StoredRelay
from surveillance.readers.symbols import Contents, Symbols


class Matched:
    """The engine keeps its own state in the journal."""

    off_tick = 0

    def __init__(self, feed: Feed) -> None:
        self._journal = JournalledExchange(feed)

    @property
    def now(self) -> int:
        return self._journal.now

    @property
    def rulebook(self) -> Rulebook:
        return self._journal.exchange.state.schedule.rulebook

    def begin(self, rulebook: Rulebook, contents: Contents) -> None:
        start = span.start(rulebook, contents.start, next(iter(contents.first_seen), ""))
        self.take(opening_commands(rulebook, start))

    def revise(self, revision: Revision) -> None:
        self.rulebook.revised(revision).check()
        self._journal.submit(Revise(self.now, revision))

    def meet(self, contents: Contents) -> None:
        pass

    def take(self, rows: list[Any]) -> None:
        for command in rows:
            self._journal.submit(command)

    def run_to(self, time: int) -> None:
        self._journal.submit(Clock(max(time, self.now)))

    def replay(self, clock: int, contents: Contents, rows: list[Any]) -> None:
        pass

    def write(self) -> None:
        if self._journal.commands:
            self._journal.commit()

    def stored(self) -> None:
        self._journal.checkpoint()


class Relayed:
    def __init__(self, feed: Feed, saved: StoredRelay | None) -> None:
        feed.refresh_from_db()
        self._writer = Writer(feed)
        self._relay = ContinuingRelay.restored(saved) if saved else _unbegun()
        self._events: list[Event] = []

    @property
    def now(self) -> int:
        return self._relay.now

    @property
    def rulebook(self) -> Rulebook:
        return self._relay.rulebook

    @property
    def off_tick(self) -> int:
        return self._relay.off_tick

    def begin(self, rulebook: Rulebook, contents: Contents) -> None:
        self._relay = ContinuingRelay(Symbols(rulebook, contents))
        self._events += self._relay.begin()

    def revise(self, revision: Revision) -> None:
        self._events += self._relay.revise(revision)

    def meet(self, contents: Contents) -> None:
        self._events += self._relay.meet(contents)

    def take(self, rows: list[Any]) -> None:
        self._events += self._relay.take(rows)

    def run_to(self, time: int) -> None:
        self._events += self._relay.run_to(time)

    def replay(self, clock: int, contents: Contents, rows: list[Any]) -> None:
        """Pass over what the journal already has."""
        self._relay.run_to(clock)
        self._relay.meet(contents)
        self._relay.take(rows)

    def write(self) -> None:
        if self._events:
            self._writer.write(self._events)
        self._events = []

    def stored(self) -> StoredRelay:
        return self._relay.stored()


def _unbegun() -> ContinuingRelay:
    return ContinuingRelay(Symbols(Rulebook(), Contents()))
