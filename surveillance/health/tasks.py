import logging
from collections.abc import Callable
from typing import Any

from celery import shared_task
from celery.signals import beat_init, worker_ready
from django.db import InterfaceError, OperationalError

from surveillance.celery import JOBS_QUEUE, LIVE_QUEUE
from surveillance.health import census, watchdog
from surveillance.health.models import Pulse
from surveillance.health.pool import Pool
from surveillance.health.routine import keep_notifying, keep_pulsing

log = logging.getLogger(__name__)


@shared_task
def watch() -> None:
    _unless_the_database_is_away(watchdog.take_a_turn)


@shared_task
def count_batches() -> None:
    _unless_the_database_is_away(census.take_a_turn)


def _unless_the_database_is_away(turn: Callable[[], None]) -> None:
    try:
        turn()
    except (OperationalError, InterfaceError) as error:
        log.info("Waiting for the database: %s", error)


@worker_ready.connect
def _worker_is_up(sender: Any, **kwargs: Any) -> None:
    queues = sender.app.amqp.queues.consume_from
    if LIVE_QUEUE in queues:
        keep_pulsing(Pulse.Role.RULES)
    if JOBS_QUEUE in queues:
        keep_pulsing(Pulse.Role.JOBS, Pool().is_working)


@beat_init.connect
def _beat_is_up(**kwargs: Any) -> None:
    keep_pulsing(Pulse.Role.BEAT)
    keep_notifying()
