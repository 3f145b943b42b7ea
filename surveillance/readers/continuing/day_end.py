"""When the trading day of a source's last row ends. Nothing earlier can be added after that."""

from collections.abc import Collection, Iterator
from datetime import timedelta

from engine.clock import HOUR, at, to_date
from engine.rulebook import timetable
from engine.rulebook.revisions import Rulebook
from engine.rulebook.timetable import Session
from surveillance.readers import span

_LONGEST_DAY = 9 * HOUR
"""A row from longer before the close is the end of the night, and not the start of the day."""


def close_after(rulebook: Rulebook, time: int, series: str, others: Collection[str]) -> int:
    """The day's close, or `time` itself in the evening and in data that has no sessions."""
    terms = rulebook.on(to_date(time))
    codes = {series, *others, *(maker.product for maker in terms.makers)}
    products = {p.root: p for code in codes if (p := span.product_of(terms, code))}
    if not products:
        return time
    close = span.close(rulebook, time, series, products)
    if close - time > _LONGEST_DAY:
        return time
    # The night's file may be next, and one product's night may begin before another's day ends.
    day = to_date(time)
    nights = (at(day, p.after_hours[:5], p.zone) for p in products.values() if p.after_hours)
    return max(time, min([close, *nights]))


def sessions_at(rulebook: Rulebook, time: int, series: Collection[str]) -> Iterator[Session]:
    """Those that are running in these series' products, or with no series in any product."""
    terms = rulebook.on(to_date(time))
    own = {p.root: p for code in series if (p := span.product_of(terms, code))}
    for product in (own or terms.products).values():
        today = to_date(time, product.zone)
        for day in (today - timedelta(days=1), today):
            sessions = timetable.sessions(product, terms.calendar_of(product), day, expiring=False)
            yield from (each for each in sessions if each.opens <= time < each.closes)
