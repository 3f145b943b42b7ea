"""Business days, half days and trading days."""

from collections.abc import Mapping
from datetime import date, timedelta
from functools import cache
from typing import Literal

import holidays

from engine.rulebook.parameters import Parameters

DayKind = Literal["open", "half", "closed"]
Override = Literal["open", "half", "closed", "holiday"]
"""On a `holiday` the products that trade on holidays do so. When it is `closed`, none does."""
CalendarName = Literal["XHKG", "weekdays", "every_day"]

_SATURDAY = 5
_NEW_YEARS_DAY = (1, 1)


class Holidays(Parameters, frozen=True, kw_only=True):
    """One year of the exchange's own calendar, besides weekends."""

    closed: frozenset[date] = frozenset()
    half: frozenset[date] = frozenset()
    weather: frozenset[date] = frozenset()
    """Closed all day for severe weather, which nobody knew of beforehand."""

    def kind(self, day: date) -> DayKind:
        if day.weekday() >= _SATURDAY or day in self.closed or day in self.weather:
            return "closed"
        return "half" if day in self.half else "open"


@cache
def published(year: int) -> Holidays:
    """What the installed `holidays` package says. A site records it, so that it cannot change."""
    closed, half = (
        holidays.financial_holidays("XHKG", years=year, categories=(each,), language="en_US")
        for each in ("public", "half_day")
    )
    weather = frozenset(day for day, name in closed.items() if "weather" in name.lower())
    return Holidays(closed=frozenset(closed) - weather, half=frozenset(half), weather=weather)


class Calendar:
    """The exchange's calendar takes the admin's overrides; other venues' do not.

    Expiry and limits count business days. Sessions are held on trading days, which are the same
    days unless the product has holiday trading.
    """

    def __init__(
        self,
        name: CalendarName,
        overrides: Mapping[date, Override],
        recorded: Mapping[str, Holidays] | None = None,
        holiday_trading: bool = False,
    ) -> None:
        self.name, self._holiday_trading = name, holiday_trading
        self._overrides, self._recorded = overrides, recorded or {}

    def kind(self, day: date) -> DayKind:
        if self.name == "every_day":
            return "open"
        if self.name == "weekdays":
            return "open" if day.weekday() < _SATURDAY else "closed"
        if override := self._overrides.get(day):
            return "closed" if override == "holiday" else override
        return self._year(day).kind(day)

    def is_trading_day(self, day: date) -> bool:
        return self.is_business_day(day) or (self._holiday_trading and self._trades_through(day))

    def next_trading_day(self, day: date) -> date:
        day += timedelta(days=1)
        while not self.is_trading_day(day):
            day += timedelta(days=1)
        return day

    def _trades_through(self, day: date) -> bool:
        if day.weekday() >= _SATURDAY or (day.month, day.day) == _NEW_YEARS_DAY:
            return False
        if day in self._overrides:
            return self._overrides[day] == "holiday"
        return day not in self._year(day).weather

    def _year(self, day: date) -> Holidays:
        return self._recorded.get(str(day.year)) or published(day.year)

    def as_planned(self, year: int) -> "Calendar":
        """As it was known beforehand, with none of that year's closures for weather."""
        unforeseen: dict[date, Override] = dict.fromkeys(
            self._year(date(year, 1, 1)).weather, "open"
        )
        return Calendar(self.name, {**unforeseen, **self._overrides}, self._recorded)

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
