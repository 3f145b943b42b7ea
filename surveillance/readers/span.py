"""How long a file's clock runs: over the whole trading days of its first and last rows."""

from collections.abc import Iterable
from datetime import date, timedelta

from engine.clock import at, to_date
from engine.rulebook import timetable
from engine.rulebook.products import Product
from engine.rulebook.revisions import Rulebook
from engine.rulebook.terms import Terms
from engine.rulebook.timetable import Session


def product_of(terms: Terms, series: str) -> Product | None:
    roots = [root for root in terms.products if series.startswith(root)]
    return terms.products[max(roots, key=len)] if roots else None


def start(rulebook: Rulebook, time: int, series: str) -> int:
    """Midnight, unless the row is in an after-hours session, which begins a trading day."""
    product = product_of(rulebook.on(to_date(time)), series)
    if product is None:
        return at(to_date(time))
    session = _running(rulebook, product, time)
    if session and session.after_hours:
        return session.opens
    midnight = at(to_date(time, product.zone), zone=product.zone)
    return min(midnight, session.opens) if session else midnight


def close(rulebook: Rulebook, time: int, series: str, others: Iterable[str]) -> int:
    """When the last row's trading day has closed in its `series` and in the `others`."""
    terms = rulebook.on(to_date(time))
    own = product_of(terms, series)
    found = {p.root: p for code in (series, *others) if (p := product_of(terms, code))}
    products = list((found or terms.products).values())
    day = max(_trade_date(rulebook, product, time) for product in ([own] if own else products))
    closes = [
        session.closes
        for product in products
        for session in _sessions(rulebook, product, day)
        if session.last
    ]
    return max([time, *closes])


def _trade_date(rulebook: Rulebook, product: Product, time: int) -> date:
    session = _running(rulebook, product, time)
    return session.trade_date if session else to_date(time, product.zone)


def _running(rulebook: Rulebook, product: Product, time: int) -> Session | None:
    today = to_date(time, product.zone)
    for day in (today - timedelta(days=1), today):
        for session in _sessions(rulebook, product, day):
            if session.opens <= time < session.closes:
                return session
    return None


def _sessions(rulebook: Rulebook, product: Product, day: date) -> list[Session]:
    terms = rulebook.on(day)
    product = terms.products.get(product.root, product)
    return timetable.sessions(product, terms.calendar_of(product), day, expiring=False)
