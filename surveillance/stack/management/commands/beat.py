import os
from typing import Any

from django.core.management import BaseCommand

from surveillance.celery import app


class Command(BaseCommand):
    help = "Run Celery beat, which queues the periodic tasks."
    requires_system_checks = ()

    def handle(self, *args: str, **options: Any) -> None:
        os.environ["CELERY_SKIP_CHECKS"] = "1"
        app.loader.import_default_modules()
        app.conf.beat_schedule = {k: v for k, v in app.conf.beat_schedule.items() if k in app.tasks}
        # Every periodic task looks for its own work, so the schedule needs no file to remember.
        app.start(["--quiet", "beat", "--scheduler=celery.beat:Scheduler"])
