"""The queue, its export, and the pulse that every page asks for."""

from itertools import groupby
from operator import attrgetter
from typing import Any

from django.db.models import Count, F, Min, Q, QuerySet
from django.http import (
    HttpRequest,
    HttpResponse,
    HttpResponseBadRequest,
    HttpResponseBase,
    JsonResponse,
)
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django.views.decorators.cache import never_cache

from surveillance.access.roles import EVERYONE, allow, user_of
from surveillance.alerts import changes, search, table
from surveillance.alerts.forms import Filters
from surveillance.alerts.models import PART, Alert, State
from surveillance.alerts.views.decisions import dialog_choices
from surveillance.audit import trail
from surveillance.journal.models import LONGEST_SILENCE, Feed, market_now
from surveillance.rules.findings import SEVERITIES
from surveillance.screen.forms import problems
from surveillance.screen.paging import paginate

TABS = {
    "open": pgettext_lazy("not closed", "Open"),
    "new": _("New"),
    "escalated": _("Escalated"),
    "closed": _("Closed"),
    "all": _("All"),
}


@allow(*EVERYONE)
@never_cache
def queue(request: HttpRequest) -> HttpResponse:
    # Read first: a change made while the page is built is then sent again, not lost.
    seq = changes.latest()
    form = Filters(request.GET)
    alerts, state = _found(form)
    form.offer_choices()
    counts = dict(alerts.values_list("state").annotate(count=Count("*")))
    totals = {tab: sum(counts.get(s, 0) for s in search.states(tab)) for tab in (*TABS, state)}
    ordered = search.most_urgent_first(alerts.filter(state__in=search.states(state)))
    # Sorting bare ids keeps the last page of a long queue nearly as quick as the first.
    page = paginate(request, ordered.values_list("pk", flat=True), count=totals[state])
    ids = list(page)
    rows = Alert.objects.select_related("assignee", "feed").annotate(part=PART).in_bulk(ids)
    parts = groupby((rows[pk] for pk in ids if pk in rows), attrgetter("part"))
    context = {
        "seq": seq,
        "form": form,
        "state": state,
        "tabs": [(tab, label, totals[tab]) for tab, label in TABS.items()],
        "page": page,
        "parts": [(search.PARTS[part], list(alerts)) for part, alerts in parts],
        "glance": _glance(request),
    }
    return render(request, "alerts/queue.html", context | dialog_choices())


def _found(form: Filters) -> tuple[QuerySet[Alert], str]:
    if not form.is_valid():
        return Alert.objects.none(), "open"
    default = "closed" if form.cleaned_data["outcome"] else "open"
    return search.matching(form.cleaned_data), form.cleaned_data["state"] or default


def _waiting() -> dict[str, Any]:
    return Alert.objects.filter(state=State.NEW, live=True).aggregate(
        waiting=Count("*"),
        critical=Count("rank", filter=Q(rank=SEVERITIES.index("critical"))),
        oldest=Min("created_at"),
    )


def _glance(request: HttpRequest) -> dict[str, Any]:
    """Whatever the filters say: what needs me now, and how long do I have?"""
    still_open = Alert.objects.filter(state__in=search.OPEN)
    timed = Q(deadline__gt=market_now())
    unseen = Q(deadline=None, state=State.NEW, rank__gt=0)
    pressing = still_open.filter(timed | unseen, live=True, active=True)
    return _waiting() | {
        "next": pressing.order_by("-rank", F("deadline").asc(nulls_last=True), "id").first(),
        "mine": still_open.filter(assignee=user_of(request)).count(),
        "escalated": Alert.objects.filter(state=State.ESCALATED).count(),
    }


@allow(*EVERYONE)
def export(request: HttpRequest) -> HttpResponseBase:
    form = Filters(request.GET)
    alerts, state = _found(form)
    if form.errors:
        return HttpResponseBadRequest(problems(form), content_type="text/plain; charset=utf-8")
    ordered = search.most_urgent_first(alerts.filter(state__in=search.states(state)))
    return trail.export(request, "alerts", table.HEADER, table.rows(ordered))


@allow(*EVERYONE)
@never_cache
def pulse(request: HttpRequest) -> JsonResponse:
    waiting, feed = _waiting(), Feed.objects.live()
    beating = bool(feed and feed.heartbeat and timezone.now() - feed.heartbeat <= LONGEST_SILENCE)
    simulated = bool(feed and feed.simulated)
    speed = (feed.speed if beating else 0) if feed and simulated else 1
    return JsonResponse(
        {
            "seq": changes.latest(),
            "waiting": waiting["waiting"],
            "critical": waiting["critical"],
            "wall": int(timezone.now().timestamp() * 1000),
            "now": (feed.now() if feed else market_now()) // 1_000_000,
            "speed": speed,
            "simulated": simulated,
            "state": _("Feed live") if beating else _("Feed stopped") if feed else _("No feed"),
            "tone": "good" if beating else "critical",
        }
    )
