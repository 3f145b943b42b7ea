"""Which of a venue's symbols the rulebook knows, and a listing for each that it does not."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from math import gcd
from typing import Any

from engine.clock import to_date
from engine.events import Accepted, Amended, SeriesEvent, Traded
from engine.rulebook.revisions import Changes, Revision, Rulebook
from engine.rulebook.series import Listing, listings
from surveillance.readers import maximums
from surveillance.readers.row_count import FileFault
from surveillance.readers.venue import BILLION

OTHER_SYMBOLS = "Other symbols"
"""The family of everything that has no parameters."""

PRICED = (Accepted, Amended, Traded)


@dataclass
class Contents:
    """What must be known of the whole file before its first event can be given."""

    first_seen: dict[str, int] = field(default_factory=dict)
    steps: dict[str, int] = field(default_factory=dict)
    """By symbol, the greatest common divisor of its prices."""
    accounts: set[str] = field(default_factory=set)
    start: int = 0
    last: SeriesEvent | None = None

    def add(self, events: Iterable[Any]) -> None:
        for event in events:
            symbol, self.last = event.series, event
            self.start = self.start or event.time
            if not symbol:  # A rejection may name none.
                continue
            if symbol not in self.steps:
                self.first_seen[symbol], self.steps[symbol] = event.time, 0
            if isinstance(event, PRICED):
                self.steps[symbol] = gcd(self.steps[symbol], event.price or 0)
                if isinstance(event, Traded):
                    self.accounts.update((event.buy_account, event.sell_account))
                else:
                    self.accounts.add(event.account)
        if len(self.steps) > maximums.SYMBOLS:
            raise FileFault(f"The file has more than the limit of {maximums.SYMBOLS:,} symbols")


class Symbols:
    """`rulebook` is the one given, revised where the file's symbols or prices need it."""

    def __init__(self, rulebook: Rulebook, contents: Contents, refine: bool = True) -> None:
        self.contents = contents
        self.rulebook = _fitted(rulebook, contents)
        self.known = _listings(self.rulebook, contents.first_seen)
        self.unknown = {
            symbol: self._bare_listing(symbol, time)
            for symbol, time in contents.first_seen.items()
            if symbol not in self.known
        }
        self.refined = self._refine_ticks() if refine else {}

    def _bare_listing(self, symbol: str, time: int) -> Listing:
        taken = symbol == OTHER_SYMBOLS or symbol in self.rulebook.on(to_date(time)).products
        tick = _decimal_tick(self.contents.steps[symbol])
        return Listing(symbol, f"{symbol}*" if taken else symbol, OTHER_SYMBOLS, tick)

    def _refine_ticks(self) -> dict[str, Decimal]:
        """The venue has traded at these prices, so a tick that cannot hold them gives way."""
        finer: dict[str, int] = {}
        for symbol, listing in self.known.items():
            tick = max(int(listing.tick * BILLION), 1)
            step = gcd(finer.get(listing.root, tick), self.contents.steps[symbol])
            if step != listing.tick * BILLION:
                finer[listing.root] = step
        ticks = {root: (Decimal(step) / BILLION).normalize() + 0 for root, step in finer.items()}
        if ticks:
            changes = {root: {"tick": f"{tick:f}"} for root, tick in ticks.items()}
            self.rulebook = _revised(self.rulebook, changes, "Ticks as fine as the file's prices")
            self.known = _listings(self.rulebook, self.contents.first_seen)
        return ticks


def _fitted(rulebook: Rulebook, contents: Contents) -> Rulebook:
    """A symbol that is a product's root, and all that the file has of it, is its one series."""
    listed = {listing.root for listing in _listings(rulebook, contents.first_seen).values()}
    bare = {
        symbol: {"expiry": "none"}
        for symbol, time in contents.first_seen.items()
        if symbol in rulebook.on(to_date(time)).products and symbol not in listed
    }
    return _revised(rulebook, bare, "Symbols that name no month") if bare else rulebook


def _revised(rulebook: Rulebook, products: Changes, source: str) -> Rulebook:
    # From the day when every product concerned exists, if one of them was added by date.
    missing = products.keys() - rulebook.on(date.min).products.keys()
    dates = sorted(filter(None, (revision.effective for revision in rulebook.revisions)))
    since = next((d for d in dates if missing <= rulebook.on(d).products.keys()), None)
    revision = Revision(
        rulebook.next_number, {"products": products}, since if missing else None, source
    )
    return rulebook.revised(revision)


def _listings(rulebook: Rulebook, first_seen: dict[str, int]) -> dict[str, Listing]:
    @cache
    def listed(root: str, terms_day: date, day: date) -> dict[str, Listing]:
        terms = rulebook.on(terms_day)
        product = terms.products[root]
        return {one.series: one for one in listings(product, terms.calendar_of(product), day)}

    found = {}
    for symbol, time in first_seen.items():
        for root, product in rulebook.on(to_date(time)).products.items():
            day = to_date(time, product.zone)
            if symbol.startswith(root) and (one := listed(root, to_date(time), day).get(symbol)):
                found[symbol] = one
    return found


def _decimal_tick(step: int) -> Decimal:
    decimals = next(places for places in range(10) if not step % 10 ** (9 - places))
    return Decimal(1).scaleb(-decimals)
