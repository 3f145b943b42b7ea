"""An exchange whose every command and event goes into a feed's journal."""

import logging
import time
from copy import copy
from typing import NamedTuple

from django.db import transaction

from engine.clock import midnight_after
from engine.commands import Command
from engine.events import Event
from engine.state.stored import StoredExchange
from surveillance import release
from surveillance.journal import checkpoints, codec, releases
from surveillance.journal.chains import Chain
from surveillance.journal.checkpoints import EngineState
from surveillance.journal.models import Difference, Feed
from surveillance.journal.reader import Bookmark
from surveillance.journal.rebuild import Rebuild, Run, beginning
from surveillance.journal.storable import storable
from surveillance.journal.writer import Writer

CHECKPOINT_EVERY = 250_000
PROGRESS_SECONDS = 3
"""A long rebuild says how far it is, and stores that much, this often."""

log = logging.getLogger(__name__)


class _Midnight(NamedTuple):
    """The state before a new day's first command, and how much that is not committed led to it."""

    exchange: StoredExchange
    commands: int
    events: int


class JournalledExchange:
    """Carries on from wherever the feed's journal ends: after `feed.commands` commands.

    Nothing submitted counts until `commit`. If that fails, open the feed again.
    """

    def __init__(self, feed: Feed) -> None:
        feed.refresh_from_db()
        self.feed, self._chain = feed, Chain(feed)
        saved = checkpoints.load(self._chain, EngineState) or beginning()
        self._saved_at = saved.position
        rebuild = self._rebuilt(saved)
        self.exchange, self.writer = rebuild.exchange, Writer(feed, rebuild.router)
        self.commands: list[Command] = []
        """Submitted since the last commit."""
        self._events: list[Event] = []
        self._midnights: list[_Midnight] = []
        self._midnight = midnight_after(self.now)
        code = releases.engine_code()
        if releases.is_new(releases.of(self._chain).last(), code):
            with transaction.atomic():
                releases.record(self._chain, code, feed.commands, self.now)
                self._save(self.exchange.stored(), kept=True)

    @property
    def now(self) -> int:
        return self.exchange.state.now

    def submit(self, command: Command) -> list[Event]:
        try:
            codec.encode(command)
        except (OverflowError, UnicodeEncodeError):
            # Found only at the commit, it would take the commands around it down too.
            command = storable(command)
        if command.time >= self._midnight:
            self._midnight = midnight_after(command.time)
            ending = _Midnight(self.exchange.stored(), len(self.commands), len(self._events))
            self._midnights.append(ending)
        events = self.exchange.submit(command)
        self.commands.append(command)
        self._events += events
        return events

    def commit(self) -> None:
        if self._midnights:
            with transaction.atomic(savepoint=False):
                self._write_by_day()
        else:
            self.writer.write(self._events, self.commands)
        self.commands, self._events, self._midnights = [], [], []
        if self.feed.commands - self._saved_at >= CHECKPOINT_EVERY:
            self.checkpoint()

    def checkpoint(self) -> None:
        """Call it straight after a commit."""
        if self.writer.commands.position > self._saved_at and not self.commands:
            self._save(self.exchange.stored())

    def finish(self) -> None:
        self.commit()
        self.writer.finish()

    def _write_by_day(self) -> None:
        commands = events = 0
        for ending in self._midnights:
            if ending.commands > commands:
                self.writer.write(
                    self._events[events : ending.events], self.commands[commands : ending.commands]
                )
            commands, events = ending.commands, ending.events
            self._save(ending.exchange, kept=True)
        self.writer.write(self._events[events:], self.commands[commands:])

    def _save(self, exchange: StoredExchange, kept: bool = False) -> None:
        writer = self.writer
        if writer.commands.position:
            events = {family: Bookmark(place) for family, place in writer.heads().items()}
            state = EngineState(exchange, writer.router, Bookmark(copy(writer.commands)), events)
            checkpoints.save(self._chain, state, kept)
            self._saved_at = state.position

    def _rebuilt(self, saved: EngineState) -> Rebuild:
        rebuild, told = Rebuild(self.feed, saved), time.monotonic()
        for run in rebuild.runs():
            slow = time.monotonic() - told >= PROGRESS_SECONDS
            if run.difference or run.ends_a_day or slow:
                state = rebuild.state()
                with transaction.atomic():
                    self._note_difference(run)
                    checkpoints.save(self._chain, state, kept=run.ends_a_day)
                self._saved_at = state.position
            if slow:
                told, done, total = time.monotonic(), self._saved_at, self.feed.commands
                log.warning(
                    "Rebuilding the engine from the journal: %d%%, %s of %s commands. "
                    "If it is stopped, it carries on from here.",
                    *(100 * done // total, f"{done:,}", f"{total:,}"),
                )
        return rebuild

    def _note_difference(self, run: Run) -> None:
        if run.difference:
            log.warning("The journal stands where this release differs: %s.", run.difference)
            Difference.objects.get_or_create(
                {"time": run.differs_at, "text": run.difference},
                feed=self.feed,
                position=run.position,
                version=release.version(),
            )
