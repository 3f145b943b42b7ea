"""Tells a jobs worker that is busy from one that is stuck.

The worker's main process only hands tasks to its pool, so its being alive proves little.
"""

import contextlib
import time
from typing import NamedTuple

import psutil
import redis
from celery.worker import state

from surveillance.celery import JOBS_QUEUE
from surveillance.health.readings import redis_client

LONGEST_STILL_SECONDS = 20
"""Tasks are waiting, and the pool uses no processor time. A long query takes less than this."""
LONGEST_BUSY_SECONDS = 3600
"""Tasks are waiting, and the pool starts none. It may be going round in circles."""


class Activity(NamedTuple):
    waiting: bool
    started: int
    processor_seconds: float


class Pool:
    def __init__(self) -> None:
        self._last = Activity(False, -1, 0)
        self._moved_at = self._started_at = 0.0

    def is_working(self) -> bool:
        return self.judge(_activity(), time.monotonic())

    def judge(self, activity: Activity, now: float) -> bool:
        if not activity.waiting or activity.started != self._last.started:
            self._moved_at = self._started_at = now
        elif activity.processor_seconds != self._last.processor_seconds:
            self._moved_at = now
        self._last = activity
        return (
            now - self._moved_at <= LONGEST_STILL_SECONDS
            and now - self._started_at <= LONGEST_BUSY_SECONDS
        )


def _activity() -> Activity:
    seconds = 0.0
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            seconds += sum(process.cpu_times()[:2])
    return Activity(bool(state.reserved_requests) or _queued(), state.all_total_count[0], seconds)


def _queued() -> bool:
    try:
        with redis_client() as client:
            return bool(client.llen(JOBS_QUEUE))
    except redis.RedisError:
        return False  # which is reported as Redis's problem
