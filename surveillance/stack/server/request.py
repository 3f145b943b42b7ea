"""A request whose body is checked before it is read, and is never held in memory.

Daphne's own would take any body from anyone, parse it on the event loop and queue all of it.
"""

# ruff: noqa: N802 (Twisted names the methods that are overridden here)

import asyncio
import contextlib
import json
import logging
import tempfile
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from typing import IO, Any

from daphne.http_protocol import WebRequest
from django.conf import settings
from django.db import Error, connection
from django.utils.html import format_html

from surveillance.stack.server import admission
from surveillance.stack.server.admission import UNCHECKED_BYTES, Allowance, Refusal

LINGER_SECONDS = 30
"""A browser reads no answer until it has sent everything, so a refused body is read and dropped."""
ROOM_CHECKED_EVERY = 16 * 2**20

_PAGE = '<!doctype html><html lang="en"><title>{0}</title><h1>Nothing was stored</h1><p>{1}</p>{2}'

# Few, so that strangers with large bodies cannot take the database connections that pages need.
_checkers = ThreadPoolExecutor(2, "admission")
log = logging.getLogger(__name__)


class Request(WebRequest):  # type: ignore[misc]
    body: IO[bytes] | None = None
    """A large body, which the application reads from here and not from Daphne's `content`."""
    _allowance: Allowance | None = None
    _checking: "asyncio.Task[None] | None" = None
    _received = 0
    _complete = _refused = False

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, parsePOSTFormSubmission=False, **kwargs)

    def gotLength(self, length: int | None) -> None:
        self.content = BytesIO()
        if length is None or length > UNCHECKED_BYTES:
            self.body = tempfile.SpooledTemporaryFile(settings.DATA_UPLOAD_MAX_MEMORY_SIZE)  # noqa: SIM115
            # Twisted would say "continue" at once.
            waits = self._header("expect").lower() == "100-continue"
            self.requestHeaders.removeHeader("expect")
            self.transport.pauseProducing()
            self._checking = asyncio.ensure_future(self._admit(length, waits))

    def handleContentChunk(self, data: bytes) -> None:
        if self.body is None:
            self.content.write(data)
        elif not self._refused:
            self._keep(self.body, data)

    def requestReceived(self, command: bytes, path: bytes, version: bytes) -> None:
        self._complete = True
        if self._refused:
            self.transport.loseConnection()
            return
        if self._checking and self._checking.cancel():  # so short that it came with its headers
            self.transport.resumeProducing()
        if self.body and self._header("transfer-encoding"):
            # Django reads no upload without a length.
            self.requestHeaders.setRawHeaders("content-length", [str(self._received)])
        super().requestReceived(command, path, version)

    def connectionLost(self, reason: object) -> None:
        if self._checking:
            self._checking.cancel()
        if not self._complete:
            self._drop_body()
        super().connectionLost(reason)

    async def _admit(self, length: int | None, waits: bool) -> None:
        headers = [self._header(name) for name in ("authorization", "cookie", "content-type")]
        try:
            allowed = await asyncio.wrap_future(_checkers.submit(_allowance, *headers))
        except Error:
            allowed = Allowance(UNCHECKED_BYTES, admission.NO_DATABASE)
        self._allowance, size = allowed, length or self._received
        if size > allowed.size:
            self._refuse(allowed.beyond)
        elif size > settings.DATA_UPLOAD_MAX_MEMORY_SIZE and not admission.has_room(size):
            self._refuse(admission.NO_ROOM)
        elif waits:
            self.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")
        self.transport.resumeProducing()

    def _keep(self, body: IO[bytes], data: bytes) -> None:
        before, self._received = self._received, self._received + len(data)
        if self._allowance is None:
            self.transport.pauseProducing()
        elif self._received > self._allowance.size:
            return self._refuse(self._allowance.beyond)
        # Other uploads may be arriving too, and a chunked one did not say how long it is.
        due = before // ROOM_CHECKED_EVERY < self._received // ROOM_CHECKED_EVERY
        if due and not admission.has_room(self._received // admission.UPLOAD_COPIES):
            return self._refuse(admission.NO_ROOM)
        try:
            body.write(data)
        except OSError:
            self._refuse(admission.NO_ROOM)
        return None

    def _refuse(self, refusal: Refusal) -> None:
        log.warning("Refused a request's body: %s", refusal.status.phrase)
        self._refused = True
        self._drop_body()
        self.transport.write(_answer(refusal, "text/html" in self._header("accept")))
        self.transport.loseWriteConnection()
        asyncio.get_running_loop().call_later(LINGER_SECONDS, self.transport.abortConnection)

    def _drop_body(self) -> None:
        if self.body:
            with contextlib.suppress(OSError):  # closing writes, and the disk may be full
                self.body.close()

    def _header(self, name: str) -> str:
        value: bytes = self.getHeader(name.encode()) or b""
        return value.decode("latin-1")


def _allowance(authorization: str, cookie: str, content_type: str) -> Allowance:
    try:
        return admission.allowance(authorization, cookie, content_type)
    finally:
        connection.close()  # back to the pool


def _answer(refusal: Refusal, for_a_browser: bool) -> bytes:
    status = refusal.status
    if for_a_browser:
        back = format_html('<a href="">{}</a>', "Go back to the page")
        kind, text = "text/html", str(format_html(_PAGE, status.phrase, refusal.detail, back))
    else:
        kind, text = "application/json", json.dumps({"detail": refusal.detail})
    body = text.encode()
    lines = [
        f"HTTP/1.1 {status.value} {status.phrase}",
        f"Content-Type: {kind}; charset=utf-8",
        f"Content-Length: {len(body)}",
        *(["WWW-Authenticate: Bearer"] if refusal == admission.NO_LOGIN else []),
        "Connection: close",
    ]
    return "\r\n".join([*lines, "", ""]).encode() + body
