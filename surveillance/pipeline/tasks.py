import logging
import threading
import time
from typing import Any

from celery import shared_task
from celery.signals import worker_ready, worker_shutdown
from django.db import InterfaceError, OperationalError, connection
from django.db.models import Q

from surveillance import locks
from surveillance.celery import LIVE_QUEUE
from surveillance.journal import waking
from surveillance.journal.models import Partition
from surveillance.pipeline import catch_up as turns
from surveillance.pipeline import upkeep
from surveillance.pipeline.progress import behind, outdated

_COMPACTING = 0x4857_434F_4D50

log = logging.getLogger(__name__)


@shared_task
def catch_up(partition_id: int) -> None:
    waking.awake(partition_id)
    queue = (catch_up.request.delivery_info or {}).get("routing_key")
    if queue == LIVE_QUEUE and waking.is_shared_out():
        # Sent while the workers were away. Only one of them should build this partition's state.
        waking.wake([partition_id])
        return
    try:
        more = turns.catch_up(partition_id)
    except (OperationalError, InterfaceError) as error:
        _wait_for_database(error)
        return
    if more:
        waking.wake([partition_id])


@shared_task
def sweep() -> None:
    """Covers every message that was lost, or never sent."""
    try:
        late = [pk for each in (behind(), outdated()) for pk in each.values_list("pk", flat=True)]
        unfinished = Partition.objects.filter(Q(feed__complete=False) | Q(pk__in=late))
        turns.forget(keep=set(unfinished.values_list("pk", flat=True)))
    except (OperationalError, InterfaceError) as error:
        _wait_for_database(error)
        return
    waking.wake(late)


@shared_task
def compact() -> None:
    """On the jobs queue. It gives way after a while, and the next run carries on."""
    try:
        with locks.claimed(_COMPACTING) as ours:
            if ours:
                upkeep.take_a_turn()
    except (OperationalError, InterfaceError) as error:
        _wait_for_database(error)


def _wait_for_database(error: Exception) -> None:
    log.warning("The rules wait for the database: %s", error)
    connection.close()


@worker_shutdown.connect
def _save_state(**kwargs: Any) -> None:
    try:
        turns.save_all()
    except (OperationalError, InterfaceError) as error:
        log.warning("The rules' state was not stored, so the next start reads more: %s", error)


@worker_ready.connect
def _take_a_share(sender: Any, **kwargs: Any) -> None:
    """A worker on the live queue also gets a queue of its own, for its share of partitions."""
    if LIVE_QUEUE not in sender.app.amqp.queues.consume_from:
        return
    sender.add_task_queue(waking.own_queue(sender.hostname))

    def keep_announcing() -> None:
        while True:
            waking.announce(sender.hostname)
            time.sleep(1)

    threading.Thread(target=keep_announcing, name="announcing", daemon=True).start()
