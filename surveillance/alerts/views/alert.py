"""One alert's page."""

from pkgutil import resolve_name
from urllib.parse import urlencode

from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache

from surveillance.access.roles import EVERYONE, allow
from surveillance.alerts import changes, search
from surveillance.alerts.models import Alert
from surveillance.alerts.table import source_of
from surveillance.alerts.views.decisions import dialog_choices
from surveillance.reference.models import Revision
from surveillance.rules.base import Rule
from surveillance.rules.messages import Message
from surveillance.rules.table import RAISED_BY

RELATED_SHOWN = 6


@allow(*EVERYONE)
@never_cache
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    seq = changes.latest()
    known = Alert.objects.select_related("assignee", "case", "feed", "partition")
    alert = get_object_or_404(known, pk=pk)
    rule = RAISED_BY.get(alert.rule, Rule)
    others = Alert.objects.filter(state__in=search.OPEN).exclude(pk=pk)
    context = {
        "seq": seq,
        "alert": alert,
        "source": source_of(alert),
        "account": Message(", account {account}", account=alert.account),
        "revision": Revision.objects.defer("changes_json").filter(number=alert.version).first(),
        "steps": alert.steps.select_related("user"),
        "rule": {
            name: getattr(rule, name) for name in ("picture", "picture_moves", "panel", "keys")
        },
        "replay": _replay_query(alert),
        "related": _related(alert),
        "following": search.most_urgent_first(others.filter(state="new")).only("pk").first(),
    }
    return render(request, "alerts/alert.html", context | dialog_choices())


@allow(*EVERYONE)
def picture(request: HttpRequest, pk: int) -> HttpResponse:
    path = RAISED_BY.get(get_object_or_404(Alert.objects.only("rule"), pk=pk).rule, Rule).picture
    response: HttpResponse = resolve_name(path)(request, pk) if path else HttpResponse()
    return response


def _replay_query(alert: Alert) -> str:
    if not alert.series:
        return ""
    orders = alert.evidence.get("order_ids") or [alert.evidence.get("order_id")]
    place = {"feed": alert.feed_id, "series": alert.series, "order": orders[0]}
    place |= {"at": alert.time, "position": alert.position}
    return urlencode({name: value for name, value in place.items() if value})


def _related(alert: Alert) -> QuerySet[Alert]:
    """The latest others about the same subject or participant, with how they were closed."""
    alike = Q(subject=alert.subject)
    if alert.participant:
        alike |= Q(participant=alert.participant)
    others = Alert.objects.filter(alike, feed=alert.feed).exclude(pk=alert.pk)
    return others.order_by("-time")[:RELATED_SHOWN]
