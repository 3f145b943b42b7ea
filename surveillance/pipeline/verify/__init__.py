"""Rebuilds a feed from its journal, and compares the result with what is stored.

A difference is damage if this very code made what is stored, or if no release could differ on it.
Otherwise it is what an upgrade changed, and is only told.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta

from django.db import connection, transaction

from surveillance.journal import archive
from surveillance.journal.codec import Archived, JournalDamaged
from surveillance.journal.models import Feed, Partition
from surveillance.pipeline.verify.matching import match_again
from surveillance.pipeline.verify.rules import judge_again
from surveillance.pipeline.verify.verdict import Period, Verdict

__all__ = ["Verdict", "verify"]


def verify(feed: Feed, day: date | None = None) -> Verdict:
    """Changes nothing, and may run beside a live market. A `day` starts from its stored state."""
    verdict = Verdict()
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        feed = Feed.objects.get(pk=feed.pk)
        if period := _period(feed, day, verdict):
            _check(feed, period, verdict)
        transaction.set_rollback(True)
    verdict.problems = list(dict.fromkeys(verdict.problems))
    verdict.archived = list(dict.fromkeys(verdict.archived))
    return verdict


def _period(feed: Feed, day: date | None, verdict: Verdict) -> Period | None:
    if day is not None:
        outside = feed.started is None or Period(day, day).times.stop <= feed.started
        return None if outside or Period(day).times.start > feed.market_time else Period(day, day)
    away = archive.last_day_away(feed)
    if away is None:
        return Period()
    verdict.archived.append(f"Days up to {away} were not checked, since some are archived.")
    return None if feed.complete else Period(away + timedelta(days=1))


def _check(feed: Feed, period: Period, verdict: Verdict) -> None:
    if feed.commands:
        with _noting(verdict):
            match_again(feed, period, verdict)
    scratch = Feed.objects.create(kind=Feed.Kind.IMPORT, name="Verification")
    for partition in feed.partitions.select_related("feed").order_by("family"):
        twin = Partition.objects.create(feed=scratch, family=partition.family)
        with _noting(verdict):
            judge_again(partition, twin, period, verdict)


@contextmanager
def _noting(verdict: Verdict) -> Iterator[None]:
    try:
        yield
    except Archived as error:
        verdict.archived.append(f"{error}.")
    except JournalDamaged as error:
        verdict.problems.append(f"{error}.")
