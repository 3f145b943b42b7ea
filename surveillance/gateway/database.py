"""The order path's own connections to PostgreSQL, so that orders never use up the pages' pool."""

import asyncio
import contextlib
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from typing import Any, NamedTuple, Self, TypeVar

import psycopg
from django.db import connection
from django.utils import timezone

from surveillance.journal import bundles, codec, outbox
from surveillance.journal.bundles import ANSWER_CHANNEL, Answer, Request
from surveillance.journal.outbox import Report
from surveillance.reference.revisions import ENGINE_CHANNEL

T = TypeVar("T")
Connection = psycopg.AsyncConnection[tuple[Any, ...]]

# Nothing is acknowledged before the engine's commit, which flushes all that came before it. These
# tables are often empty, and a plan made for an empty table would be kept when it has grown.
_SET_UP = "SET synchronous_commit = off; SET enable_seqscan = off"
_STATUS = """
    SELECT (SELECT max(number) FROM reference_revision),
           (SELECT heartbeat FROM journal_feed WHERE kind = 'live'),
           (SELECT market_time FROM journal_feed WHERE kind = 'live'),
           (SELECT json_object_agg(id, participant) FROM access_token
            WHERE id = ANY(%s::bigint[]) AND revoked_at IS NULL)
"""
_SEND = f"""
    INSERT INTO journal_instruction (sender, key, format, commands, error, lapses_at, done, bundle)
    VALUES ('gateway', '', %s, %b, '', %s, false, true)
    RETURNING id, pg_notify('{ENGINE_CHANNEL}', '')
"""
# One statement, so that a fill is never seen before the answer to the order that it fills.
_COLLECT = """
    WITH answered AS (
        DELETE FROM journal_instruction WHERE id = %s AND done RETURNING format, outcomes
    )
    SELECT NULL, 0, format, outcomes FROM answered
    UNION ALL
    SELECT sender, last, format, payload
    FROM unnest(%s::text[], %s::bigint[]) AS wanted (name, after)
    JOIN journal_outboxbatch ON sender = name AND last > after
    ORDER BY 2
"""
# The engine locks a row until it commits. A withdrawal is flushed, so that no crash undoes it.
_WITHDRAW = """
    WITH withdrawn AS (
        DELETE FROM journal_instruction WHERE id IN (
            SELECT id FROM journal_instruction WHERE id = %(id)s AND NOT done FOR UPDATE SKIP LOCKED
        ) RETURNING id
    )
    SELECT EXISTS (SELECT FROM withdrawn)
           OR NOT EXISTS (SELECT FROM journal_instruction WHERE id = %(id)s),
           set_config('synchronous_commit', 'on', true)
"""

# For the few queries that go through Django. This is all of the pool that they can take.
_threads = ThreadPoolExecutor(2, "orders")


class Status(NamedTuple):
    revision: int | None
    heartbeat: datetime | None
    market_time: int | None
    participants: dict[int, str]
    """By token, for those asked about that are in force."""


class Collected(NamedTuple):
    answers: list[Answer] | None
    reports: dict[str, list[tuple[int, Report]]]
    """By sender, numbered and in order."""
    ends: dict[str, int]
    """How far each sender's outbox was read."""


class Database:
    def __init__(
        self, queries: Connection, listening: Connection, wake: Callable[[], None]
    ) -> None:
        self._queries = queries
        self._listening = listening
        self._news = asyncio.Event()
        self._listener = asyncio.create_task(self._listen(wake))

    @classmethod
    async def connect(cls, wake: Callable[[], None]) -> Self:
        """`wake` is called when the engine has something to say."""
        async with contextlib.AsyncExitStack() as on_failure:
            queries = await on_failure.enter_async_context(await _connect())
            listening = await on_failure.enter_async_context(await _connect())
            await queries.execute(_SET_UP)
            await listening.execute(f"LISTEN {ANSWER_CHANNEL}")
            on_failure.pop_all()
        return cls(queries, listening, wake)

    @property
    def is_lost(self) -> bool:
        return self._listener.done()

    async def close(self) -> None:
        self._listener.cancel()
        await asyncio.wait([self._listener])
        await self._queries.close()
        await self._listening.close()

    async def status(self, tokens: Collection[int]) -> Status:
        ((revision, heartbeat, now, named),) = await self._rows(_STATUS, [list(tokens)])
        return Status(revision, heartbeat, now, {int(pk): named[pk] for pk in named or ()})

    async def send(self, requests: list[Request], within: float) -> int:
        """The bundle's id. It lapses if the engine does not reach it `within` so many seconds."""
        lapses_at = timezone.now() + timedelta(seconds=within)
        ((bundle, _),) = await self._rows(_SEND, [codec.FORMAT, codec.pack(requests), lapses_at])
        return int(bundle)

    async def wait_for_news(self, seconds: float) -> None:
        """Until the engine has said something since the last `collect`."""
        await wait(self._news, seconds)

    async def collect(self, bundle: int | None, cursors: dict[str, int]) -> Collected:
        """The bundle's answers if it has them, and each sender's reports after its cursor."""
        answers: list[Answer] | None = None
        reports: dict[str, list[tuple[int, Report]]] = {}
        ends = {}
        self._news.clear()
        rows = await self._rows(_COLLECT, [bundle or 0, [*cursors], [*cursors.values()]])
        for sender, last, version, payload in rows:
            if sender is None:
                answers = [*codec.unpack(bundles.ANSWERS, payload, version)] if payload else []
                continue
            ends[sender] = last
            own = reports.setdefault(sender, [])
            own += outbox.reports_in(last, version, payload, cursors[sender])
        return Collected(answers, reports, ends)

    async def withdraw(self, bundle: int) -> bool:
        """True if it was not carried out and never will be. False if the engine has taken it."""
        ((gone, _),) = await self._rows(_WITHDRAW, {"id": bundle})
        return bool(gone)

    async def _rows(self, query: str, values: Any) -> list[tuple[Any, ...]]:
        return await (await self._queries.execute(query, values, binary=True)).fetchall()

    async def _listen(self, wake: Callable[[], None]) -> None:
        with contextlib.suppress(psycopg.Error):
            async for _ in self._listening.notifies():
                self._news.set()
                wake()
        self._news.set()


async def wait(event: asyncio.Event, seconds: float | None) -> None:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()


async def in_thread(query: Callable[[], T]) -> T:
    def run() -> T:
        try:
            return query()
        finally:
            connection.close()  # back to the pool

    return await asyncio.wrap_future(_threads.submit(run))


async def _connect() -> Connection:
    settings = connection.get_connection_params()
    for djangos_own in ("cursor_factory", "context", "prepare_threshold"):
        settings.pop(djangos_own, None)
    return await psycopg.AsyncConnection.connect(autocommit=True, **settings)
