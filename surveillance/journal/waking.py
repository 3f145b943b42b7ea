"""Telling a worker that a partition has more to read. Losing this loses only time."""

import logging
import time
from collections.abc import Sequence
from functools import cache
from itertools import compress
from typing import cast

import redis
from django.conf import settings
from kombu.exceptions import OperationalError
from redis.backoff import NoBackoff
from redis.retry import Retry

from surveillance.celery import LIVE_QUEUE, app

TASK = "surveillance.pipeline.tasks.catch_up"
WORKER_SILENCE_SECONDS = 4

_WORKERS = "harbourwatch:workers"
_QUEUED = "harbourwatch:queued:{}"
_QUEUED_MS = 1500
_REST_SECONDS = 1

log = logging.getLogger(__name__)
_rest_until = 0.0


def wake(partition_ids: Sequence[int]) -> None:
    """Queue a task for each partition that has none waiting."""
    global _rest_until
    if not partition_ids or time.monotonic() < _rest_until:
        return
    try:
        asking = _redis().pipeline(transaction=False)
        for partition_id in partition_ids:
            asking.set(_QUEUED.format(partition_id), 1, nx=True, px=_QUEUED_MS)
        unqueued = list(compress(partition_ids, asking.execute()))
        alive = workers() if unqueued else []
        for partition_id in unqueued:
            _send(partition_id, alive)
    except (redis.RedisError, OperationalError, OSError) as error:
        # The engine must not wait on Redis; the sweep will find what was missed.
        _rest_until = time.monotonic() + _REST_SECONDS
        log.warning("Could not wake a worker: %s", error)


def awake(partition_id: int) -> None:
    """The task has started, so anything written from now on needs another."""
    try:
        _redis().delete(_QUEUED.format(partition_id))
    except redis.RedisError as error:
        log.warning("Could not reach Redis: %s", error)


def announce(worker: str) -> None:
    """A worker says, about once a second, that it will take a share of the partitions."""
    now = time.time()
    try:
        telling = _redis().pipeline(transaction=False)
        telling.zadd(_WORKERS, {worker: now})
        telling.zremrangebyscore(_WORKERS, 0, now - WORKER_SILENCE_SECONDS)
        telling.execute()
    except redis.RedisError as error:
        log.info("Could not reach Redis: %s", error)


def workers() -> list[str]:
    since = time.time() - WORKER_SILENCE_SECONDS
    return sorted(cast(list[str], _redis().zrangebyscore(_WORKERS, since, "+inf")))


def is_shared_out() -> bool:
    try:
        return len(workers()) > 1
    except redis.RedisError:
        return False


def own_queue(worker: str) -> str:
    return f"{LIVE_QUEUE}.{worker}"


def _send(partition_id: int, alive: list[str]) -> None:
    # Any worker can take any partition, but one that has its rules' state need not rebuild it.
    queue = own_queue(alive[partition_id % len(alive)]) if len(alive) > 1 else LIVE_QUEUE
    app.send_task(TASK, (partition_id,), queue=queue, retry=False, ignore_result=True)


def _redis() -> redis.Redis:
    return _client(settings.REDIS_URL)


@cache
def _client(url: str) -> redis.Redis:
    return redis.Redis.from_url(
        url,
        decode_responses=True,
        socket_connect_timeout=1,
        socket_timeout=1,
        retry=Retry(NoBackoff(), 1),
    )
