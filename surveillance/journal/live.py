"""The live engine: the one process that writes the live feed.

It fails by crashing. Whatever was not committed was never acknowledged, and the next start
carries on from the journal.
"""

import logging
import time

from django.db import connection, transaction
from django.utils import timezone

from engine.clock import SECOND
from engine.commands import Clock, Command, Interruption, Revise
from engine.events import Event, SeriesEvent
from engine.rulebook.timetable import Phase
from surveillance.journal import codec, enquiry, inbox
from surveillance.journal.codec import Outcome
from surveillance.journal.exchange import JournalledExchange
from surveillance.journal.models import Feed, Instruction
from surveillance.reference.models import Revision
from surveillance.reference.revisions import ENGINE_CHANNEL, rulebook

TICK_SECONDS = 5
"""While a market is open the rules hear the time this often, so that their timers run."""
HEARTBEAT_SECONDS = 0.5
CHECKPOINT_SECONDS = 600
INTERRUPTION_SECONDS = 5
"""An engine away for longer says so in the journal, so that nobody is blamed for the silence."""

_LOCK = 0x48570001
_INSTRUCTIONS_A_TURN = 200
# Written out, because composing a query takes the ORM longer than PostgreSQL takes to answer it.
_WAITING = "SELECT * FROM journal_instruction WHERE NOT done ORDER BY id LIMIT %s FOR UPDATE"
_NEW_REVISIONS = "SELECT * FROM reference_revision WHERE number >= %s ORDER BY number"

log = logging.getLogger(__name__)


def take_the_lock() -> None:
    """Stand by until no other engine is running. The lock ends with the connection."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [_LOCK])
        if not cursor.fetchone()[0]:
            log.warning("Another engine is running on this database. Standing by to take over.")
            cursor.execute("SELECT pg_advisory_lock(%s)", [_LOCK])
            log.warning("The other engine has stopped. Taking over.")
        cursor.execute(f"LISTEN {ENGINE_CHANNEL}")


def _drop_lapsed(instructions: list[Instruction]) -> list[Instruction]:
    now = timezone.now()
    lapsed = {each.pk for each in instructions if each.lapses_at and each.lapses_at < now}
    if lapsed:
        Instruction.objects.filter(pk__in=lapsed).delete()
    return [each for each in instructions if each.pk not in lapsed]


class LiveEngine:
    """Call `turn` and then `wait`, for ever. A simulator may `submit` between turns."""

    def __init__(self, simulated: bool = False) -> None:
        take_the_lock()
        rulebook()
        name = "Simulated market" if simulated else "Live market"
        self.feed, _ = Feed.objects.get_or_create(
            {"name": name, "simulated": simulated}, kind=Feed.Kind.LIVE
        )
        self.journal = JournalledExchange(self.feed)
        self.state = self.journal.exchange.state
        self._ticked = self._beat = 0.0
        self._checkpointed = time.monotonic()
        self._resuming = self.feed.commands > 0
        self._more_waiting = False

    def submit(self, command: Command) -> list[Event]:
        return self.journal.submit(command)

    def turn(self, now: int, speed: float = 1) -> None:
        """Take in revisions and instructions at market time `now`, and commit everything."""
        feed, wall = self.feed, time.monotonic()
        now = max(now, self.state.now)
        if self._resuming:
            self._resuming = False
            if not feed.simulated and now - feed.market_time > INTERRUPTION_SECONDS * SECOND:
                self.submit(Interruption(max(feed.market_time, self.state.now), now))
        for row in Revision.objects.raw(_NEW_REVISIONS, [self.state.schedule.rulebook.next_number]):
            self.submit(Revise(now, row.as_layer()))
        if now >= self.state.due or (wall - self._ticked >= TICK_SECONDS and self._is_open()):
            self._ticked = wall
            self.submit(Clock(now))
        self._commit(now, speed, wall)
        if wall - self._checkpointed >= CHECKPOINT_SECONDS:
            self._checkpointed = wall
            self.journal.checkpoint()

    def wait(self, seconds: float) -> None:
        """Sleep, unless an instruction or a revision arrives, or has since the last wait."""
        if self._more_waiting:
            seconds = 0
        if list(connection.connection.notifies(timeout=max(seconds, 0), stop_after=1)):
            list(connection.connection.notifies(timeout=0))

    def _is_open(self) -> bool:
        return any(market.phase is not Phase.CLOSED for market in self.state.markets.values())

    def _commit(self, now: int, speed: float, wall: float) -> None:
        current = None
        try:
            with transaction.atomic():
                waiting = list(Instruction.objects.raw(_WAITING, [_INSTRUCTIONS_A_TURN]))
                self._more_waiting = len(waiting) == _INSTRUCTIONS_A_TURN
                instructions = _drop_lapsed(waiting)
                for current in instructions:
                    self._carry_out(current, now)
                current = None
                with connection.cursor() as cursor:
                    cursor.executemany(
                        "UPDATE journal_instruction SET done = true, outcomes = %b WHERE id = %s",
                        [(bytes(each.outcomes or b""), each.pk) for each in instructions],
                    )
                changed = self.journal.commands or speed != self.feed.speed
                if changed or wall - self._beat >= HEARTBEAT_SECONDS:
                    self._beat, self.feed.market_time, self.feed.speed = wall, now, speed
                    self.journal.commit()
        except Exception as error:
            if current is not None:
                # Left in the queue, it would bring down every restart too.
                Instruction.objects.filter(pk=current.pk).update(done=True, error=repr(error))
            raise

    def _carry_out(self, instruction: Instruction, now: int) -> None:
        if instruction.enquiry is not None:
            instruction.outcomes = codec.pack([enquiry.answer(self.state, instruction.enquiry)])
            return
        outcomes, markets = [], self.state.markets
        for command in inbox.commands_of(instruction):
            command.time = now
            events = [event for event in self.submit(command) if isinstance(event, SeriesEvent)]
            ticks = {
                e.series: markets[e.series].listing.tick for e in events if e.series in markets
            }
            position = self.feed.commands + len(self.journal.commands)
            outcomes.append(Outcome(position, now, [*events], ticks))
        instruction.outcomes = codec.pack(outcomes)
