"""The picture on the page of an alert about a position."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from engine.clock import to_date
from surveillance.access.roles import EVERYONE, allow
from surveillance.alerts.models import Alert
from surveillance.positions import movements, usage
from surveillance.positions.views.common import show

_CHANGES_SHOWN = 5


@allow(*EVERYONE)
def picture(request: HttpRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(Alert.objects.select_related("feed"), pk=pk)
    feed, day, evidence = alert.feed, to_date(alert.time), alert.evidence
    limit = usage.limit_on(feed, evidence.get("key", ""), day) if feed else None
    if feed is None or limit is None:
        return HttpResponse()
    holder = evidence.get("holder") or usage.holder_now(feed, alert.subject)
    story = movements.story(feed, holder, limit, day, evidence.get("participant") or "")
    figure = movements.chart(story, limit, evidence["limit"], feed.now(), alert.time)
    before = [movement for movement in story.movements if movement.time <= alert.time]
    return show(
        request, "picture", feed, holder=holder, limit=limit, story=story, figure=figure,
        movements=before[::-1][:_CHANGES_SHOWN], participant=evidence.get("participant"),
    )  # fmt: skip
