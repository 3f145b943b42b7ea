"""Issuing, checking and revoking API tokens."""

import hashlib
import secrets
from datetime import timedelta
from functools import wraps

from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone
from ninja.security import HttpBearer

from surveillance.access.models import Token
from surveillance.access.roles import EVERYONE, P, View, declare, refusal, roles_of

# "Last used" is a hint for an admin, not worth a write on every order.
USE_RECORDED_EVERY = timedelta(minutes=1)
PREFIX_LENGTH = 11


def _digest(secret: str) -> str:
    # The secret is 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def seal(token: Token) -> str:
    """Give an unsaved token its secret, save it, and return the secret for the only time."""
    secret = f"hw_{secrets.token_hex(32)}"
    token.prefix, token.digest = secret[:PREFIX_LENGTH], _digest(secret)
    token.full_clean(exclude=["used_at", "revoked_at"])
    token.save()
    return secret


def issue(name: str, *, user: User | None = None, participant: str = "") -> str:
    return seal(Token(name=name, user=user, participant=participant))


def revoke(token: Token) -> None:
    if token.revoked_at is None:
        token.revoked_at = timezone.now()
        token.save(update_fields=["revoked_at"])


def find(secret: str) -> Token | None:
    """The token in force that has this secret."""
    token = (
        Token.objects.select_related("user").filter(digest=_digest(secret), revoked_at=None).first()
    )
    if token is None or (token.user and not roles_of(token.user)):
        return None
    now = timezone.now()
    if token.used_at is None or now - token.used_at > USE_RECORDED_EVERY:
        Token.objects.filter(pk=token.pk).update(used_at=now)
    return token


class UserToken(HttpBearer):
    """`request.auth` is the token's user, who is active and has a role."""

    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        found = find(token)
        return found.user if found else None


class ParticipantToken(HttpBearer):
    """`request.auth` is the Token, whose `participant` is the caller's code."""

    def authenticate(self, request: HttpRequest, token: str) -> Token | None:
        found = find(token)
        return found if found and found.participant else None


def login_or_token(view: View[P]) -> View[P]:
    """Open a read-only view outside the API to every role, by a session or a user's token."""

    @wraps(view)
    def guarded(request: HttpRequest, /, *args: P.args, **kwargs: P.kwargs) -> HttpResponseBase:
        if "Authorization" not in request.headers:
            return refusal(request, *EVERYONE) or view(request, *args, **kwargs)
        if UserToken()(request) is None:
            challenge = {"WWW-Authenticate": "Bearer"}
            return HttpResponse("Unknown token.\n", "text/plain", status=401, headers=challenge)
        return view(request, *args, **kwargs)

    return declare(guarded, *EVERYONE)
