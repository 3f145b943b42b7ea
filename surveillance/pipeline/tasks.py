import logging
import threading
import time
from typing import Any

from celery import shared_task
from celery.signals import worker_ready
from django.db import InterfaceError, OperationalError, connection
from django.db.models import Q

from surveillance.celery import LIVE_QUEUE
from surveillance.journal import waking
from surveillance.journal.models import Partition
from surveillance.pipeline import catch_up as turns
from surveillance.pipeline.progress import behind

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
        late = list(behind().values_list("pk", flat=True))
        unfinished = Partition.objects.filter(Q(feed__complete=False) | Q(pk__in=late))
        turns.forget(keep=set(unfinished.values_list("pk", flat=True)))
    except (OperationalError, InterfaceError) as error:
        _wait_for_database(error)
        return
    waking.wake(late)


def _wait_for_database(error: Exception) -> None:
    log.warning("The rules wait for the database: %s", error)
    connection.close()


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
