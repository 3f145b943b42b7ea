from celery import shared_task
from django.utils.translation import gettext_noop
from kombu.exceptions import OperationalError as BrokerError

from surveillance.trials import job
from surveillance.trials.models import Trial


def start(trial: Trial) -> None:
    try:
        run.apply_async((trial.pk,), retry=False)
    except BrokerError:
        error = gettext_noop("Redis could not be reached, so no worker has heard of it.")
        job.move(trial.pk, (Trial.State.WAITING,), state=Trial.State.FAILED, error=error)


@shared_task
def run(pk: int) -> None:
    job.run(pk)


@shared_task
def resume() -> None:
    """Redis forgets its queues when it restarts. A second message for a trial is harmless."""
    for pk in Trial.objects.filter(state=Trial.State.WAITING).values_list("pk", flat=True):
        run.delay(pk)
