from celery import shared_task

from surveillance.notifications import reports


@shared_task
def send_reports() -> None:
    reports.send_what_is_due()
