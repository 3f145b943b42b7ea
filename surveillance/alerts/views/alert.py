"""One alert's page."""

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

# The fragment that draws the picture for each rule. It is given the alert's id.
PICTURES = {
    "obvious_error": "markets:auction-picture",
    "vcm_trigger": "markets:vcm-picture",
    "vcm_approach": "markets:vcm-picture",
    "vcm_breach": "markets:vcm-picture",
    "maker_shortfall": "makers:picture",
    "position_limit": "positions:picture",
    "position_near_limit": "positions:picture",
    "large_position": "positions:picture",
}
RELATED_SHOWN = 6


@allow(*EVERYONE)
@never_cache
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    seq = changes.latest()
    known = Alert.objects.select_related("assignee", "case", "feed", "partition")
    alert = get_object_or_404(known, pk=pk)
    others = Alert.objects.filter(state__in=search.OPEN).exclude(pk=pk)
    context = {
        "seq": seq,
        "alert": alert,
        "source": source_of(alert),
        "revision": Revision.objects.defer("changes_json").filter(number=alert.version).first(),
        "steps": alert.steps.select_related("user"),
        "picture": PICTURES.get(alert.rule),
        "replay": _replay_query(alert),
        "related": _related(alert),
        "following": search.most_urgent_first(others.filter(state="new")).only("pk").first(),
    }
    return render(request, "alerts/alert.html", context | dialog_choices())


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
