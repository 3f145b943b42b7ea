"""The live engine: the one process that writes the live feed.

It fails by crashing. Whatever was not committed was never acknowledged, and the next start
carries on from the journal.
"""

import logging
import time

from django.db import Error, connection, transaction
from django.utils import timezone

from engine.clock import SECOND
from engine.commands import Clock, Command, Interruption, Revise
from engine.events import Event, SeriesEvent
from engine.rulebook.timetable import Phase
from surveillance.journal import bundles, codec, enquiry, inbox, outbox, statements
from surveillance.journal.bundles import ANSWER_CHANNEL, PARTICIPANT, Answer, Request
from surveillance.journal.codec import Outcome
from surveillance.journal.exchange import JournalledExchange
from surveillance.journal.models import Feed, Instruction
from surveillance.journal.outbox import Outbox, Receipt
from surveillance.journal.random_cut_offs import RandomCutOffs
from surveillance.journal.reports import reports
from surveillance.reference.models import Revision
from surveillance.reference.revisions import ENGINE_CHANNEL, rulebook
from surveillance.rules.messages import Message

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
_FINISH = "UPDATE journal_instruction SET done = true, outcomes = %b WHERE id = %s"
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


def _has_unexpired_keys() -> bool:
    """Release 1.0.0 kept participants' keys on their instructions."""
    return Instruction.objects.filter(sender__startswith=PARTICIPANT).exclude(key="").exists()


def _set_aside(instruction: Instruction, request: Request | None, error: Exception) -> None:
    """Left in the queue, it would bring down every restart too. `request` is the one at fault."""
    row = Instruction.objects.filter(pk=instruction.pk, done=False)
    if request is None:
        row.update(done=True, error=repr(error))
        return
    answers = [
        bundles.Failed() if _is_same(each, request) else bundles.NotReached()
        for each in _requests_of(instruction)
    ]
    with transaction.atomic():
        if row.update(done=True, error=repr(error), outcomes=codec.pack(answers)) and request.key:
            box = Outbox()
            digest = outbox.digest_of(request.sender, request.key)
            box.add(request.sender, _receipt(request, None), digest)
            statements.run(box.take())


def _is_same(one: Request, other: Request) -> bool:
    alike = (one.sender, one.key, one.enquiry) == (other.sender, other.key, other.enquiry)
    return alike and _receipt(one, None).is_for(other.commands)


def _requests_of(instruction: Instruction) -> list[Request]:
    return codec.unpack(bundles.REQUESTS, instruction.commands, instruction.format)


def _receipt(request: Request, outcomes: list[Outcome] | None) -> Receipt:
    key = request.key if request.streamed else ""
    return Receipt(request.commands, outcomes, key, request.as_list)


