"""What is not getting through, for the health checks."""

from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Count, Min, Q

from surveillance.notifications.models import Dispatch, Route
from surveillance.rules.messages import Message

LONGEST_WAIT = timedelta(minutes=2)
STUCK = Message("Sending has not finished, and has given no error.")


class Trouble(NamedTuple):
    name: str
    cause: Message
    waiting: int
    age: timedelta | None


def of_routes(now: datetime) -> list[Trouble]:
    due = Q(waiting__due_at__lte=now)
    routes = Route.objects.filter(active=True).defer("address").order_by("name")
    return [
        Trouble(route.name, route.cause or STUCK, route.due, route.oldest and now - route.oldest)
        for route in routes.annotate(
            due=Count("waiting", filter=due), oldest=Min("waiting__due_at", filter=due)
        )
        if _is_failing(route, route.oldest and now - route.oldest)
    ]


def _is_failing(route: Route, waited: timedelta | None) -> bool:
    if waited is not None and waited > LONGEST_WAIT:
        return True
    # A first failure is about to be tried again, and is not yet worth an alert.
    return route.cause is not None and not (route.failures == 1 and waited is not None)


def of_reports(now: datetime) -> list[Trouble]:
    """One for each maker."""
    failing = Dispatch.objects.filter(sent_at=None, failures__gt=0)
    return [Trouble(each.account, each.cause or STUCK, 1, now - each.asked_at) for each in failing]
