"""The series' prices around an error trade, with its base price and how far is too far."""

from datetime import datetime
from decimal import Decimal

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from engine.clock import from_datetime
from surveillance.access.roles import EVERYONE, allow
from surveillance.alerts.models import Alert
from surveillance.markets import price_chart
from surveillance.markets.views import scope
from surveillance.markets.views.pictures import window_around


@allow(*EVERYONE)
@scope.explained
def prices(request: HttpRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(Alert.objects.select_related("feed"), pk=pk)
    if alert.feed is None or not (window := window_around(alert)):
        return HttpResponse()
    evidence = alert.evidence
    price, base, percent = (Decimal(evidence[key]) for key in ("price", "base", "percent"))
    time = from_datetime(datetime.fromisoformat(evidence["traded_at"]))
    mark = price_chart.Mark(time, price, _("Possible error trade"))
    if figure := price_chart.figure(window, alert.feed.now(), mark):
        edge = base * (100 + percent.copy_sign(price - base)) / 100
        times, threshold = figure["layout"]["xaxis"]["range"], _("{percent}% from it")
        figure["data"] += [
            _level(times, base, _("Base price"), "var(--good)"),
            _level(times, edge, threshold.format(percent=percent), "var(--critical)"),
        ]
        figure["layout"]["showlegend"] = True
    return render(request, "error_trade/picture.html", {"alert": alert, "figure": figure})


def _level(times: list[str], price: Decimal, name: str, colour: str) -> price_chart.Figure:
    return {
        "name": name,
        "x": times,
        "y": [float(price)] * 2,
        "mode": "lines",
        "line": {"color": colour, "width": 1, "dash": "dash"},
        "hovertemplate": f"{name}: %{{y}}<extra></extra>",
    }
