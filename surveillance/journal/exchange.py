"""An exchange whose every command and event goes into a feed's journal."""

from engine.commands import Command
from engine.events import Event
from engine.exchange import Exchange
from surveillance.journal import checkpoints, codec
from surveillance.journal.models import Feed
from surveillance.journal.reader import Place, command_batches
from surveillance.journal.storable import storable
from surveillance.journal.writer import Writer
from surveillance.rules.runtime.routing import Router

CHECKPOINT_EVERY = 250_000


class JournalledExchange:
    """Carries on from wherever the feed's journal ends: after `feed.commands` commands.

    Nothing submitted counts until `commit`. If that fails, open the feed again.
    """

    def __init__(self, feed: Feed) -> None:
        feed.refresh_from_db()
        self.feed = feed
        saved: tuple[Exchange, Router, Place] | None = checkpoints.load(feed, None)
        self.exchange, router, place = saved or (Exchange(), Router(), Place())
        self._saved_at = place.position
        for commands in command_batches(feed, place):
            router.route([event for command in commands for event in self.exchange.submit(command)])
        self.writer = Writer(feed, router)
        self.commands: list[Command] = []
        """Submitted since the last commit."""
        self._events: list[Event] = []

    @property
    def now(self) -> int:
        return self.exchange.state.now

    def submit(self, command: Command) -> list[Event]:
        try:
            codec.encode(command)
        except (OverflowError, UnicodeEncodeError):
            # Found only at the commit, it would take the commands around it down too.
            command = storable(command)
        events = self.exchange.submit(command)
        self.commands.append(command)
        self._events += events
        return events

    def commit(self) -> None:
        self.writer.write(self._events, self.commands)
        self.commands, self._events = [], []
        if self.feed.commands - self._saved_at >= CHECKPOINT_EVERY:
            self.checkpoint()

    def checkpoint(self) -> None:
        """Call it straight after a commit."""
        place = self.writer.commands
        if place.position > self._saved_at and not self.commands:
            checkpoints.save(
                self.feed, None, place.batch, (self.exchange, self.writer.router, place)
            )
            self._saved_at = place.position

    def finish(self) -> None:
        self.commit()
        self.writer.finish()
