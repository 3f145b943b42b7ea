from celery import shared_task

from surveillance.control import interventions


@shared_task
def settle_abandoned() -> None:
    interventions.settle_abandoned()
