"""What every rule may read: the books, the terms in force and the time."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import Any, Literal

from engine import events
from engine.book.mirror import UPDATES, Mirror
from engine.clock import NEVER
from engine.events import DayStarted, Revised
from engine.rulebook.products import Product
from engine.rulebook.revisions import Rulebook
from engine.rulebook.terms import Terms
from engine.rulebook.timetable import AUCTION_PHASES
from surveillance.rules.messages import Message

Need = Literal["engine", "accounts", "book", "all_orders"]

LACKS: dict[Need, str] = {
    "engine": Message("the orders were matched by another venue"),
    "accounts": Message("the source names no accounts"),
    "book": Message("the source has no order book"),
    "all_orders": Message("the source has only one firm's orders"),
}
EVERYTHING: frozenset[Need] = frozenset(LACKS)

OTHER_SYMBOLS = "Other symbols"
"""The family of a file's symbols that have no parameters. No rule judges them."""


class View(Mirror):
    """Already up to date with an event when a rule is shown it."""

    def __init__(self, provides: frozenset[Need]) -> None:
        super().__init__()
        self.provides = provides
        self.rulebook = Rulebook()
        self.terms = Terms()
        self.day: date | None = None
        self.now = 0
        self.position = 0
        self.positions: dict[str, Counter[str]] = {}
        """By listed series, each account's contracts. A trade counts as soon as it prints."""
        self.due = NEVER
        """The earliest time at which a rule has asked to be woken."""

    def product(self, series: str) -> Product:
        return self.terms.products[self.series[series].listing.root]

    def price(self, series: str, ticks: int) -> str:
        """For evidence."""
        return f"{self.series[series].listing.price(ticks):f}"

    def format_price(self, series: str, ticks: int) -> str:
        """For people."""
        return self.series[series].listing.format_price(ticks)

    spell = format_price
    """Its name in release 1.0.0."""

    def take_terms(self, event: Revised | DayStarted) -> None:
        if isinstance(event, Revised):
            self.rulebook = self.rulebook.revised(event.revision)
        else:
            self.day = event.day
        if self.day is not None:
            self.terms = self.rulebook.on(self.day)

    def updates(self) -> dict[type[events.Event], Callable[[Any], None]]:
        """What to call with each kind of event that changes the view."""
        return {
            **{kind: partial(update, self) for kind, update in UPDATES.items()},
            Revised: self.take_terms,
            DayStarted: self.take_terms,
            events.Traded: self._count_trade,
            events.Listed: self._count_positions,
            events.Expired: self._count_positions,
            events.TradeStruck: self._count_positions,
            events.PositionAdjusted: self._count_positions,
            events.PositionSet: self._count_positions,
        }

    def as_events(self) -> Iterator[events.Event]:
        """What a rule that joins now must be told, besides the books, which it can read."""
        now = self.now
        if self.day is not None:
            yield DayStarted(now, self.day)
        for series, held in self.positions.items():
            state = self.series[series]
            yield events.Listed(now, series, state.listing)
            yield events.PhaseChanged(now, series, state.phase, state.session)
            if state.auction and state.phase in AUCTION_PHASES:
                yield state.auction
            if state.cooling_off:
                yield state.cooling_off
            yield from (events.PositionSet(now, series, *each) for each in held.items() if each[1])

    def _count_trade(self, trade: events.Traded) -> None:
        UPDATES[events.Traded](self, trade)
        self._transfer(trade.series, trade.buy_account, trade.sell_account, trade.quantity)

    def _count_positions(self, event: events.SeriesEvent) -> None:
        self.apply(event)
        match event:
            case events.Listed():
                self.positions.setdefault(event.series, Counter())
            case events.Expired():
                self.positions.pop(event.series, None)
            case events.TradeStruck(trade=trade):
                self._transfer(trade.series, trade.sell_account, trade.buy_account, trade.quantity)
            case events.PositionAdjusted():
                self._transfer(event.series, event.account, event.counterparty, event.quantity)
            case events.PositionSet() if event.series in self.positions:
                self.positions[event.series][event.account] = event.quantity

    def _transfer(self, series: str, buyer: str, seller: str, quantity: int) -> None:
        held = self.positions.get(series)
        if held is not None:
            if buyer:
                held[buyer] += quantity
            if seller:
                held[seller] -= quantity
