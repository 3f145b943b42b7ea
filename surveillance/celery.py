"""The Celery application: two queues and the periodic tasks.

The default queue carries the journal to the rules, and must never wait behind a long job.
"""

import os
import re
from typing import Any

from celery import Celery, Task, signals
from django.conf import settings
from django.db import connection

LIVE_QUEUE = "celery"
JOBS_QUEUE = "jobs"
LIVE_TASKS = (
    "surveillance.pipeline.tasks.catch_up",
    "surveillance.pipeline.tasks.sweep",
    "surveillance.health.tasks.watch",
)

# Task, seconds between runs. A run that could not start in time is dropped: the next does its work.
PERIODIC = {
    "surveillance.pipeline.tasks.sweep": 2,
    "surveillance.pipeline.tasks.compact": 30,
    "surveillance.gateway.tasks.expire_instructions": 30,
    "surveillance.health.tasks.watch": 10,
    "surveillance.health.tasks.count_batches": 5,
    "surveillance.makers.tasks.month_end": 60,
    "surveillance.control.tasks.settle_abandoned": 15,
    "surveillance.imports.tasks.resume": 15,
    "surveillance.imports.tasks.watch_sources": 5,
    "surveillance.trials.tasks.resume": 15,
}


def route(name: str, *args: object, **kwargs: object) -> dict[str, str]:
    return {"queue": LIVE_QUEUE if name.startswith(LIVE_TASKS) else JOBS_QUEUE}


def broker_url() -> str:
    """REDIS_URL in Kombu's spelling, so that it means what it does to redis-py."""
    url: str = settings.REDIS_URL
    if url.startswith("unix://"):
        return re.sub(r"([?&])db=", r"\1virtual_host=", url.replace("unix", "redis+socket", 1))
    if url.startswith("rediss://") and "ssl_cert_reqs=" not in url:
        # Kombu would otherwise accept any certificate.
        return f"{url}{'&' if '?' in url else '?'}ssl_cert_reqs=required"
    return url


def configuration() -> dict[str, Any]:
    return {
        "broker_url": broker_url(),
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        # By default, sending to a Redis that has vanished waits for ever.
        "broker_transport_options": {"socket_connect_timeout": 2, "socket_timeout": 5},
        "task_routes": (route,),
        "task_ignore_result": True,
        # Together, these hand a task out again when its process is killed. Redis also hands out
        # again any that has run for an hour; its lock turns the second worker away.
        "task_acks_late": True,
        "task_reject_on_worker_lost": True,
        "worker_prefetch_multiplier": 1,
        "worker_cancel_long_running_tasks_on_connection_loss": False,
        "worker_enable_remote_control": False,
        "worker_hijack_root_logger": False,
        # Otherwise every task opens a new connection to PostgreSQL.
        "CELERY_DB_REUSE_MAX": 1000,
        "timezone": settings.TIME_ZONE,
        "beat_schedule": {
            task: {"task": task, "schedule": seconds, "options": {"expires": 2 * seconds}}
            for task, seconds in PERIODIC.items()
        },
    }


def drop_dead_connection(task: Task, **kwargs: object) -> None:
    """Celery reuses a connection without looking, even after PostgreSQL has restarted."""
    if not task.request.is_eager and connection.connection and not connection.is_usable():
        connection.close()


signals.task_prerun.connect(drop_dead_connection)
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "surveillance.settings")
app = Celery("harbourwatch")
app.add_defaults(configuration)
app.set_default()
app.autodiscover_tasks()
