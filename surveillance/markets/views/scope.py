"""What an address asks for, and what to answer when it cannot be given."""

import re
from collections.abc import Callable
from datetime import date
from functools import wraps
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from engine.clock import NEVER, SECOND, at
from surveillance.journal.codec import Archived, JournalDamaged
from surveillance.journal.models import Feed
from surveillance.markets.board import series_of
from surveillance.markets.models import Series
from surveillance.rules.messages import Message
from surveillance.screen.forms import YEARS
from surveillance.screen.language import said

View = Callable[..., HttpResponseBase]

LONGEST_TEXT = 500
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)?", re.ASCII)


class Unanswerable(Exception):
    def __init__(self, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.status = status


def explained(view: View) -> View:
    """Answers a bad address or a damaged journal with the cause: a page, or text for a script."""

    @wraps(view)
    def answer(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        try:
            return view(request, *args, **kwargs)
        except Unanswerable as error:
            problem, status = str(error), error.status
        except Archived as error:
            problem, status = f"{error}.", 410
        except JournalDamaged as error:
            problem, status = _("The journal is damaged. {why}.").format(why=error), 409
        if wants_fragment(request):
            return render(
                request, "markets/problem_panel.html", {"problem": problem}, status=status
            )
        return render(request, "markets/problem.html", {"problem": problem}, status=status)

    return answer


def wants_fragment(request: HttpRequest) -> bool:
    """A boosted link takes what it needs from the whole page."""
    return "HX-Request" in request.headers and "HX-Boosted" not in request.headers


def text(request: HttpRequest, name: str) -> str:
    value = request.GET.get(name, "").strip()
    if "\0" in value or len(value) > LONGEST_TEXT:
        raise Unanswerable(
            _("“{name}” must be plain text of at most {most} characters.").format(
                name=name, most=LONGEST_TEXT
            )
        )
    return value


def whole(request: HttpRequest, name: str, low: int = 0, high: int = NEVER) -> int | None:
    if not (value := text(request, name)):
        return None
    if not (re.fullmatch(r"-?[0-9]{1,19}", value) and low <= int(value) <= high):
        raise Unanswerable(
            said(
                Message(
                    "“{name}” must be a whole number from {low} to {high}.",
                    name=name,
                    low=low,
                    high=high,
                )
            )
        )
    return int(value)


def day(request: HttpRequest) -> date | None:
    if not (value := text(request, "day")):
        return None
    try:
        if (found := date.fromisoformat(value)).year in YEARS:
            return found
    except ValueError:
        pass
    raise Unanswerable(
        _("The day must be a date such as 2017-02-06, from {first} to {last}.").format(
            first=YEARS[0], last=YEARS[-1]
        )
    )


def typed_time(request: HttpRequest) -> int | None:
    """`day` and `time` as Hong Kong time. A day alone means its start."""
    on, clock = day(request), text(request, "time")
    if on is None:
        if clock:
            raise Unanswerable(_("Give a day with the time."))
        return None
    if not (parts := _CLOCK.fullmatch(clock or "0:00")):
        raise Unanswerable(_("The time must be like 09:14, 09:14:00 or 09:14:00.250."))
    hours, minutes, seconds, fraction = parts.groups("0")
    return at(on, f"{hours:0>2}:{minutes}") + int(seconds) * SECOND + int(fraction.ljust(9, "0"))


def feed(request: HttpRequest) -> Feed | None:
    """The one named, or else the live one if there is one."""
    if (number := whole(request, "feed")) is None:
        return Feed.objects.live()
    if found := Feed.objects.filter(pk=number).first():
        return found
    raise Unanswerable(
        _("There is no source number {number}. It may have been deleted.").format(number=number),
        404,
    )


def series(request: HttpRequest) -> Series:
    source, code = feed(request), text(request, "series")
    if not code:
        raise Unanswerable(_("No series is named. Choose one on the market board."))
    if source is None:
        raise Unanswerable(_("There is no live market yet."), 404)
    known = series_of(source).select_related("partition__feed").order_by("expired", "-id")
    if found := known.filter(series=code).first() or known.filter(series__iexact=code).first():
        return found
    raise Unanswerable(
        _("“{source}” has no series called “{code}”.").format(source=source, code=code), 404
    )


def show(request: HttpRequest, name: str, source: Feed | None, **context: Any) -> HttpResponse:
    return render(request, f"markets/{name}.html", {"source": source, **context})


def address(series: Series, **more: object) -> str:
    """The query that names a series, with whichever of `more` are not blank."""
    named = {"feed": series.partition.feed_id, "series": series.series}
    return urlencode(named | {name: value for name, value in more.items() if value})
