"""What the positions pages share: which feed they show, and on which day."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from engine.clock import to_date
from surveillance.journal.models import Feed
from surveillance.positions.forms import Day
from surveillance.rules.positions.clearing import Clearing

View = Callable[..., HttpResponseBase]


def with_feed(view: View) -> View:
    """Passes the view the live feed, or the one that `?feed=` names."""

    @wraps(view)
    def choose(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        asked = request.GET.get("feed", "")
        if not asked:
            feed = Feed.objects.live()
        elif asked.isdecimal() and len(asked) < 19:
            feed = Feed.objects.filter(pk=int(asked)).first()
        else:
            feed = None
        if feed is None and asked:
            raise Http404(_("There is no such import"))
        if feed is None or Clearing.why_not_run(feed.provided):
            why = Clearing.why_not_run(feed.provided) if feed else ""
            return show(request, "nothing", feed, why=why)
        return view(request, feed, *args, **kwargs)

    return choose


def live_only(feed: Feed) -> None:
    if not feed.is_live:
        raise Http404(_("Only the live market can be changed"))


def show(request: HttpRequest, name: str, feed: Feed | None, **context: Any) -> HttpResponse:
    query = f"feed={feed.pk}" if feed and not feed.is_live else ""
    return render(request, f"positions/{name}.html", {"source": feed, "query": query, **context})


def chosen_day(request: HttpRequest, feed: Feed) -> tuple[date, Day]:
    """The day that `?day=` names, but none later than the feed has reached."""
    form, today = Day(request.GET), to_date(feed.now())
    if not form.is_valid():
        return today, form
    day = min(form.cleaned_data["day"] or today, today)
    return day, Day(initial={"day": day})
