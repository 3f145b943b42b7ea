"""Which alerts a route sends, and when. It reads the log of changes, as a socket does."""

import json
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import F

from engine.clock import SECOND
from surveillance.alerts import changes
from surveillance.alerts.models import Alert, Change, State
from surveillance.notifications.models import HEALTH, Route, Waiting
from surveillance.rules.findings import SEVERITIES

LAST_CALL = 60 * SECOND
"""With this little market time left, an alert is sent whatever the route's delay."""
MOST_READ = 5000

Described = dict[str, Any]


def wants(route: Route, alert: Described | None) -> bool:
    if alert is None or not alert["live"] or alert["state"] != State.NEW:
        return False
    rule = HEALTH if alert["feed"] is None else alert["rule"]
    return alert["severity"] in route.severities and (not route.rules or rule in route.rules)


def is_news(route: Route, before: Described | None, now: Described) -> bool:
    """An update to its figures is not, so a new route says nothing of what was already there."""
    if before is None or not wants(route, before):
        return True
    rose = SEVERITIES.index(now["severity"]) > SEVERITIES.index(before["severity"])
    return rose or (now["active"] and not before["active"])


@transaction.atomic
def catch_up(route_id: int) -> bool:
    """Whether the route has now read every change. Its cursor and its list move together."""
    route = Route.objects.select_for_update().filter(pk=route_id, active=True).first()
    if route is None:
        return False
    latest = changes.latest()
    end = min(latest, route.cursor + MOST_READ)
    if end > route.cursor:
        _read(route, end)
        Route.objects.filter(pk=route.pk).update(cursor=end)
    return end == latest


def _read(route: Route, end: int) -> None:
    log = Change.objects.filter(seq__gt=route.cursor, seq__lte=end, alert__live=True)
    read = list(log.order_by("seq").values_list("alert", "message", "written_at"))
    ids = {alert for alert, _, _ in read}
    earlier = Change.objects.filter(alert__in=ids, seq__lte=route.cursor)
    last = earlier.order_by("alert_id", "-seq").distinct("alert_id").values("seq")
    known = {
        c.alert_id: json.loads(c.message)["alert"] for c in Change.objects.filter(seq__in=last)
    }
    stored = route.waiting.filter(alert__in=ids)
    waiting = {each.alert_id: each for each in stored}
    for alert, message, time in read:
        before, now = known.get(alert), json.loads(message)["alert"]
        known[alert], wait = now, waiting.get(alert)
        if not wants(route, now):
            waiting.pop(alert, None)
        elif is_news(route, before, now):
            # A new row, because the old one goes if a message that is under way arrives.
            due_at = wait.due_at if wait else time + timedelta(seconds=route.delay)
            waiting[alert] = Waiting(route=route, alert_id=alert, due_at=due_at)
        elif wait and time < wait.due_at and _is_excused(route, before, now):
            del waiting[alert]
    stored.exclude(pk__in=[each.pk for each in waiting.values()]).delete()
    Waiting.objects.bulk_create(each for each in waiting.values() if each._state.adding)


def _is_excused(route: Route, before: Described | None, now: Described) -> bool:
    """It has cleared by itself. One that ran out of time has not: it was missed."""
    cleared = before is not None and before["active"] and not now["active"]
    missed = now["deadline"] and _moment(now["updated"]) >= _moment(now["deadline"])
    return cleared and not missed and not route.even_if_cleared


def _moment(text: str) -> datetime:
    return datetime.fromisoformat(text)


def due(route: Route, now: datetime) -> list[Waiting]:
    """The most urgent first."""
    timed = route.waiting.filter(due_at__gt=now).exclude(alert__deadline=None)
    for wait in timed.select_related("alert__feed"):
        if _is_last_call(wait.alert):
            route.waiting.filter(pk=wait.pk).update(due_at=now)
    ready = route.waiting.filter(due_at__lte=now).select_related("alert__feed", "alert__assignee")
    soonest = F("alert__deadline").asc(nulls_last=True)
    return list(ready.order_by("-alert__rank", "-alert__active", soonest, "alert_id"))


def _is_last_call(alert: Alert) -> bool:
    return bool(alert.deadline and alert.feed and alert.deadline - alert.feed.now() <= LAST_CALL)
