from celery import shared_task

from surveillance.journal import expiry

LONGEST_RUN_SECONDS = 20


@shared_task
def expire_instructions() -> None:
    expiry.tidy(LONGEST_RUN_SECONDS)
