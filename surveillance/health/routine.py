"""Small chores that a process does on the side for as long as it lives."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from datetime import timedelta

from django.db import InterfaceError, OperationalError, connection
from django.db.models.functions import Now

from surveillance.health.models import Pulse
from surveillance.notifications import courier

PULSE_SECONDS = 2
FORGOTTEN_AFTER = timedelta(minutes=1)

log = logging.getLogger(__name__)


def repeat(chore: Callable[[], object], seconds: float) -> None:
    def loop() -> None:
        while True:
            try:
                chore()
            except (OperationalError, InterfaceError) as error:
                log.info("Waiting for the database: %s", error)
                connection.close()
            except Exception:
                log.exception("A routine chore failed")
            time.sleep(seconds)

    threading.Thread(target=loop, name="health", daemon=True).start()


def keep_notifying() -> None:
    repeat(courier.take_a_turn, courier.TURN_SECONDS)


def keep_pulsing(role: Pulse.Role, is_working: Callable[[], bool] = lambda: True) -> None:
    def beat() -> None:
        if is_working():
            pulse(role)

    repeat(beat, PULSE_SECONDS)


def pulse(role: Pulse.Role) -> None:
    process = f"{socket.gethostname()}, process {os.getpid()}"
    alike = Pulse.objects.filter(role=role)
    if not alike.filter(process=process).update(seen_at=Now()):
        alike.filter(seen_at__lt=Now() - FORGOTTEN_AFTER).delete()
        Pulse.objects.create(role=role, process=process, seen_at=Now())
