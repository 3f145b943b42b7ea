"""Writing to the audit trail."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from typing import Any

from django.contrib.auth.models import AnonymousUser, User
from django.http import HttpRequest, HttpResponseBase

from surveillance.audit.models import Entry
from surveillance.rules.messages import Message
from surveillance.screen import downloads
from surveillance.screen.language import english

SYSTEM = "(system)"

_request: ContextVar[HttpRequest | None] = ContextVar("request", default=None)


def record(
    user: User | AnonymousUser | str | None,
    action: str,
    subject: object,
    *,
    reason: str = "",
    before: Mapping[Any, object] | None = None,
    after: Mapping[Any, object] | None = None,
    link: str = "",
) -> Entry:
    """Call it in the transaction that makes the change, so that both stand or neither does.

    `action` is a fixed phrase in the past tense, such as "Cancelled an order". The keys of
    `before` and `after` are labels that people will read. Give both as a `Message`: they are
    stored in English, and shown in the reader's language.
    """
    name = user if isinstance(user, str) else user.get_username() if user else ""
    return Entry.objects.create(
        username=name or SYSTEM,
        action=str(action),
        subject=_storable(str(subject)),
        reason=_storable(reason),
        before=dict(before or {}),
        after=dict(after or {}),
        link=link,
    )


def _storable(text: str) -> str:
    return text.replace("\0", "\N{REPLACEMENT CHARACTER}")


def export(
    request: HttpRequest,
    name: str,
    header: Sequence[str],
    rows: Iterable[Sequence[downloads.Cell]],
) -> HttpResponseBase:
    """Answer with a table as CSV, or as XLSX for `?format=xlsx`, and record who took it."""
    kind = "xlsx" if request.GET.get("format") == "xlsx" else "csv"
    with english():  # programs read these files by their headings
        response = downloads.table(name, kind, header, rows)
    record(
        request.user,
        Message("Exported"),
        f"{name}.{kind}",
        after={Message("Address"): request.get_full_path()},
    )
    return response


def acting_user() -> User | AnonymousUser | None:
    """Who is behind the request being served, for signals that are not told."""
    request = _request.get()
    return request.user if request else None


def middleware(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    def remember(request: HttpRequest) -> HttpResponseBase:
        mark = _request.set(request)
        try:
            return get_response(request)
        finally:
            _request.reset(mark)

    return remember
