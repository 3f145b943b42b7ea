"""Sets another venue's events among the rulebook's days, listings and phases."""

from collections.abc import Iterable, Iterator
from typing import Any

from msgspec.structs import replace

from engine.clock import DAY, MINUTE, at, to_date
from engine.events import (
    SETS_PRICE,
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
from engine.rulebook.revisions import Revision
from engine.rulebook.series import Listing
from engine.rulebook.timetable import AUCTION_PHASES, Phase, Session
from engine.schedule.day import Schedule
from surveillance.readers import span
from surveillance.readers.symbols import OTHER_SYMBOLS, PRICED, Symbols
from surveillance.readers.venue import BILLION


class Relay:
    def __init__(self, symbols: Symbols) -> None:
        self._contents, self.rulebook = symbols.contents, symbols.rulebook
        self.known, self.unknown = symbols.known, symbols.unknown
        self._families = {listing.family for listing in self.known.values()}
        self._schedule = Schedule()
        self._listed: dict[str, Listing] = {}
        self._steps: dict[str, int] = {}
        self._phases: dict[str, Phase] = {}
        self._last: dict[str, tuple[int, int]] = {}
        self.off_tick = 0
        """Prices that were rounded down. A single file has none: its ticks are made to fit."""

    def run(self, events: Iterable[Any], until: int | None = None) -> Iterator[Event]:
        yield from self._start(until)
        yield from self._relayed(events, until)
        end = self._close() if until is None else until
        yield from self._run_clock(end)
        yield TimePassed(end)

    def _relayed(self, events: Iterable[Any], until: int | None) -> Iterator[Event]:
        schedule, steps = self._schedule, self._steps
        for event in events:
            if until is not None and event.time > until:
                break
            while event.time >= schedule.due:
                yield from self._follow(schedule.step((event.time, event.series)))
            if event.series not in steps and event.series:
                yield from self._list_late(event.time, event.series)
            yield self._in_ticks(event)

    def _run_clock(self, end: int) -> Iterator[Event]:
        while end >= self._schedule.due:
            yield from self._follow(self._schedule.step(until=end))

    def _start(self, until: int | None) -> Iterator[Event]:
        symbol, time = next(iter(self._contents.first_seen), ""), self._contents.start
        start = span.start(self.rulebook, time, symbol if symbol in self.known else "")
        start = min(start, until or start)
        for revision in self.rulebook.revisions:
            yield from self._schedule.revise(start, revision)
        if self.unknown:
            yield Revised(start, products_of(self.unknown, self.rulebook.next_number))
        yield from self._follow(self._schedule.start(start))

    def _close(self) -> int:
        last = self._contents.last
        if last is None or not (last.series in self.known or (self.known and not last.series)):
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
        if isinstance(event, PRICED) and event.price is not None:
            price, rest = divmod(event.price, self._steps[event.series])
            if rest:
                self.off_tick += 1
            if isinstance(event, Traded) and event.kind in SETS_PRICE:
                self._last[event.series] = (event.time, price)
            return replace(event, price=price)
        return event  # type: ignore[no-any-return]


def products_of(unknown: dict[str, Listing], number: int) -> Revision:
    """The rules hear of these products, but the schedule need not plan their days."""
    products = {OTHER_SYMBOLS: {"tick": "1"}} | {
        listing.root: {"tick": f"{listing.tick:f}", "family": OTHER_SYMBOLS}
        for listing in unknown.values()
    }
    return Revision(number, {"products": products}, None, "No parameters")


def _all_day(time: int, symbol: str) -> PhaseChanged:
    day = to_date(time)
    session = Session(day, at(day), at(day) + DAY, first=True, last=True)
    return PhaseChanged(time, symbol, Phase.TRADING, session)
