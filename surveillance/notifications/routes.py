"""Saving and deleting routes, with their entries in the audit trail."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import translation

from surveillance.alerts import changes
from surveillance.audit import trail
from surveillance.notifications import choosing
from surveillance.notifications.forms import rule_names
from surveillance.notifications.models import Route
from surveillance.rules.messages import Message
from surveillance.screen.language import ENGLISH

_THE_ADMINS = (
    "name", "recipients", "address", "service", "rules", "severities", "delay", "even_if_cleared",
    "language", "active",
)  # fmt: skip


@transaction.atomic
def save(route: Route, user: User) -> None:
    """A new route, or one switched on again, starts from now."""
    stored = Route.objects.select_for_update().filter(pk=route.pk).first()
    if stored is None:
        route.cursor = changes.latest()
        route.save()
        _record(user, Message("Added a route"), route, {}, _described(route))
        return
    route.save(update_fields=_THE_ADMINS)
    row, before, after = Route.objects.filter(pk=route.pk), _described(stored), _described(route)
    if route.active != stored.active:
        route.waiting.all().delete()
        row.update(cursor=changes.latest())
    if (route.address, route.recipients) != (stored.address, stored.recipients):
        row.update(failure=None, failures=0, next_try=Now())
    if route.address and stored.address not in ("", route.address):
        after[Message("Webhook's address")] = "Replaced"
    _fit_waiting(route, stored)
    if before != after:
        _record(user, Message("Changed a route"), route, before, after)


@transaction.atomic
def delete(route: Route, user: User) -> None:
    trail.record(user, Message("Deleted a route"), route, before=_described(route))
    Route.objects.select_for_update().filter(pk=route.pk).first()  # no turn is adding to its list
    route.delete()


def _fit_waiting(route: Route, stored: Route) -> None:
    """What is already waiting follows the new terms."""
    waiting = route.waiting.select_related("alert__assignee")
    unwanted = [w.pk for w in waiting if not choosing.wants(route, changes.describe(w.alert))]
    route.waiting.filter(pk__in=unwanted).delete()
    longer = timedelta(seconds=route.delay - stored.delay)
    route.waiting.filter(due_at__gt=Now()).update(due_at=F("due_at") + longer)


@translation.override(ENGLISH)
def _described(route: Route) -> dict[str, object]:
    names = rule_names()
    return {
        Message("Name"): route.name,
        Message("Sent to"): route.recipients or route.service,
        Message("Severities"): route.severities,
        Message("Rules"): [names.get(rule, rule) for rule in route.rules] or "All",
        Message("Seconds unacknowledged"): route.delay,
        Message("Even if cleared"): route.even_if_cleared,
        Message("Language"): route.get_language_display(),
        Message("Switched on"): route.active,
    }


def _record(
    user: User, action: str, route: Route, before: dict[str, object], after: dict[str, object]
) -> None:
    link = reverse("admin:notifications_route_change", args=[route.pk])
    trail.record(user, action, route, before=before, after=after, link=link)
