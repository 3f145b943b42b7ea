import contextlib
import os
import warnings
from typing import Any

from django.core.management import BaseCommand, CommandParser

from surveillance.celery import JOBS_QUEUE, LIVE_QUEUE, app
from surveillance.stack import parts
from surveillance.stack.supervisor import Stopped, Supervisor

OPTIONS = {
    # One long-lived process, because the rules keep their state in it between tasks.
    "live": [f"--queues={LIVE_QUEUE}", "--pool=solo", "--prefetch-multiplier=8"],
    # Two, so that an import does not hold up a trial; replaced once a job has left one large.
    "jobs": [f"--queues={JOBS_QUEUE}", "--concurrency=2", "--max-memory-per-child=400000"],
}
JOBS_NICENESS = 5


class Command(BaseCommand):
    help = "Run Celery workers: one for the live market and one for long jobs."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--queue", choices=OPTIONS, help="run only this one of the two")

    def handle(self, *args: str, queue: str | None, **options: Any) -> None:
        if queue is None:
            with contextlib.suppress(Stopped), Supervisor() as supervisor:
                supervisor.start(parts.workers({}))
                supervisor.watch()
            return
        if queue == "jobs":
            os.nice(JOBS_NICENESS)
        else:
            # The sweep makes up for a lost task, so Redis need not track each one.
            app.conf.broker_transport_options["ack_emulation"] = False
        os.environ["CELERY_SKIP_CHECKS"] = "1"  # they would import every page into the worker
        warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
        warnings.filterwarnings("ignore", r"\s*In Celery 5.1 we introduced")  # we have chosen
        # Celery prints its farewell there even when told to be quiet. Logs go to standard error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        name = f"--hostname={queue}-{os.getpid()}@%h"
        app.start(["--quiet", "worker", name, *alone, *OPTIONS[queue]])