class LiveEngine:
    """Call `turn` and then `wait`, for ever. A simulator may `submit` between turns."""

    def __init__(self, simulated: bool = False) -> None:
        take_the_lock()
        rulebook()
        name = str(Message("Simulated market") if simulated else Message("Live market"))
        self.feed, _ = Feed.objects.get_or_create(
            {"name": name, "simulated": simulated}, kind=Feed.Kind.LIVE
        )
        self.journal = JournalledExchange(self.feed)
        self.state = self.journal.exchange.state
        self._cut_offs = RandomCutOffs(self.state)
        self._ticked = self._beat = 0.0
        self._checkpointed = time.monotonic()
        self._resuming = self.feed.commands > 0
        self._more_waiting = False
        self._outbox = Outbox()
        self._request: Request | None = None
        """The one that is being carried out."""
        self._unexpired = _has_unexpired_keys()

    def submit(self, command: Command) -> list[Event]:
        events = self.journal.submit(command)
        self._report(events)
        return events

    def turn(self, now: int, speed: float = 1) -> None:
        """Take in revisions and instructions at market time `now`, and commit everything."""
        feed, wall = self.feed, time.monotonic()
        now = max(now, self.state.now)
        if self._resuming:
            self._resuming = False
            if not feed.simulated and now - feed.market_time > INTERRUPTION_SECONDS * SECOND:
                self.submit(Interruption(max(feed.market_time, self.state.now), now))
        if not feed.simulated:
            for cut_off in self._cut_offs.due(now):
                self.submit(cut_off)
        for row in Revision.objects.raw(_NEW_REVISIONS, [self.state.schedule.rulebook.next_number]):
            self.submit(Revise(now, row.as_layer()))
        if now >= self.state.due or (wall - self._ticked >= TICK_SECONDS and self._is_open()):
            self._ticked = wall
            self.submit(Clock(now))
        self._commit(now, speed, wall)
        if wall - self._checkpointed >= CHECKPOINT_SECONDS:
            self._checkpointed = wall
            self.journal.checkpoint()
            self._unexpired = self._unexpired and _has_unexpired_keys()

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
                used: dict[str, Receipt] = {}
                for current in instructions:
                    self._carry_out(current, now, used)
                current = None
                self._answer(instructions)
                changed = self.journal.commands or speed != self.feed.speed
                if changed or wall - self._beat >= HEARTBEAT_SECONDS:
                    self._beat, self.feed.market_time, self.feed.speed = wall, now, speed
                    self.journal.commit()
        except Error:
            raise  # The database's fault, not the instruction's.
        except Exception as error:
            if current is not None:
                _set_aside(current, self._request, error)
            raise

    def _answer(self, instructions: list[Instruction]) -> None:
        due = self._outbox.take()
        if due or any(each.bundle for each in instructions):
            due.append((f"NOTIFY {ANSWER_CHANNEL}", ()))
        statements.run(due + [(_FINISH, (each.outcomes, each.pk)) for each in instructions])

    def _carry_out(self, instruction: Instruction, now: int, used: dict[str, Receipt]) -> None:
        if not instruction.bundle:
            outcomes = self._outcomes(inbox.commands_of(instruction), now)
            for outcome in outcomes:
                self._report(outcome.events)
            instruction.outcomes = codec.pack(outcomes)
            return
        requests, answers = _requests_of(instruction), []
        digests = [each.key and outbox.digest_of(each.sender, each.key) for each in requests]
        named = list(zip(digests, requests, strict=True))
        used |= outbox.earlier({digest: each for digest, each in named if digest}, self._unexpired)
        for digest, request in named:
            self._request = request
            answers.append(self._serve(request, digest, now, used))
        self._request = None
        instruction.outcomes = codec.pack(answers)

    def _serve(self, request: Request, digest: str, now: int, used: dict[str, Receipt]) -> Answer:
        """`used` has the receipts for keys met in this turn, some of which are not yet written."""
        sender, box = request.sender, self._outbox
        if request.enquiry is not None:
            return bundles.Found(0, enquiry.answer(self.state, request.enquiry))
        if digest in used:
            return used[digest].answer(request.commands, box.end(sender))
        outcomes = self._outcomes(request.commands, now)
        if digest:
            used[digest] = _receipt(request, outcomes)
            box.add(sender, used[digest], digest)
        answer = bundles.Done(box.end(sender), outcomes)
        for outcome in outcomes:
            self._report(outcome.events, sender)
        return answer

    def _outcomes(self, commands: list[Command], now: int) -> list[Outcome]:
        outcomes, journal, markets = [], self.journal, self.state.markets
        for command in commands:
            command.time = now
            events = [event for event in journal.submit(command) if isinstance(event, SeriesEvent)]
            ticks = {
                e.series: markets[e.series].listing.tick for e in events if e.series in markets
            }
            position = self.feed.commands + len(journal.commands)
            outcomes.append(Outcome(position, now, [*events], ticks))
        return outcomes

    def _report(self, events: list[Event], asked_by: str = "") -> None:
        for sender, report in reports(self.state, events, asked_by):
            self._outbox.add(sender, report)
