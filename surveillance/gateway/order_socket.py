"""/ws/orders/?after=N: a participant streams requests, and is pushed its replies and fills.

It is plain ASGI, because a Channels consumer spends a task and a thread hop on each message.
"""

import asyncio
import re
from collections import deque
from collections.abc import Mapping
from functools import partial
from typing import Any
from urllib.parse import parse_qs

import msgspec
from django.db import Error
from pydantic import ValidationError

from surveillance.access.models import Token
from surveillance.gateway import scopes, tickets
from surveillance.gateway.caller import Caller
from surveillance.gateway.database import in_thread
from surveillance.gateway.dispatcher import dispatcher
from surveillance.gateway.replies import reported
from surveillance.gateway.schemas import Envelope
from surveillance.gateway.scopes import Receive, Scope, Send
from surveillance.gateway.tickets import Response, Ticket
from surveillance.journal import outbox
from surveillance.journal.bundles import Request
from surveillance.journal.outbox import Report

BAD_CURSOR = 4400
TOKEN_REVOKED = 4401
NOT_READING = 4408
CURSOR_AHEAD = 4409
NO_DATABASE = 4503

MOST_UNANSWERED = 2000
"""Commands. A client that is further ahead is not read from until it has been answered."""
MOST_UNSENT = 100_000
"""Messages. It is more than a close can cancel at once."""

_BACKLOG_BATCHES = 10
_AT_A_TIME = 100
"""Messages read or written before the rest of the process gets a turn."""
_NOT_JSON = tickets.refusal(400, "Cannot parse the message as JSON.")


async def order_socket(scope: Scope, receive: Receive, send: Send) -> None:
    await receive()
    headers = dict(scope["headers"])
    try:
        token = await scopes.token_in(headers) if scopes.is_well_addressed(headers) else None
    except Error:
        await send({"type": "websocket.accept"})
        await send({"type": "websocket.close", "code": NO_DATABASE})
        return
    if token is None:
        await send({"type": "websocket.close"})
        return
    await send({"type": "websocket.accept"})
    query = parse_qs(scope["query_string"].decode("latin-1"), keep_blank_values=True)
    code = await OrderSocket(token, receive, send).serve(query.get("after", [None])[-1])
    if code:
        await send({"type": "websocket.close", "code": code})


class OrderSocket:
    def __init__(self, token: Token, receive: Receive, send: Send) -> None:
        self.token, self.cursor = token, 0
        self._sender, self._receive, self._send = tickets.sender_of(token), receive, send
        self._unsent: deque[tuple[dict[str, Any], int]] = deque()
        """Each message, with the number of commands that it answers."""
        self._unanswered = 0
        self._to_send, self._has_room = asyncio.Event(), asyncio.Event()
        self._ended: asyncio.Future[int | None] = asyncio.Future()

    async def serve(self, after: str | None) -> int | None:
        """Returns the code to close with, unless the client has gone."""
        if after is not None and not re.fullmatch(r"[0-9]{1,18}", after):
            return BAD_CURSOR
        try:
            end = await in_thread(partial(outbox.end_of, self._sender))
            self.cursor = end if after is None else int(after)
            if self.cursor > end:
                return CURSOR_AHEAD
            await self._catch_up(end)
        except Error:
            return NO_DATABASE
        self._queue({"type": "ready", "cursor": self.cursor})
        dispatcher().join(self)
        try:
            async with asyncio.TaskGroup() as group:
                tasks = group.create_task(self._read()), group.create_task(self._write())
                code = await self._ended
                for task in tasks:
                    task.cancel()
        finally:
            dispatcher().listeners.discard(self)
        return code

    def report(self, caller: Caller, number: int, report: Report) -> None:
        self.cursor = number
        if line := reported(caller, report):
            kind = "fill" if line["event"] == "traded" else "event"
            self._queue({"type": kind, "cursor": number, **line})

    def dismiss(self) -> None:
        self._end(TOKEN_REVOKED)

    async def _catch_up(self, end: int) -> None:
        """Up to `end`, or until the dispatcher would have little more than a turn's to add."""
        caller = await in_thread(partial(Caller, self.token.participant))
        behind = self.cursor < end
        while behind:
            read = partial(outbox.after, self._sender, self.cursor, _BACKLOG_BATCHES)
            entries = await in_thread(read)
            for number, entry in entries:
                self.cursor = number
                if isinstance(entry, Report):
                    self.report(caller, number, entry)
                elif entry.key:
                    answer = entry.answer(entry.commands)
                    self._reply(entry.key, tickets.response_to(caller, answer, entry.as_list))
                await self._flush()
                if not number % _AT_A_TIME:
                    await asyncio.sleep(0)
            behind = bool(entries) and (self.cursor < end or len(entries) > MOST_UNANSWERED)

    async def _read(self) -> None:
        send = dispatcher().send
        while True:
            for _ in range(_AT_A_TIME):
                message = await self._receive()
                if message["type"] == "websocket.disconnect":
                    self._end(None)
                    return
                ticket = self._ticket(message)
                ticket.deliver = self._deliver
                send(ticket)
                self._unanswered += ticket.size
                while self._unanswered >= MOST_UNANSWERED:
                    self._has_room.clear()
                    await self._has_room.wait()
            await asyncio.sleep(0)

    def _ticket(self, message: Mapping[str, Any]) -> Ticket:
        data, key = message.get("bytes") or (message.get("text") or "").encode(), ""
        try:
            sent = msgspec.json.decode(data)
        except (ValueError, msgspec.DecodeError, RecursionError):
            return Ticket(self.token, Request(self._sender), _NOT_JSON)
        if isinstance(sent, dict) and isinstance(sent.get("key"), str):
            key = sent["key"]
        if len(data) > tickets.LARGEST_BODY:
            return Ticket(self.token, Request(self._sender, key), tickets.TOO_LARGE)
        try:
            body = Envelope.model_validate(sent).body
        except ValidationError as error:
            faults = error.errors(include_url=False, include_context=False, include_input=False)
            return Ticket(self.token, Request(self._sender, key), tickets.refusal(422, faults))
        return tickets.ticket_for(self.token, key, body, streamed=True)

    def _deliver(self, ticket: Ticket) -> None:
        assert ticket.response
        self.cursor = max(self.cursor, ticket.cursor)
        self._reply(ticket.request.key, ticket.response, ticket.size)

    def _reply(self, key: str, response: Response, commands: int = 0) -> None:
        status, body = response
        reply = {"type": "reply", "cursor": self.cursor, "key": key, "status": status, "body": body}
        self._queue(reply, commands)

    def _queue(self, message: dict[str, Any], commands: int = 0) -> None:
        if not self._ended.done():
            self._unsent.append((message, commands))
            self._to_send.set()
        if len(self._unsent) > MOST_UNSENT:
            self._end(NOT_READING)

    async def _write(self) -> None:
        while True:
            await self._to_send.wait()
            self._to_send.clear()
            await self._flush()

    async def _flush(self) -> None:
        sent = 0
        while self._unsent:
            message, commands = self._unsent.popleft()
            text = msgspec.json.encode(message).decode()
            await self._send({"type": "websocket.send", "text": text})
            self._unanswered -= commands
            self._has_room.set()
            sent += 1
            if not sent % _AT_A_TIME:
                await asyncio.sleep(0)

    def _end(self, code: int | None) -> None:
        if not self._ended.done():
            self._ended.set_result(code)
