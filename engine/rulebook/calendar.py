"""Business days and half days."""

from collections.abc import Mapping
from datetime import date, timedelta
from functools import cache
from typing import Literal

import holidays

DayKind = Literal["open", "half", "closed"]
CalendarName = Literal["XHKG", "weekdays", "every_day"]

_SATURDAY = 5


@cache
def _hong_kong(year: int, category: str) -> frozenset[date]:
    return frozenset(holidays.financial_holidays("XHKG", years=year, categories=(category,)))


class Calendar:
    """The exchange's calendar takes the admin's overrides; other venues' do not."""

    def __init__(self, name: CalendarName, overrides: Mapping[date, DayKind]) -> None:
        self.name = name
        self._overrides = overrides

    def kind(self, day: date) -> DayKind:
        if self.name == "every_day":
            return "open"
        if self.name == "weekdays":
            return "open" if day.weekday() < _SATURDAY else "closed"
        if day in self._overrides:
            return self._overrides[day]
        if day.weekday() >= _SATURDAY or day in _hong_kong(day.year, "public"):
            return "closed"
        return "half" if day in _hong_kong(day.year, "half_day") else "open"

    def is_business_day(self, day: date) -> bool:
        return self.kind(day) != "closed"

    def shift(self, day: date, business_days: int) -> date:
        """The date that many business days later, or earlier if negative."""
        step = timedelta(days=1 if business_days > 0 else -1)
        for _ in range(abs(business_days)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def on_or_after(self, day: date) -> date:
        return day if self.is_business_day(day) else self.shift(day, 1)
