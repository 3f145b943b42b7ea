"""The picture on a VCM alert's page. Its limits are those that `recorder` stored."""

from decimal import Decimal

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from surveillance.access.roles import EVERYONE, allow
from surveillance.alerts.models import Alert
from surveillance.markets import price_chart
from surveillance.markets.views import scope
from surveillance.markets.views.pictures import window_around
from surveillance.rules.messages import Message
from surveillance.rules.vcm.audit import APPROACH, BREACH
from surveillance.screen.language import said

_MARKS = {APPROACH: Message("Trade near the limit"), BREACH: Message("Trade outside the limits")}
_STOPPED = Message("Trade stopped")


@allow(*EVERYONE)
@scope.explained
def vcm(request: HttpRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(Alert.objects.select_related("feed"), pk=pk)
    if "price" not in alert.evidence or alert.feed is None or not (window := window_around(alert)):
        return HttpResponse()
    label = said(_MARKS.get(alert.rule, _STOPPED))
    mark = price_chart.Mark(alert.time, Decimal(alert.evidence["price"]), label)
    figure = price_chart.figure(window, alert.feed.now(), mark)
    context = {"alert": alert, "figure": figure, "breach": alert.rule == BREACH}
    return render(request, "vcm/picture.html", context)
