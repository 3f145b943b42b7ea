"""The hours of trading as they stand, beside those that a change of signal would leave."""

from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

from django.utils.translation import gettext as _

from engine.clock import MINUTE, time_of_day
from engine.commands import SignalKind
from engine.rulebook.products import Product
from engine.rulebook.timetable import Session
from engine.schedule import weather
from surveillance.control.market import LiveMarket
from surveillance.reference.revisions import rulebook

Hours = tuple[str, ...]


class HoursRow(NamedTuple):
    roots: list[str]
    present: Hours
    proposed: Hours


class Day(NamedTuple):
    day: date
    rows: list[HoursRow]

    @property
    def changes(self) -> bool:
        return any(row.present != row.proposed for row in self.rows)


def today(market: LiveMarket) -> Day:
    return _compare(market, market.today, market.signals)


def preview(market: LiveMarket, signal: SignalKind, in_force: bool) -> list[Day]:
    """Today; last night's session if that changes; and tomorrow if it is the first to change."""
    periods = weather.changed(market.signals, market.now, signal, in_force)
    before, day, after = (
        _compare(market, market.today + timedelta(n), periods) for n in (-1, 0, 1)
    )
    days = [before, day] if before.changes else [day]
    return [*days, after] if after.changes and not day.changes else days


def _compare(market: LiveMarket, day: date, periods: tuple[weather.SignalPeriod, ...]) -> Day:
    terms = rulebook().on(day)
    fair, present, proposed = (
        weather.preview(terms, day, s) for s in ((), market.signals, periods)
    )
    alike: defaultdict[tuple[Hours, Hours], list[str]] = defaultdict(list)
    for root, product in terms.products.items():
        before, after = (_hours(product, held[root], fair[root]) for held in (present, proposed))
        alike[before, after].append(root)
    return Day(day, [HoursRow(roots, *hours) for hours, roots in alike.items()])


def _hours(product: Product, held: list[Session], fair: list[Session]) -> Hours:
    usual, hours = {session.opens for session in fair}, []
    for session in held:
        text = f"{_clock(session.opens)}–{_clock(session.closes)}"
        if product.pre_open and not session.after_hours and session.opens not in usual:
            starts = _clock(session.opens - product.pre_opening_minutes * MINUTE)
            text = _("{hours} (pre-open {time})").format(hours=text, time=starts)
        hours.append(text)
    return tuple(hours)


def _clock(time: int) -> str:
    return time_of_day(time)[:5]
