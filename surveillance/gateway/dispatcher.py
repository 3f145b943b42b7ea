"""Carries all of a web process's requests to the engine, and their answers back.

One bundle is with the engine at a time, and whatever arrives meanwhile makes up the next. So the
busier it is, the less each order costs, and a sender is answered in the order that it asked.
"""

import asyncio
import contextvars
import logging
import time
from collections import deque
from datetime import date, datetime
from functools import partial
from typing import Protocol
from weakref import WeakKeyDictionary

import psycopg
from django.db import Error
from ninja.errors import HttpError

from engine.clock import to_date
from engine.commands import BulletinCancel, Cancel, Inactivate, KillSwitch
from surveillance.access.models import Token
from surveillance.gateway import tickets
from surveillance.gateway.caller import Caller
from surveillance.gateway.database import Collected, Database, in_thread, wait
from surveillance.gateway.tickets import Response, Ticket, Waiting, response_to, sender_of
from surveillance.journal import bundles, disk, outbox
from surveillance.journal.outbox import Report

PATIENCE_SECONDS = 5.0
"""An order must not wake up in another market, long after its sender gave up."""
SILENCE_SECONDS = 2.0
"""An engine with no heartbeat for this long has stopped, and nothing waits for it."""
BUNDLE_COMMANDS = 1000
GATHERING_SECONDS = 0.005
"""The least time from one bundle to the next, since each is a commit and a turn for the rules."""

_LOOK_SECONDS = 0.25
_IDLE_SECONDS = 1.0
_REDUCE_RISK = (Cancel, Inactivate, BulletinCancel, KillSwitch)
_NOTHING = Collected(None, {}, {})

log = logging.getLogger(__name__)


class Listener(Protocol):
    token: Token
    cursor: int
    """It has been given every report up to this one."""

    def report(self, caller: Caller, number: int, report: Report) -> None: ...

    def dismiss(self) -> None: ...


