from celery import shared_task

from surveillance.makers import editions
from surveillance.makers.models import Edition
from surveillance.makers.source import Source


@shared_task
def month_end() -> None:
    """Prepare each month that has ended by the market's clock. Twice or late is harmless."""
    source = Source()
    done = set(Edition.objects.filter(source="").values_list("month", flat=True))
    for month in reversed(source.months()):
        if month < source.today.replace(day=1) and month not in done:
            editions.prepare(source, month)
