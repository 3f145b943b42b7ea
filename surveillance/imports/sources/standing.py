"""Where a source stands, and its calendar, as the pages show them."""

import calendar
from datetime import date
from typing import NamedTuple

from django.utils import timezone

from surveillance.imports.sources import holdings, silence
from surveillance.imports.sources.models import ContinuingSource, Following, HeldDay
from surveillance.rules.messages import Message

MONTHS_SHOWN = 3


class Standing(NamedTuple):
    source: ContinuingSource
    label: str
    tone: str
    missing: list[date]
    following: Following | None


class Day(NamedTuple):
    day: date
    kind: str
    """held, night, missing, closed, or blank for a business day outside the source's time."""
    rows: int


def of_all() -> list[Standing]:
    return [of(source) for source in ContinuingSource.objects.select_related("feed")]


def of(source: ContinuingSource) -> Standing:
    now = timezone.now()
    missing = [day for run in holdings.missing_days(source, now) for day in run]
    following = Following.objects.filter(feed=source.feed_id).exclude(path="").first()
    if not source.expected:
        label, tone = Message("Not expected"), "info"
    elif following and not source.has_follower:
        label, tone = Message("Not being followed"), "high"
    elif following and silence.of(following, now):
        label, tone = Message("Silent"), "high"
    elif following:
        label, tone = Message("Being followed"), "good"
    elif missing:
        label, tone = Message("Days missing"), "warning"
    elif source.format:
        label, tone = Message("No day missing"), "good"
    else:
        label, tone = Message("No data yet"), "info"
    return Standing(source, label, tone, missing, following)


def months(standing: Standing) -> list[date]:
    """Each from the source's first to its last, newest first."""
    held = HeldDay.objects.filter(feed=standing.source.feed_id).values_list("day", flat=True)
    return sorted({day.replace(day=1) for day in (*held, *standing.missing)}, reverse=True)


def weeks(standing: Standing, month: date) -> list[list[Day | None]]:
    """From Monday."""
    source, business = standing.source, holdings.calendar_of(standing.source).is_business_day
    found = HeldDay.objects.filter(
        feed=source.feed_id, day__year=month.year, day__month=month.month
    )
    held, missing = {each.day: each for each in found}, set(standing.missing)

    def describe(day: date) -> Day:
        if day in missing:
            return Day(day, "missing", 0)
        if each := held.get(day):
            return Day(day, "night" if holdings.is_night_only(source, each) else "held", each.rows)
        return Day(day, "" if business(day) else "closed", 0)

    return [
        [describe(day) if day.month == month.month else None for day in week]
        for week in calendar.Calendar().monthdatescalendar(month.year, month.month)
    ]
