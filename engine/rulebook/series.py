"""Which series a product lists on a day, and when each expires."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from engine.rulebook.calendar import Calendar
from engine.rulebook.products import Product
from engine.rulebook.products.contract import month_cycles

FUTURES_MONTHS = "FGHJKMNQUVXZ"
OPTION_MONTHS = {"call": "ABCDEFGHIJKL", "put": "MNOPQRSTUVWX"}

_MONDAY, _WEDNESDAY, _FRIDAY = 0, 2, 4


class Leg(Struct, frozen=True):
    series: str
    ratio: int
    """Contracts bought for each combination bought; negative if sold."""


class Listing(Struct, frozen=True):
    """A series as listed. Prices in its events are whole numbers of `tick`."""

    series: str
    root: str
    family: str
    tick: Decimal
    month: date | None = None
    """First day of the contract month; None for what never expires."""
    last_trading_day: date | None = None
    rank: int = 0
    """0 for the spot month, 1 for the next listed, and so on."""
    strike: Decimal | None = None
    right: Literal["call", "put"] | None = None
    legs: tuple[Leg, ...] = ()
    """Only a combination has legs. It has orders, but no month, trades or positions."""
    tailor_made: bool = False

    def price(self, ticks: int) -> Decimal:
        return ticks * self.tick

    def format_price(self, ticks: int) -> str:
        """As people read it: 24,200. Programs get `price`, which has no commas."""
        return f"{self.price(ticks):,f}"

    def ticks(self, price: Decimal) -> int | None:
        """None if the price is not a whole number of ticks that a journal can hold."""
        if not price.is_finite() or not -20 < price.adjusted() - self.tick.adjusted() < 18:
            return 0 if price.is_zero() else None
        whole, rest = divmod(price, self.tick)
        return None if rest else int(whole)


def futures_code(root: str, month: date) -> str:
    return f"{root}{FUTURES_MONTHS[month.month - 1]}{month.year % 10}"


def spread_code(near: str, far: str) -> str:
    """The calendar spread of two futures of one product, as CUSG7/H7."""
    return f"{near}/{far[-2:]}"


def option_code(root: str, month: date, strike: Decimal, right: str) -> str:
    return f"{root}{strike}{OPTION_MONTHS[right][month.month - 1]}{month.year % 10}"


def next_month(month: date) -> date:
    return (month.replace(day=1) + timedelta(days=31)).replace(day=1)


def last_trading_day(product: Product, calendar: Calendar, month: date) -> date:
    """A closure for weather never brings it forward. One on the day itself puts it back."""
    planned = _planned_last_day(product, calendar.as_planned(month.year), month)
    return planned if planned == date.max else calendar.on_or_after(planned)


def _planned_last_day(product: Product, calendar: Calendar, month: date) -> date:
    match product.expiry:
        case "second_last_business_day":
            return calendar.shift(next_month(month), -2)
        case "before_third_wednesday":
            return calendar.shift(_third(month, _WEDNESDAY), -2)
        case "before_settlement_wednesday":
            return calendar.shift(calendar.on_or_after(_third(month, _WEDNESDAY)), -2)
        case "third_monday":
            return calendar.on_or_after(_third(month, _MONDAY))
        case "third_friday":
            return calendar.shift(_third(month, _FRIDAY) + timedelta(days=1), -1)
        case "none":
            return date.max


def listings(product: Product, calendar: Calendar, day: date) -> Iterator[Listing]:
    """Nearest month first."""
    root, family, tick = product.root, product.family or product.root, product.tick
    if product.expiry == "none":
        yield Listing(root, root, family, tick)
        return
    for rank, month in enumerate(_months(product, calendar, day)):
        last = last_trading_day(product, calendar, month)
        if not product.underlying:
            yield Listing(futures_code(root, month), root, family, tick, month, last, rank)
        for strike in product.strikes:
            for right in ("call", "put"):
                code = option_code(root, month, strike, right)
                yield Listing(code, root, family, tick, month, last, rank, strike, right)


def _months(product: Product, calendar: Calendar, day: date) -> Iterator[date]:
    month = day.replace(day=1)
    while last_trading_day(product, calendar, month) < day:
        month = next_month(month)
    for step, count in month_cycles(product):
        for _ in range(count):
            while month.month % step:
                month = next_month(month)
            yield month
            month = next_month(month)


def _third(month: date, weekday: int) -> date:
    return month.replace(day=15 + (weekday - month.replace(day=1).weekday()) % 7)
