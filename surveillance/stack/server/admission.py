"""Decides from a request's headers how large its body may be."""

import tempfile
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple

from django.conf import settings
from django.http import parse_cookie

from surveillance.access import sessions, tokens
from surveillance.journal import disk
from surveillance.readers import maximums

UNCHECKED_BYTES = 64 * 1024
"""Anyone may send this much. It holds a login form, or an order that must not wait for a check."""
TOKEN_BYTES = 1_000_000
UPLOAD_BYTES = maximums.FILE_BYTES + 4 * maximums.MARKET_BYTES
UPLOAD_COPIES = 2
"""Each step from the socket to the data folder writes a copy before the last one is deleted."""


class Refusal(NamedTuple):
    status: HTTPStatus
    detail: str


class Allowance(NamedTuple):
    size: int
    beyond: Refusal


NO_LOGIN = Refusal(HTTPStatus.UNAUTHORIZED, "Log in, or give a valid token, and send it again.")
NO_ROOM = Refusal(
    HTTPStatus.INSUFFICIENT_STORAGE,
    "The server's disk has no room for this file. Ask your administrator to free some space.",
)
NO_DATABASE = Refusal(
    HTTPStatus.SERVICE_UNAVAILABLE,
    "The database is not answering. Nothing was carried out; try again.",
)


def allowance(authorization: str, cookie: str, content_type: str) -> Allowance:
    scheme, _, secret = authorization.partition(" ")
    if sessions.in_force([parse_cookie(cookie).get(settings.SESSION_COOKIE_NAME, "")]):
        if content_type.lower().startswith("multipart/form-data"):
            largest = maximums.format_size(maximums.FILE_BYTES)
            return _up_to(UPLOAD_BYTES, f"The upload is over {largest}. Compress or split it.")
        size = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        return _up_to(size, f"The request is over {size:,} bytes.")
    if scheme.lower() == "bearer" and tokens.find(secret):
        detail = f"The request is over {TOKEN_BYTES:,} bytes. Send smaller batches."
        return _up_to(TOKEN_BYTES, detail)
    return Allowance(UNCHECKED_BYTES, NO_LOGIN)


def has_room(size: int) -> bool:
    """For an upload of this size. Anything smaller than one is held in memory."""
    return disk.has_room(UPLOAD_COPIES * size, Path(tempfile.gettempdir())) and disk.has_room(
        size, Path(settings.MEDIA_ROOT)
    )


def _up_to(size: int, detail: str) -> Allowance:
    return Allowance(size, Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, detail))
