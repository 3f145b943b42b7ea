"""What the rules' pictures of the market share."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404

from engine.clock import MINUTE
from surveillance.access.roles import EVERYONE, allow
from surveillance.alerts.models import Alert
from surveillance.alerts.views.alert import picture
from surveillance.markets.price_chart import Window
from surveillance.rules.base import Rule
from surveillance.rules.table import RAISED_BY

BEFORE, AFTER = 10 * MINUTE, 2 * MINUTE
LONGEST = 60 * MINUTE


def window_around(alert: Alert) -> Window | None:
    """The alert's series, from a little before it was raised to a little after its end."""
    if alert.feed is None or alert.partition_id is None:
        return None
    over = (alert.deadline or alert.feed.now()) if alert.active else alert.updated
    end = min(max(over, alert.time), alert.time + LONGEST) + AFTER
    return Window(alert.partition_id, alert.series, alert.time - BEFORE, end)


@allow(*EVERYONE)
def by_name(request: HttpRequest, name: str, pk: int) -> HttpResponseBase:
    """A picture's address in release 1.0.0. Empty unless the rule's view has that name."""
    rule = RAISED_BY.get(get_object_or_404(Alert.objects.only("rule"), pk=pk).rule, Rule)
    return picture(request, pk) if rule.picture.endswith(f".{name}") else HttpResponse()
