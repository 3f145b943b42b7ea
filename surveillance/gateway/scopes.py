"""What HTTP and the socket both check in an ASGI scope, without Django's middleware."""

import time
from collections.abc import Awaitable, Callable, Mapping
from functools import lru_cache, partial
from typing import Any

from django.conf import settings
from django.http.request import split_domain_port, validate_host

from surveillance.access import tokens
from surveillance.access.models import Token
from surveillance.gateway.database import in_thread

Scope = Mapping[str, Any]
Receive = Callable[[], Awaitable[Mapping[str, Any]]]
Send = Callable[[Mapping[str, Any]], Awaitable[None]]
Application = Callable[[Any, Any, Any], Awaitable[None]]
Headers = dict[bytes, bytes]

_remembered: dict[bytes, tuple[Token, float]] = {}


def is_well_addressed(headers: Headers) -> bool:
    """To a name of this site, and through TLS if the site has a public address."""
    secure = not settings.SECURE_SSL_REDIRECT or headers.get(b"x-forwarded-proto") == b"https"
    return secure and _is_ours(headers.get(b"host", b""))


async def token_in(headers: Headers) -> Token | None:
    scheme, _, secret = headers.get(b"authorization", b"").decode("latin-1").partition(" ")
    if scheme.lower() != "bearer":
        return None
    token = await in_thread(partial(tokens.find, secret))
    return token if token and token.participant else None


async def remembered_token_in(headers: Headers) -> Token | None:
    """It may have been revoked since. The dispatcher checks that for every request."""
    header, now = headers.get(b"authorization", b""), time.monotonic()
    token, until = _remembered.get(header, (None, now))
    if now >= until and (token := await token_in(headers)):
        _remembered[header] = token, now + tokens.USE_RECORDED_EVERY.total_seconds()
    return token


def forget_token_in(headers: Headers) -> None:
    _remembered.pop(headers.get(b"authorization", b""), None)


@lru_cache(maxsize=16)
def _is_ours(host: bytes) -> bool:
    return validate_host(split_domain_port(host.decode("latin-1"))[0], settings.ALLOWED_HOSTS)
