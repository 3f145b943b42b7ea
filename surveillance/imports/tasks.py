import logging

from celery import shared_task
from django.db import InterfaceError, OperationalError, connection
from kombu.exceptions import OperationalError as BrokerError

from engine.rulebook.revisions import RulebookError
from surveillance.imports import identity, job
from surveillance.imports.models import Import
from surveillance.readers.row_count import FileFault

MOST_ATTEMPTS = 10

log = logging.getLogger(__name__)


def start(record: Import) -> None:
    """If the message is lost, `resume` sends another."""
    try:
        take_in.apply_async((record.key,), retry=False)
    except BrokerError as error:
        log.warning("The import of %s waits for Redis: %s", record, error)


@shared_task
def take_in(key: str) -> None:
    """Twice or late is harmless."""
    try:
        with identity.claimed(key) as ours:
            record = Import.objects.filter(key=key, state__in=Import.UNDER_WAY).first()
            if ours and record and record.upload:
                _attempt(record)
    except (OperationalError, InterfaceError) as error:
        log.warning("An import waits for the database: %s", error)
        connection.close()


@shared_task
def resume() -> None:
    for record in Import.objects.filter(state__in=Import.UNDER_WAY).exclude(upload=""):
        if not identity.is_claimed(record.key):
            start(record)


def _attempt(record: Import) -> None:
    if record.attempts >= MOST_ATTEMPTS:
        error = f"Its worker stopped {MOST_ATTEMPTS} times. It may be short of memory."
        record.move(Import.State.FAILED, error=error)
        return
    record.move(record.state, attempts=record.attempts + 1)
    try:
        with record.upload.open("rb") as upload:
            job.run(record, upload.file)
    except (FileFault, RulebookError) as fault:
        record.move(Import.State.FAILED if record.feed else Import.State.REFUSED, error=str(fault))
    except (OperationalError, InterfaceError):
        raise
    except Exception as error:
        log.exception("The import of %s failed", record)
        record.move(Import.State.FAILED, error=f"{type(error).__name__}: {error}")
