import logging

from celery import shared_task
from django.db import InterfaceError, OperationalError, connection
from kombu.exceptions import OperationalError as BrokerError

from engine.rulebook.revisions import RulebookError
from surveillance.imports import identity, job
from surveillance.imports.models import Import
from surveillance.imports.sources import manage, watch
from surveillance.imports.sources.models import ContinuingSource
from surveillance.readers.row_count import FileFault
from surveillance.rules.messages import Message, stored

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
            if ours and record and record.upload and record.continues:
                _attempt_in_turn(record, record.continues)
            elif ours and record and record.upload:
                _attempt(record)
    except (OperationalError, InterfaceError) as error:
        log.warning("An import waits for the database: %s", error)
        connection.close()


@shared_task
def resume() -> None:
    for record in Import.objects.filter(state__in=Import.UNDER_WAY).exclude(upload=""):
        if not identity.is_claimed(record.key):
            start(record)


@shared_task
def watch_sources() -> None:
    try:
        for source in ContinuingSource.objects.select_related("feed"):
            watch.review(source)
    except (OperationalError, InterfaceError) as error:
        log.info("Waiting for the database: %s", error)
        connection.close()


def _attempt_in_turn(record: Import, source: ContinuingSource) -> None:
    """A source takes its files in the order in which they were uploaded."""
    waiting = source.files.filter(state__in=Import.UNDER_WAY).exclude(upload="").order_by("pk")
    if source.has_follower:
        record.stop(manage.being_followed(source))
    elif waiting.first() == record:
        with source.claimed() as ours:
            if not ours:
                return
            _attempt(record)
    if (following := waiting.first()) and not identity.is_claimed(following.key):
        start(following)


def _attempt(record: Import) -> None:
    if record.attempts >= MOST_ATTEMPTS:
        error = Message(
            "Its worker stopped {times} times. It may be short of memory.", times=MOST_ATTEMPTS
        )
        record.move(Import.State.FAILED, error=error, error_wording=stored(error))
        return
    record.move(record.state, attempts=record.attempts + 1)
    try:
        with record.upload.open("rb") as upload:
            job.run(record, upload.file)
    except (FileFault, RulebookError) as fault:
        record.stop(fault)
    except (OperationalError, InterfaceError):
        raise
    except Exception as error:
        log.exception("The import of %s failed", record)
        record.move(
            Import.State.FAILED, error=f"{type(error).__name__}: {error}", error_wording=None
        )
