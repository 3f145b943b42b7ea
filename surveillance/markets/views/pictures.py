"""The pictures on an alert's page."""

import json
from decimal import Decimal

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from engine.clock import MINUTE
from surveillance.access.roles import EVERYONE, allow
from surveillance.alerts.models import Alert
from surveillance.markets import price_chart
from surveillance.markets.auction_chart import Auction
from surveillance.markets.replay.event_log import EventLog
from surveillance.markets.views import scope

MARKS = {
    "vcm_trigger": "Trade stopped",
    "vcm_approach": "Trade near the limit",
    "vcm_breach": "Trade outside the limits",
}
BEFORE, AFTER = 10 * MINUTE, 2 * MINUTE
LONGEST = 60 * MINUTE


@allow(*EVERYONE)
@scope.explained
def vcm(request: HttpRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(Alert.objects.select_related("feed"), pk=pk)
    drawable = alert.rule in MARKS and "price" in alert.evidence
    if not drawable or alert.feed is None or alert.partition_id is None:
        return HttpResponse()
    over = (alert.deadline or alert.feed.now()) if alert.active else alert.updated
    end = min(max(over, alert.time), alert.time + LONGEST) + AFTER
    window = price_chart.Window(alert.partition_id, alert.series, alert.time - BEFORE, end)
    mark = price_chart.Mark(alert.time, Decimal(alert.evidence["price"]), MARKS[alert.rule])
    figure = price_chart.figure(window, alert.feed.now(), mark)
    return scope.show(request, "vcm_picture", alert.feed, alert=alert, figure=figure)


@allow(*EVERYONE)
@scope.explained
def auction(request: HttpRequest, pk: int) -> HttpResponse:
    """While the alert holds, its latest figures; afterwards, unless asked, those that raised it."""
    alert = get_object_or_404(Alert.objects.select_related("partition", "feed"), pk=pk)
    if alert.rule != "obvious_error" or alert.partition is None:
        return HttpResponse()
    latest = alert.active or bool(scope.text(request, "latest"))
    position, evidence = alert.last_position, alert.evidence
    if not latest:
        position = alert.position
        if first := alert.changes.order_by("seq").first():
            evidence = json.loads(first.message)["alert"]["evidence"]
    log = EventLog(alert.partition)
    state = log.books_at(position, alert.series).series.get(alert.series)
    found = Auction(state, evidence.get("order_ids", ())) if state else None
    if found is None or not found.suspects:
        return HttpResponse()
    return scope.show(
        request, "auction_picture", alert.feed, alert=alert, auction=found, figure=found.figure(),
        latest=latest, time=log.time_at(position),
    )  # fmt: skip
