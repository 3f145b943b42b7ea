"""Which series a maker is assigned, and when it is obliged in them."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from engine.clock import MINUTE, at, to_date
from engine.rulebook import timetable
from engine.rulebook.maker_schemes import Maker, Scheme
from engine.rulebook.products import Product
from engine.rulebook.revisions import Rulebook
from engine.rulebook.series import Listing, listings, next_month
from engine.rulebook.terms import Terms
from engine.rulebook.timetable import Session
from surveillance.rules.makers.spans import Span

Plan = dict[str, list[Span]]


def arrangement_on(terms: Terms, account: str, root: str, day: date) -> Maker | None:
    for maker in terms.makers:
        if maker.account == account and maker.product == root and maker.holds_on(day):
            return maker
    return None


def assigned(maker: Maker, scheme: Scheme, listed: Iterable[Listing]) -> list[Listing]:
    """By default, the fewest nearest months that give the scheme's least."""
    ranked = sorted(listed, key=lambda listing: listing.rank)
    if maker.series:
        return [listing for listing in ranked if listing.series in maker.series]
    months = maker.months or scheme.least_months
    if not maker.months and (needed := ranked[: scheme.least_series]):
        months = max(months, needed[-1].rank + 1)
    return [listing for listing in ranked if listing.rank < months]


def window(scheme: Scheme, product: Product, expiring: bool, session: Session) -> Span | None:
    """The part of a session that is obliged."""
    if session.after_hours or (expiring and scheme.exempt_on_expiry):
        return None
    start, end = session.opens, session.closes
    if session.first:
        start += scheme.exempt_opening_minutes * MINUTE
    if scheme.hours:
        opens, closes = (at(session.trade_date, t, product.zone) for t in scheme.hours.split("-"))
        start, end = max(start, opens), min(end, closes)
    return (start, end) if start < end else None


def trade_date(terms: Terms, product: Product, time: int) -> date:
    """An evening's trades belong to the next business day."""
    day = to_date(time, product.zone)
    if product.after_hours and time >= at(day, product.after_hours[:5], product.zone):
        day += timedelta(days=1)
    return terms.calendar_of(product).on_or_after(day)


def days_of(month: date) -> Iterator[date]:
    return (month + timedelta(days=n) for n in range((next_month(month) - month).days))


def month_before(day: date) -> date:
    return (day.replace(day=1) - timedelta(days=1)).replace(day=1)


class Planner:
    """Obliged time in fair weather, with no suspension: the most that a day can offer."""

    def __init__(self, rulebook: Rulebook) -> None:
        self.rulebook = rulebook
        self._days: dict[tuple[str, date], dict[Listing, list[Span]]] = {}

    def __reduce__(self) -> tuple[type["Planner"], tuple[Rulebook]]:
        return Planner, (self.rulebook,)  # A checkpoint need not carry the cache.

    def plan(self, account: str, root: str, day: date) -> Plan:
        terms = self.rulebook.on(day)
        maker = arrangement_on(terms, account, root, day)
        if maker is None:
            return {}
        product = terms.products[root]
        scheme = terms.schemes[product.maker_scheme]
        if (root, day) not in self._days:
            self._days[root, day] = _windows(terms, product, scheme, day)
        windows = self._days[root, day]
        return {listing.series: windows[listing] for listing in assigned(maker, scheme, windows)}


def _windows(
    terms: Terms, product: Product, scheme: Scheme, day: date
) -> dict[Listing, list[Span]]:
    calendar = terms.calendar_of(product)
    if not calendar.is_business_day(day):
        return {}
    spans = {
        expiring: [
            span
            for session in timetable.sessions(product, calendar, day, expiring)
            if (span := window(scheme, product, expiring, session))
        ]
        for expiring in (False, True)
    }
    return {each: spans[each.last_trading_day == day] for each in listings(product, calendar, day)}
