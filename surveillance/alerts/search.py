"""Which alerts, and in what order. The queue, its export and the API all ask here."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from engine.clock import DAY, at
from surveillance.alerts.models import URGENCY, Alert, State
from surveillance.rules.findings import SEVERITIES
from surveillance.rules.table import TITLES
from surveillance.screen.language import said

OPEN = (State.NEW, State.ACKNOWLEDGED, State.ESCALATED)
NOBODY = "(nobody)"
LIVE = "live"

PARTS = {
    1: _("Happening now"),
    2: _("Over or for information, and still to be decided"),
    3: _("From imported files and past months"),
    4: _("Closed"),
}

_EXACT = {
    "rule": "rule",
    "product": "product",
    "series": "series",
    "participant": "participant__iexact",
    "outcome": "outcome",
    "case": "case",
}


def states(choice: str) -> list[str]:
    groups: dict[str, list[str]] = {"open": [*OPEN], "all": State.values}
    return groups.get(choice, [choice])


def matching(filters: Mapping[str, Any]) -> QuerySet[Alert]:
    """Every filter but the state, which the queue counts by. A blank one is no filter."""
    chosen = {name: value for name, value in filters.items() if value not in (None, "")}
    alerts = Alert.objects.filter(**{_EXACT[k]: v for k, v in chosen.items() if k in _EXACT})
    if severity := chosen.get("severity"):
        alerts = alerts.filter(rank=SEVERITIES.index(severity))
    if feed := chosen.get("feed"):
        alerts = alerts.filter(live=True) if feed == LIVE else alerts.filter(feed=int(feed))
    if name := chosen.get("assignee"):
        alerts = alerts.filter(Q(assignee=None) if name == NOBODY else Q(assignee__username=name))
    if since := chosen.get("since"):
        alerts = alerts.filter(time__gte=at(since))
    if until := chosen.get("until"):
        alerts = alerts.filter(time__lt=at(until) + DAY)
    for word in chosen.get("q", "").lower().split():
        alerts = alerts.filter(_mentions(word))
    return alerts


def _mentions(word: str) -> Q:
    if word[0] == "#" and word[1:].isdecimal():
        return Q(pk=int(word[1:]))
    rules = [
        rule for rule, title in TITLES.items() if word in f"{rule} {title} {said(title)}".lower()
    ]
    return Q(words__contains=word) | Q(rule__in=rules)


def most_urgent_first(alerts: QuerySet[Alert]) -> QuerySet[Alert]:
    return alerts.order_by(*URGENCY)
