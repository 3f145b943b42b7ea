"""The auction's picture on a pre-open alert's page."""

import json

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from surveillance.access.roles import EVERYONE, allow
from surveillance.alerts.models import Alert
from surveillance.markets.replay.event_log import EventLog
from surveillance.markets.views import scope
from surveillance.rules.obvious_error.views.chart import AuctionChart


@allow(*EVERYONE)
@scope.explained
def auction(request: HttpRequest, pk: int) -> HttpResponse:
    return draw(request, pk, AuctionChart)


def draw(request: HttpRequest, pk: int, kind: type[AuctionChart]) -> HttpResponse:
    """While the alert holds, its latest figures; afterwards, unless asked, those that raised it."""
    alert = get_object_or_404(Alert.objects.select_related("partition", "feed"), pk=pk)
    if alert.partition is None:
        return HttpResponse()
    latest = alert.active or bool(scope.text(request, "latest"))
    position, evidence = alert.last_position, alert.evidence
    if not latest:
        position = alert.position
        if first := alert.changes.order_by("seq").first():
            evidence = json.loads(first.message)["alert"]["evidence"]
    log = EventLog(alert.partition)
    state = log.books_at(position, alert.series).series.get(alert.series)
    # The same orders as the alert's `price_without` leaves out.
    ids = [row["order_id"] for row in evidence.get("orders", ())] + evidence.get("tested_with", [])
    chart = kind(state, ids) if state else None
    if chart is None or (ids and not chart.suspects):
        return HttpResponse()
    context = {
        "alert": alert,
        "auction": chart,
        "figure": chart.figure(),
        "latest": latest,
        "time": log.time_at(position),
    }
    return render(request, "obvious_error/picture.html", context)
