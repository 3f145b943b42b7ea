"""Which rows and days a source holds, and which business days it lacks."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import Any, cast

from django.db import connection
from django.db.models import Max

from engine.clock import HOUR, MINUTE, at, to_date
from engine.rulebook.calendar import Calendar, CalendarName
from surveillance.imports.sources.models import ContinuingSource, HeldDay, Receipt
from surveillance.journal.models import Feed
from surveillance.readers.intake import DIGEST_BYTES, Intake
from surveillance.reference import revisions

DUE_AT = "12:00"
"""A day's data is due by this time on the next business day."""
UP_TO_DATE = timedelta(days=10)
"""A source whose last day was older than this when it came is history, and nothing is due."""

_NIGHT, _EVENING = 6 * HOUR, "17:00"
_HOLD_DAY = """
    INSERT INTO imports_heldday AS held (feed_id, day, rows, first, last, received_at)
    VALUES (%s, %s, %s, %s, %s, now())
    ON CONFLICT (feed_id, day) DO UPDATE SET rows = held.rows + excluded.rows,
        first = least(held.first, excluded.first), last = greatest(held.last, excluded.last)
"""


def last_receipt(feed: Feed) -> int:
    return int(Receipt.objects.filter(feed=feed).aggregate(last=Max("pk"))["last"] or 0)


def intake(feed: Feed, receipt: int) -> Intake:
    """For a file that is begun after that receipt."""
    receipts = Receipt.objects.filter(feed=feed, pk__lte=receipt)
    last = receipts.aggregate(last=Max("minute"))["last"] or 0

    def held(minute: int) -> bytes:
        found = receipts.filter(minute=minute) if minute <= last else receipts.none()
        return b"".join(found.values_list("digests", flat=True))

    return Intake(held)


class Unstored:
    """The digests of the rows that were taken since the last `store`."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._digests: defaultdict[int, bytearray] = defaultdict(bytearray)
        self._rows: Counter[int] = Counter()

    def add(self, intake: Intake, clock: int = 0) -> None:
        """A row from before `clock` is judged at that time, and so is no sign of its own day."""
        for minute, digests in intake.digests.items():
            self._digests[minute] += digests
            self._rows[max(minute, clock // MINUTE)] += len(digests) // DIGEST_BYTES

    def store(self) -> None:
        minutes = sorted(self._digests.items())
        Receipt.objects.bulk_create(
            (Receipt(feed=self._feed, minute=m, digests=bytes(digests)) for m, digests in minutes),
            batch_size=200,
        )
        for _, of_day in groupby(sorted(self._rows), lambda minute: day_of(minute * MINUTE)):
            part = list(of_day)
            rows = sum(self._rows[minute] for minute in part)
            hold(self._feed, part[0] * MINUTE, part[-1] * MINUTE, rows)
        self._digests.clear()
        self._rows.clear()


def hold(feed: Feed, first: int, last: int, rows: int = 0) -> None:
    with connection.cursor() as cursor:
        cursor.execute(_HOLD_DAY, (feed.pk, day_of(first), rows, first, last))


def day_of(time: int) -> date:
    return to_date(time - _NIGHT)


def calendar_of(source: ContinuingSource) -> Calendar:
    return revisions.rulebook().on(date.max).calendar_named(cast(CalendarName, source.calendar))


def is_night_only(source: ContinuingSource, held: HeldDay) -> bool:
    """The evening belongs to the next trade date, and says nothing of the day before it."""
    return source.calendar == "XHKG" and held.first >= at(held.day, _EVENING)


def missing_days(source: ContinuingSource, now: datetime) -> list[list[date]]:
    """Each run of business days that the source has passed over, or that is overdue."""
    every = list(HeldDay.objects.filter(feed=source.feed_id))
    held = {each.day for each in every if not is_night_only(source, each)}
    if not held:
        return []
    calendar, last = calendar_of(source), every[-1]
    until = last.day
    if source.expected and last.received_at.date() - last.day <= UP_TO_DATE:
        until = max(until, _last_due(calendar, int(now.timestamp()) * 10**9))
    days = filter(calendar.is_business_day, _between(min(held), until))
    runs: Any = groupby(days, held.__contains__)
    return [list(run) for is_held, run in runs if not is_held]


def _last_due(calendar: Calendar, now: int) -> date:
    today = to_date(now)
    passed = calendar.is_business_day(today) and now >= at(today, DUE_AT)
    return calendar.shift(today, -1 if passed else -2)


def _between(first: date, last: date) -> Iterator[date]:
    return (first + timedelta(days=n) for n in range((last - first).days + 1))
