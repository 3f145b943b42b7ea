"""Stands in front of Django, for participants' requests over HTTP.

Django gives each request a thread and takes it through middleware that an order has no use for,
which costs many times what the order does. So a well-formed order goes straight to the dispatcher.
Anything else is Django's to answer, but only a few at a time, so that pages always have room.
"""

import asyncio
from collections.abc import Mapping
from typing import Any

import msgspec
from django.db import Error

from surveillance.gateway import scopes, throttle, tickets
from surveillance.gateway.dispatcher import PATIENCE_SECONDS, ask
from surveillance.gateway.schemas import Envelope
from surveillance.gateway.scopes import Application, Receive, Scope, Send
from surveillance.gateway.tickets import Response

IN_DJANGO_AT_ONCE = 4

_COMMANDS = "/api/v1/commands"
_READINGS = ("/api/v1/orders", "/api/v1/bulletin-board", "/api/v1/trades", "/api/v1/market/")
_TOO_MANY = tickets.refusal(429, "Too many requests.")
_HEADERS = (
    (b"Content-Type", b"application/json; charset=utf-8"),
    (b"X-Content-Type-Options", b"nosniff"),
)


class OrdersFirst:
    def __init__(self, django: Application) -> None:
        self._django = django
        self._places = asyncio.Semaphore(IN_DJANGO_AT_ONCE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] == _COMMANDS and scope["method"] == "POST":
            await self._order(scope, receive, send)
        elif scope["path"].startswith(_READINGS):
            await self._in_turn(scope, receive, send)
        else:
            await self._django(scope, receive, send)

    async def _order(self, scope: Scope, receive: Receive, send: Send) -> None:
        parts = [await receive()]
        size = len(parts[0].get("body", b""))
        while parts[-1].get("more_body") and size <= tickets.LARGEST_BODY:
            parts.append(await receive())
            size += len(parts[-1].get("body", b""))
        if parts[-1]["type"] == "http.disconnect":
            return
        if size > tickets.LARGEST_BODY:
            await _respond(send, tickets.TOO_LARGE)
        elif response := await _direct(scope, b"".join(part.get("body", b"") for part in parts)):
            await _respond(send, response)
        else:

            async def again() -> Mapping[str, Any]:
                return parts.pop(0) if parts else await receive()

            await self._in_turn(scope, again, send)

    async def _in_turn(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                await self._places.acquire()
        except TimeoutError:
            await _respond(send, tickets.BUSY)
            return
        # Sent afterwards, so that a client that reads slowly does not keep its place.
        messages: list[Mapping[str, Any]] = []

        async def keep(message: Mapping[str, Any]) -> None:
            messages.append(message)

        try:
            await self._django(scope, receive, keep)
        finally:
            self._places.release()
        for message in messages:
            await send(message)


async def _direct(scope: Scope, body: bytes) -> Response | None:
    """None if there is something wrong with the request, which Django will put into words."""
    headers = dict(scope["headers"])
    if len(headers) < len(scope["headers"]) or not scopes.is_well_addressed(headers):
        return None
    try:
        token = await scopes.remembered_token_in(headers)
    except Error:
        return tickets.NO_DATABASE
    if token is None:
        return None
    try:
        key = headers.get(b"idempotency-key", b"").decode()
        sent = Envelope.model_validate({"key": key, "body": msgspec.json.decode(body)})
    except (ValueError, msgspec.DecodeError, RecursionError):
        return None
    if not throttle.allows(token.participant):
        return _TOO_MANY
    response = await ask(tickets.ticket_for(token, key, sent.body))
    if response is tickets.REVOKED:
        scopes.forget_token_in(headers)
        return None
    return response


async def _respond(send: Send, response: Response) -> None:
    body = msgspec.json.encode(response.body)
    headers = [*_HEADERS, (b"Content-Length", b"%d" % len(body))]
    if response.status in (429, 503):
        headers.append((b"Retry-After", b"1"))
    await send({"type": "http.response.start", "status": response.status, "headers": headers})
    await send({"type": "http.response.body", "body": body})