class Dispatcher:
    def __init__(self) -> None:
        self.listeners: set[Listener] = set()
        self._waiting = Waiting()
        self._wake = asyncio.Event()
        self._database: Database | None = None
        self._callers: dict[str, Caller] = {}
        self._terms: tuple[int | None, date] | None = None
        self._heartbeat: datetime | None = None
        self._heard_at = time.monotonic()
        self._stopped = False
        self._sent_at = 0.0
        # The request that happens to come first must not lend this task its thread.
        self._task = asyncio.create_task(self._run(), context=contextvars.Context())

    def send(self, ticket: Ticket) -> None:
        """A ticket that already has its response only waits its turn to be delivered."""
        self._waiting.add(ticket)
        self._wake.set()

    def join(self, listener: Listener) -> None:
        self.listeners.add(listener)
        self._wake.set()

    async def _run(self) -> None:
        try:
            while True:
                if not self._waiting:
                    await wait(self._wake, _IDLE_SECONDS if self.listeners else None)
                if (early := self._sent_at + GATHERING_SECONDS - time.monotonic()) > 0:
                    await asyncio.sleep(early)
                self._wake.clear()
                if self._waiting or self.listeners:
                    await self._turn(self._waiting.take(BUNDLE_COMMANDS))
        finally:
            await self._disconnect()

    async def _turn(self, taken: list[Ticket]) -> None:
        listeners, collected = list(self.listeners), _NOTHING
        try:
            if self._database is None or self._database.is_lost:
                await self._disconnect()
                self._database = await Database.connect(self._wake.set)
            listeners = await self._admit(self._database, taken, listeners)
            collected = await self._exchange(self._database, taken, listeners)
        except Exception as error:
            if isinstance(error, psycopg.Error | Error):
                log.warning("Orders wait for the database: %s", error)
            else:
                log.exception("Orders could not be passed to the engine")
            self._sent_at = time.monotonic() + _LOOK_SECONDS
            await self._disconnect()
        self._deliver(taken, listeners, collected)

    async def _admit(
        self, database: Database, taken: list[Ticket], listeners: list[Listener]
    ) -> list[Listener]:
        """Check tokens and accounts as they are now. Returns the listeners that may stay."""
        tokens = {each.token.pk for each in taken} | {each.token.pk for each in listeners}
        status = await database.status(tokens)
        self._hear(status.heartbeat)
        terms = (status.revision, to_date(status.market_time or time.time_ns()))
        if terms != self._terms:
            self._callers, self._terms = {}, terms
        for participant in set(status.participants.values()) - self._callers.keys():
            self._callers[participant] = await in_thread(partial(Caller, participant, terms[1]))
        for ticket in taken:
            token = ticket.token
            if status.participants.get(token.pk) != token.participant:
                ticket.response = tickets.REVOKED
            elif ticket.response is None:
                try:
                    self._callers[token.participant].admit(ticket.request)
                except HttpError as error:
                    ticket.response = tickets.refusal(error.status_code, error.message)
        staying = []
        for listener in listeners:
            if status.participants.get(listener.token.pk) == listener.token.participant:
                staying.append(listener)
            else:
                listener.dismiss()
        return staying

    async def _exchange(
        self, database: Database, taken: list[Ticket], listeners: list[Listener]
    ) -> Collected:
        cursors: dict[str, int] = {}
        for listener in listeners:
            sender = sender_of(listener.token)
            cursors[sender] = min(listener.cursor, cursors.get(sender, listener.cursor))
        going, refused = self._sort([each for each in taken if each.response is None])
        if going:
            collected = await self._bundle(database, going, cursors)
            refused += [(each, tickets.NO_ENGINE) for each in going if each.response is None]
        else:
            collected = await database.collect(None, cursors) if cursors else _NOTHING
        await self._refuse(refused)
        return collected

    def _sort(self, admitted: list[Ticket]) -> tuple[list[Ticket], list[tuple[Ticket, Response]]]:
        """Those that go to the engine, and those that do not with the reason."""
        if self._stopped:
            return [], [(ticket, tickets.NO_ENGINE) for ticket in admitted]
        going, refused = [], []
        full, oldest = disk.refusal(), time.monotonic() - PATIENCE_SECONDS
        for ticket in admitted:
            if ticket.made_at < oldest:
                refused.append((ticket, tickets.BUSY))
            elif full and not all(isinstance(c, _REDUCE_RISK) for c in ticket.request.commands):
                refused.append((ticket, tickets.refusal(503, f"{full} Nothing was carried out.")))
            else:
                going.append(ticket)
        return going, refused

    async def _bundle(
        self, database: Database, going: list[Ticket], cursors: dict[str, int]
    ) -> Collected:
        """Gives each ticket its response, except those that were not carried out."""
        for ticket in going:
            ticket.response = tickets.UNKNOWN  # which is all that can be said if this is cut short
        self._sent_at, deadline = time.monotonic(), going[0].made_at + PATIENCE_SECONDS
        bundle = await database.send([each.request for each in going], deadline - self._sent_at)
        while True:
            await database.wait_for_news(_LOOK_SECONDS)
            collected = await database.collect(bundle, cursors)
            if collected.answers is not None:
                # With no answers at all, the engine could not read the bundle.
                answers = collected.answers or [bundles.Failed()] * len(going)
                break
            self._hear((await database.status(())).heartbeat)
            now = time.monotonic()
            if (now > deadline or self._stopped) and await database.withdraw(bundle):
                answers = [bundles.NotReached()] * len(going)
                break
            if self._stopped or now > max(deadline, self._sent_at + SILENCE_SECONDS):
                return collected  # The engine took it, and has stopped with it in hand.
        for ticket, answer in zip(going, answers, strict=True):
            ticket.cursor, ticket.response = answer.cursor, None
            if not isinstance(answer, bundles.NotReached):
                self._respond(ticket, answer)
        return collected

    async def _refuse(self, refused: list[tuple[Ticket, Response]]) -> None:
        """A retry of something that was carried out gets its first reply, even now."""
        requests = (ticket.request for ticket, _ in refused)
        keyed = {outbox.digest_of(each.sender, each.key): each for each in requests if each.key}
        used = await in_thread(partial(outbox.earlier, keyed)) if keyed else {}
        for ticket, response in refused:
            request = ticket.request
            if receipt := used.get(outbox.digest_of(request.sender, request.key)):
                self._respond(ticket, receipt.answer(request.commands))
            else:
                ticket.response = response

    def _respond(self, ticket: Ticket, answer: bundles.Answer) -> None:
        caller = self._callers[ticket.token.participant]
        ticket.response = response_to(caller, answer, ticket.request.as_list)

    def _deliver(
        self, taken: list[Ticket], listeners: list[Listener], collected: Collected
    ) -> None:
        """Responses and reports, in the order that they happened."""
        reports = {sender: deque(own) for sender, own in collected.reports.items()}
        listening: dict[str, list[Listener]] = {}
        for listener in listeners:
            listening.setdefault(sender_of(listener.token), []).append(listener)

        def report_up_to(sender: str, cursor: int) -> None:
            due = reports.get(sender)
            while due and due[0][0] <= cursor:
                number, report = due.popleft()
                for listener in listening[sender]:
                    if number > listener.cursor:
                        listener.report(self._callers[listener.token.participant], number, report)

        for ticket in taken:
            report_up_to(ticket.request.sender, ticket.cursor)
            ticket.response = ticket.response or tickets.NO_DATABASE
            ticket.deliver(ticket)
        for sender, end in collected.ends.items():
            report_up_to(sender, end)
            for listener in listening[sender]:
                listener.cursor = max(listener.cursor, end)

    def _hear(self, heartbeat: datetime | None) -> None:
        # Only a change counts, so that the two machines' clocks need not agree.
        if heartbeat != self._heartbeat:
            self._heartbeat, self._heard_at = heartbeat, time.monotonic()
        self._stopped = time.monotonic() - self._heard_at > SILENCE_SECONDS

    async def _disconnect(self) -> None:
        database, self._database = self._database, None
        if database:
            await database.close()


_dispatchers: WeakKeyDictionary[asyncio.AbstractEventLoop, Dispatcher] = WeakKeyDictionary()


def dispatcher() -> Dispatcher:
    """The running event loop's. Daphne has one loop."""
    loop = asyncio.get_running_loop()
    if loop not in _dispatchers:
        _dispatchers[loop] = Dispatcher()
    return _dispatchers[loop]


async def ask(ticket: Ticket) -> Response:
    delivered = asyncio.Event()
    ticket.deliver = lambda _: delivered.set()
    dispatcher().send(ticket)
    await delivered.wait()
    assert ticket.response
    return ticket.response
