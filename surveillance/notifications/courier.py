"""Sends what is due. It needs only PostgreSQL, so it can tell of any other part's death.

Every web process and the scheduler take turns. A message is recorded after it is sent, so a crash
between the two repeats it and loses nothing.
"""

import hashlib
import logging
import threading
from datetime import timedelta

from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.utils import translation

from surveillance.audit import trail
from surveillance.notifications import choosing, failures, mail, webhooks, wording
from surveillance.notifications.failures import NotDelivered
from surveillance.notifications.models import Route, Waiting
from surveillance.notifications.wording import Notification
from surveillance.rules import messages
from surveillance.rules.messages import Message

TURN_SECONDS = 1
GATHERING = timedelta(seconds=30)
"""After a message, what falls due in this time waits, and goes as one."""
LEASE = timedelta(seconds=30)
"""A message that is not heard of for this long is taken to have died with its process."""

log = logging.getLogger(__name__)
_sending: dict[int, threading.Thread] = {}


def take_a_turn() -> list[threading.Thread]:
    """Each route sends in a thread of its own, so a slow receiver holds up no other."""
    started = []
    try:
        for pk in Route.objects.filter(active=True).values_list("pk", flat=True):
            busy = pk in _sending and _sending[pk].is_alive()
            if choosing.catch_up(pk) and not busy and (claim := _claim(pk)):
                _sending[pk] = threading.Thread(target=_deliver, args=claim, daemon=True)
                _sending[pk].start()
                started.append(_sending[pk])
    finally:
        if connection.settings_dict["OPTIONS"].get("pool"):
            connection.close()  # back to the web process's pool
    return started


@transaction.atomic
def _claim(pk: int) -> tuple[Route, list[Waiting]] | None:
    free = Route.objects.select_for_update().filter(pk=pk, active=True, next_try__lte=Now())
    route = free.annotate(now=Now()).first()
    if route is None or not (due := choosing.due(route, route.now)):
        return None
    Route.objects.filter(pk=pk).update(next_try=route.now + LEASE)
    return route, due


def _deliver(route: Route, due: list[Waiting]) -> None:
    """It holds no database connection while it waits for the receiver."""
    key = hashlib.sha256(b"".join(sorted(each.key.bytes for each in due))).hexdigest()[:32]
    try:
        try:
            with translation.override(route.language):
                notification = wording.about(key, [each.alert for each in due])
            refused = _send(route, notification)
        except NotDelivered as error:
            _failed(route, error.cause)
        else:
            _sent(route, due, refused)
    except (OperationalError, InterfaceError) as error:
        log.info("Waiting for the database: %s", error)
    except Exception:
        log.exception("The route %r could not write its message", route.name)
    finally:
        connection.close()


def _send(route: Route, notification: Notification) -> list[str]:
    if route.address:
        webhooks.send(route.address, notification)
        return []
    return mail.send(route.recipients, notification.title, notification.text(), notification.key)


def _failed(route: Route, cause: Message) -> None:
    log.warning("The route %r could not deliver. %s", route.name, cause)
    count = route.failures + 1
    _unless_redirected(route).update(
        failures=count, failure=messages.stored(cause), next_try=Now() + failures.pause_after(count)
    )


@transaction.atomic
def _sent(route: Route, due: list[Waiting], refused: list[str]) -> None:
    _unless_redirected(route).update(
        failures=0, failure=_kept(refused), sent_at=Now(), next_try=Now() + GATHERING
    )
    Waiting.objects.filter(pk__in=[each.pk for each in due]).delete()
    told = [each for each in route.recipients if each not in refused]
    alerts = [each.alert for each in due]
    trail.record(
        None,
        Message("Sent a notification"),
        route,
        after={
            Message("Sent to"): told or route.service,
            Message("Alerts"): sorted(alert.pk for alert in alerts),
        },
        link=alerts[0].get_absolute_url(),
    )


def send_a_test(route: Route, user: str) -> Message | None:
    """What went wrong, if anything. The Health page follows the outcome."""
    with translation.override(route.language):
        notification = wording.of_test(route.name, user)
    try:
        refused = _send(route, notification)
        cause = failures.refused(refused) if refused else None
    except NotDelivered as error:
        cause = error.cause
    with transaction.atomic():
        if cause is None:
            _unless_redirected(route).filter(failures__gt=0).update(failures=0, next_try=Now())
        _unless_redirected(route).update(failure=messages.stored(cause))
        outcome = {Message("Outcome"): cause or "Delivered"}
        trail.record(user, Message("Tested a route"), route, after=outcome)
    return cause


def _kept(refused: list[str]) -> object:
    return messages.stored(failures.refused(refused)) if refused else None


def _unless_redirected(route: Route) -> QuerySet[Route]:
    """How an old address fared says nothing of one that the admin has saved meanwhile."""
    same = [
        each.pk
        for each in Route.objects.filter(pk=route.pk)  # compared here: a query may be logged
        if (each.address, each.recipients) == (route.address, route.recipients)
    ]
    return Route.objects.filter(pk__in=same)
