"""Reads the change log once for all of a process's sockets.

Redis only says "look now". The hub also looks on a heartbeat, so a lost nudge delays a change and
never loses it. Its queries run on threads of its own, not on the one that Channels shares.
Sending waits for a client that reads slowly, so each socket is sent to by a task of its own.
"""

import asyncio
import contextlib
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

from channels.layers import get_channel_layer
from django.db import Error, connection

from surveillance.access import sessions
from surveillance.alerts import changes

HEARTBEAT_SECONDS = 1.0
REJOIN_SECONDS = 5.0
BATCH = 500

log = logging.getLogger(__name__)
T = TypeVar("T")


class Listener(Protocol):
    cursor: int
    session_key: str

    async def deliver(self, text: str) -> None: ...

    async def dismiss(self) -> None: ...


class Reader:
    """A thread with a database connection that it keeps, and replaces when it breaks."""

    def __init__(self, name: str) -> None:
        self._thread = ThreadPoolExecutor(1, name)

    async def run(self, query: Callable[[], T]) -> T:
        try:
            return await asyncio.wrap_future(self._thread.submit(query))
        except Error:
            self.disconnect()
            raise

    def disconnect(self) -> None:
        self._thread.submit(lambda: connection.close())


class Hub:
    def __init__(self) -> None:
        self._listeners: dict[Listener, asyncio.Task[None] | None] = {}
        self._tasks: list[asyncio.Task[None]] = []
        self._newest = 0
        self._wake = asyncio.Event()
        self._live = Reader("alerts-live")
        # Apart, so that one client reading a long history delays nobody who is up to date.
        self._backlog = Reader("alerts-backlog")

    def join(self, listener: Listener) -> None:
        if not self._listeners:
            self._wake, self._newest = asyncio.Event(), 0
            self._tasks = [asyncio.create_task(self._listen()), asyncio.create_task(self._pump())]
        self._listeners[listener] = asyncio.create_task(self._catch_up(listener))

    def leave(self, listener: Listener) -> None:
        if catching_up := self._listeners.pop(listener, None):
            catching_up.cancel()
        if not self._listeners:
            for task in self._tasks:
                task.cancel()
            self._live.disconnect()
            self._backlog.disconnect()

    async def _catch_up(self, listener: Listener) -> None:
        while True:
            try:
                batch, standing = await self._backlog.run(
                    lambda: _read(listener.cursor, {listener.session_key})
                )
            except Error:
                await asyncio.sleep(HEARTBEAT_SECONDS)
                continue
            if standing:
                await _send(listener, batch)
            if len(batch) < BATCH or not standing:
                self._listeners[listener] = None
                self._wake.set()
                return

    async def _pass_on(self, listener: Listener, batch: list[tuple[int, str]]) -> None:
        await _send(listener, batch)
        if listener.cursor < self._newest:  # it was slow, and the others have moved on
            await self._catch_up(listener)
        else:
            self._listeners[listener] = None

    async def _pump(self) -> None:
        while True:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(HEARTBEAT_SECONDS):
                    await self._wake.wait()
            self._wake.clear()
            try:
                await self._broadcast()
            except Error as error:
                log.warning("Alerts wait for the database: %s", error)
            except Exception:
                log.exception("Alerts could not be sent; trying again")

    async def _broadcast(self) -> None:
        everyone = list(self._listeners)
        current = [listener for listener in everyone if self._listeners[listener] is None]
        cursor = min((listener.cursor for listener in current), default=None)
        keys = {listener.session_key for listener in everyone}
        batch, standing = await self._live.run(lambda: _read(cursor, keys))
        for listener in everyone:
            if listener.session_key not in standing:
                await listener.dismiss()
                self.leave(listener)
        if batch:
            self._newest = batch[-1][0]
            for listener in current:
                if listener in self._listeners:
                    self._listeners[listener] = asyncio.create_task(self._pass_on(listener, batch))
            await asyncio.sleep(0)  # in which every socket with room is sent to
        if len(batch) == BATCH:
            self._wake.set()

    async def _listen(self) -> None:
        layer = get_channel_layer()
        channel = await layer.new_channel()
        try:
            while True:
                try:
                    # Membership expires, and dies with Redis.
                    await layer.group_add(changes.GROUP, channel)
                    self._wake.set()
                    await self._take_nudges(layer, channel)
                except Exception as error:
                    log.warning("Alerts go by the heartbeat until Redis is back: %s", error)
                    await asyncio.sleep(HEARTBEAT_SECONDS)
        finally:
            with contextlib.suppress(Exception):
                await layer.group_discard(changes.GROUP, channel)

    async def _take_nudges(self, layer: Any, channel: str) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(REJOIN_SECONDS):
                while True:
                    await layer.receive(channel)
                    self._wake.set()


def _read(cursor: int | None, keys: set[str]) -> tuple[list[tuple[int, str]], set[str]]:
    # Sessions are read second, so that nothing that happened after a logout reaches its socket.
    batch = [] if cursor is None else changes.after(cursor, BATCH)
    return batch, sessions.in_force(keys)


async def _send(listener: Listener, batch: list[tuple[int, str]]) -> None:
    for seq, text in batch:
        if seq > listener.cursor:
            await listener.deliver(text)
            listener.cursor = seq


hub = Hub()
