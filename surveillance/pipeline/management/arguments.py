"""Arguments that `verify` and `archive` share."""

from argparse import ArgumentTypeError
from datetime import date

from django.core.management import CommandError

from surveillance.journal.models import Feed


def day_argument(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 1970 < day.year < 2262:
        raise ArgumentTypeError(f"{text!r} is not a date such as 2017-02-06")
    return day


def feeds_numbered(number: int | None) -> list[Feed]:
    """With no number, every feed."""
    feeds = list(Feed.objects.order_by("pk"))
    chosen = [feed for feed in feeds if number in (None, feed.pk)]
    if number is not None and not chosen:
        known = "; ".join(f"{feed.pk} is {feed}" for feed in feeds)
        raise CommandError(f"There is no feed {number}. {known}")
    return chosen
