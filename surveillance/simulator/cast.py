"""Who plays which part. The firms themselves are in cast.toml."""

from datetime import date, timedelta
from importlib.resources import files

from engine.clock import at
from engine.rulebook.maker_schemes import Maker
from engine.rulebook.series import listings
from engine.rulebook.terms import Terms
from surveillance.simulator import prices

SOURCE = "The demo market's cast"
STAFF = "Simulated exchange staff"

CROWD = (
    "LQF-H1", "LQF-C1", "LQF-C2", "SRB-H1", "SRB-C1", "SRB-C2",
    "EPS-H1", "EPS-C1", "BLW-H1", "BLW-C1", "QYF-C1", "KTB-C1",
)  # fmt: skip
WHALE = ("LQF-C3", "BLW-C2")
PENSION, EXPORTER, TREASURY = "EPS-C2", "QYF-C2", "SRB-C3"
SPREADER = "EPS-H2"
SPOOFER, PRICE_MOVER = ("SRB-C4", "QYF-C3"), "LQF-C4"
ACCIDENT_PRONE, ACCIDENT_PRONE_ACCOUNT = "KTB", "KTB-C1"

MISSES_ONCE, MISSES_TWICE = "TST-M1", "QYF-M1"
MAKERS = (
    "NPM-M1", "NPM-M2", "NPM-M3", MISSES_ONCE, "TST-M2", "TST-M3",
    MISSES_TWICE, "WLD-M1", "WLD-M2", "WLD-M3",
)  # fmt: skip


def first_day(terms: Terms, today: date) -> date:
    """The latest full trading day: the opening scenes need its afternoon."""
    calendar = terms.calendar_named()
    while calendar.kind(today) != "open":
        today -= timedelta(days=1)
    return today


def market_file(terms: Terms, day: date, seed: int) -> str:
    """The cast, with the closing prices of the business day before `day`."""
    lines = [(files("surveillance.simulator") / "cast.toml").read_text("utf-8"), "[previous_close]"]
    for root in prices.ROOTS:
        product = terms.products[root]
        calendar = terms.calendar_of(product)
        close = at(calendar.shift(day, -1), "16:00")
        for listing in listings(product, calendar, day):
            price = listing.price(prices.fair(listing, close, seed))
            lines.append(f'"{listing.series}" = "{price:f}"')
    return "\n".join(lines)


def makers(terms: Terms, day: date) -> list[Maker]:
    """The cast's arrangements as they stand. A maker that a user adds is left to the user."""
    return [
        maker
        for maker in terms.makers
        if maker.account in MAKERS and maker.product in prices.ROOTS and maker.holds_on(day)
    ]
