"""The log of changes to alerts. Every change is made inside `changing()` and then published."""

import asyncio
import json
import logging
import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from channels.layers import get_channel_layer
from django.db import connection, transaction

from engine.clock import isoformat
from surveillance.alerts.models import Alert, Change

GROUP = "alerts"

_LOCK = 0x48570002
_NUDGE_SECONDS = 0.25

log = logging.getLogger(__name__)


@contextmanager
def changing() -> Iterator[None]:
    """A transaction that has the log to itself. Enter it before locking any alert's row.

    A sequence would hand out numbers that commit out of order, and a reader could skip one.
    """
    with transaction.atomic():
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])
        yield


def describe(alert: Alert) -> dict[str, Any]:
    """An alert for programs."""
    return {
        "id": alert.pk,
        "time": isoformat(alert.time),
        "rule": alert.rule,
        "subject": alert.subject,
        "severity": alert.severity,
        "summary": alert.summary,
        "clause": alert.clause,
        "evidence": alert.evidence,
        "active": alert.active,
        "updated": isoformat(alert.updated),
        "deadline": None if alert.deadline is None else isoformat(alert.deadline),
        "feed": alert.feed_id,
        "product": alert.product,
        "series": alert.series,
        "participant": alert.participant,
        "account": alert.account,
        "title": alert.title,
        "live": alert.live,
        "state": alert.state,
        "outcome": alert.outcome or None,
        "assignee": alert.assignee.get_username() if alert.assignee else None,
        "case": alert.case_id,
        "parameter_version": alert.version,
    }


def publish(described: Iterable[dict[str, Any]]) -> None:
    """Log each `describe`d state, inside `changing()`."""
    Change.objects.bulk_create(
        Change(seq=seq, alert_id=alert["id"], message=json.dumps({"seq": seq, "alert": alert}))
        for seq, alert in enumerate(described, latest() + 1)
    )
    transaction.on_commit(nudge)


def latest() -> int:
    return Change.objects.order_by("-seq").values_list("seq", flat=True).first() or 0


def after(seq: int, limit: int) -> list[tuple[int, str]]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT seq, message FROM alerts_change WHERE seq > %s ORDER BY seq LIMIT %s",
            [seq, limit],
        )
        return list(cursor.fetchall())


def nudge() -> None:
    """Tell the sockets to look. If this fails, they look at their next heartbeat."""
    sending = get_channel_layer().group_send(GROUP, {"type": "nudge"})
    try:
        asyncio.run_coroutine_threadsafe(sending, _loop(os.getpid())).result(_NUDGE_SECONDS)
    except Exception as error:
        log.warning("Could not nudge the sockets: %r", error)


@cache
def _loop(process: int) -> asyncio.AbstractEventLoop:
    """One for each process. A new loop for each nudge would connect to Redis each time."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="nudges", daemon=True).start()
    return loop
