"""Sets another venue's events among the rulebook's days, listings and phases."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from math import gcd
from typing import Any

from msgspec.structs import replace

from engine.clock import DAY, MINUTE, at, to_date
from engine.events import (
    SETS_PRICE,
    Accepted,
    Amended,
    AuctionCalled,
    DayStarted,
    Event,
    Listed,
    PhaseChanged,
    Revised,
    SeriesEvent,
    TimePassed,
    Traded,
    TradeStruck,
)
from engine.rulebook import Changes, Revision, Rulebook
from engine.schedule import Schedule
from engine.series import Listing, listings
from engine.timetable import AUCTION_PHASES, Phase, Session
from surveillance.readers import limits, span
from surveillance.readers.tally import FileFault
from surveillance.readers.venue import BILLION

OTHER_SYMBOLS = "Other symbols"
"""The family of everything that has no parameters."""

_PRICED = (Accepted, Amended, Traded)


@dataclass
class Contents:
    """What must be known of the whole file before its first event can be given."""

    first_seen: dict[str, int] = field(default_factory=dict)
    steps: dict[str, int] = field(default_factory=dict)
    """By symbol, the greatest common divisor of its prices."""
    accounts: set[str] = field(default_factory=set)
    last: SeriesEvent | None = None

    def add(self, event: Any) -> None:
        symbol, self.last = event.series, event
        if symbol not in self.steps:
            self.first_seen[symbol], self.steps[symbol] = event.time, 0
            if len(self.steps) > limits.SYMBOLS:
                raise FileFault(f"The file has more than the limit of {limits.SYMBOLS:,} symbols")
        if isinstance(event, _PRICED):
            self.steps[symbol] = gcd(self.steps[symbol], event.price or 0)
            if isinstance(event, Traded):
                self.accounts.update((event.buy_account, event.sell_account))
            else:
                self.accounts.add(event.account)


class Relay:
    def __init__(self, rulebook: Rulebook, contents: Contents) -> None:
        self._contents = contents
        self.rulebook = _fitted(rulebook, contents)
        self.known = _listings(self.rulebook, contents.first_seen)
        self.unknown = {
            symbol: self._bare_listing(symbol, time)
            for symbol, time in contents.first_seen.items()
            if symbol not in self.known
        }
        self.refined = self._refine_ticks()
        self._families = {listing.family for listing in self.known.values()}
        self._schedule = Schedule()
        self._listed: dict[str, Listing] = {}
        self._steps: dict[str, int] = {}
        self._phases: dict[str, Phase] = {}
        self._last: dict[str, tuple[int, int]] = {}

    def run(self, events: Iterable[Any], until: int | None = None) -> Iterator[Event]:
        schedule, steps = self._schedule, self._steps
        yield from self._start(until)
        for event in events:
            if until is not None and event.time > until:
                break
            while event.time >= schedule.due:
                yield from self._follow(schedule.step())
            if event.series not in steps:
                yield from self._list_late(event.time, event.series)
            yield self._in_ticks(event)
        end = self._close() if until is None else until
        while end >= schedule.due:
            yield from self._follow(schedule.step())
        yield TimePassed(end)

    def _start(self, until: int | None) -> Iterator[Event]:
        symbol, time = next(iter(self._contents.first_seen.items()))
        start = span.start(self.rulebook, time, symbol if symbol in self.known else "")
        start = min(start, until or start)
        for revision in self.rulebook.revisions:
            yield from self._schedule.revise(start, revision)
        if self.unknown:
            # The rules hear of these products, but the schedule need not plan their days.
            products = {OTHER_SYMBOLS: {"tick": "1"}} | {
                listing.root: {"tick": f"{listing.tick:f}", "family": OTHER_SYMBOLS}
                for listing in self.unknown.values()
            }
            number = self.rulebook.next_number
            yield Revised(start, Revision(number, {"products": products}, None, "No parameters"))
        yield from self._follow(self._schedule.start(start))

    def _close(self) -> int:
        last = self._contents.last
        if last is None or last.series not in self.known:
            return last.time if last else 0
        return span.close(self.rulebook, last.time, last.series, self.known)

    def _follow(self, events: list[Event]) -> Iterator[Event]:
        """The schedule's events, for the families that the file has."""
        for event in events:
            if isinstance(event, Listed):
                if event.listing.family in self._families and event.series not in self.unknown:
                    yield self._list(event)
            elif not isinstance(event, SeriesEvent):
                yield event
            elif event.series in self._listed and event.series not in self.unknown:
                yield event
                if isinstance(event, PhaseChanged):
                    yield from self._call_auction(event)
            if isinstance(event, DayStarted):
                yield from (_all_day(event.time, s) for s in self.unknown if s in self._listed)

    def _list(self, event: Listed) -> Listed:
        self._listed[event.series] = event.listing
        self._steps[event.series] = max(int(event.listing.tick * BILLION), 1)
        return event

    def _list_late(self, time: int, symbol: str) -> Iterator[Event]:
        yield self._list(Listed(time, symbol, self.unknown.get(symbol) or self.known[symbol]))
        if symbol in self.unknown:
            yield _all_day(time, symbol)

    def _call_auction(self, event: PhaseChanged) -> Iterator[Event]:
        series, session, terms = event.series, event.session, self._schedule.terms
        was, self._phases[series] = self._phases.get(series), event.phase
        if session is None or event.phase not in AUCTION_PHASES or was in AUCTION_PHASES:
            return
        listing = self._listed[series]
        time, reference = self._last.get(series, (0, None))
        if not session.first and time < at(session.trade_date):
            reference = None
        elif reference is None and series in terms.previous_close:
            reference = round(terms.previous_close[series] / listing.tick)
        matches_at = session.opens - terms.products[listing.root].matching_minutes * MINUTE
        yield AuctionCalled(event.time, series, reference, matches_at)

    def _in_ticks(self, event: Any) -> Event:
        if isinstance(event, TradeStruck):
            price = event.trade.price // self._steps[event.series]
            return replace(event, trade=replace(event.trade, price=price))
        if isinstance(event, _PRICED) and event.price is not None:
            price = event.price // self._steps[event.series]
            if isinstance(event, Traded) and event.kind in SETS_PRICE:
                self._last[event.series] = (event.time, price)
            return replace(event, price=price)
        return event  # type: ignore[no-any-return]

    def _bare_listing(self, symbol: str, time: int) -> Listing:
        taken = symbol == OTHER_SYMBOLS or symbol in self.rulebook.on(to_date(time)).products
        tick = _decimal_tick(self._contents.steps[symbol])
        return Listing(symbol, f"{symbol}*" if taken else symbol, OTHER_SYMBOLS, tick)

    def _refine_ticks(self) -> dict[str, Decimal]:
        """The venue has traded at these prices, so a tick that cannot hold them gives way."""
        finer: dict[str, int] = {}
        for symbol, listing in self.known.items():
            tick = max(int(listing.tick * BILLION), 1)
            step = gcd(finer.get(listing.root, tick), self._contents.steps[symbol])
            if step != listing.tick * BILLION:
                finer[listing.root] = step
        ticks = {root: (Decimal(step) / BILLION).normalize() + 0 for root, step in finer.items()}
        if ticks:
            changes = {root: {"tick": f"{tick:f}"} for root, tick in ticks.items()}
            self.rulebook = _revised(self.rulebook, changes, "Ticks as fine as the file's prices")
            self.known = _listings(self.rulebook, self._contents.first_seen)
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


def _all_day(time: int, symbol: str) -> PhaseChanged:
    day = to_date(time)
    session = Session(day, at(day), at(day) + DAY, first=True, last=True)
    return PhaseChanged(time, symbol, Phase.TRADING, session)
