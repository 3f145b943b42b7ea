"""Each series' line on the market board, worked out once a batch for those that changed."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from engine import events
from engine.book.auction import Ladder
from engine.book.mirror import SeriesState
from engine.rulebook.timetable import AUCTION_PHASES
from surveillance.rules.base import Rule, on
from surveillance.rules.recorders.trades import trade_date
from surveillance.rules.view import View


class BoardRecord(NamedTuple):
    series: str
    root: str
    name: str
    month: date | None
    legs: list[tuple[str, int]]
    expired: bool
    used: bool
    phase: str
    trade_date: date | None
    opens: int | None
    closes: int | None
    orders: int
    bid: Decimal | None
    bid_quantity: int | None
    ask: Decimal | None
    ask_quantity: int | None
    opening_price: Decimal | None
    opening_quantity: int | None
    matches_at: int | None
    last_price: Decimal | None
    traded_on: date | None
    previous_close: Decimal | None
    volume: int


@dataclass(slots=True)
class _Trading:
    """Of the latest trade date on which the series traded."""

    day: date | None = None
    previous_close: Decimal | None = None
    last_price: Decimal | None = None
    volume: int = 0
    since: int = 0


class Board(Rule):
    name = "board"

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._changed: set[str] = set()
        self._expired: set[str] = set()
        self._used: set[str] = set()
        self._trading: dict[str, _Trading] = {}
        self._recorded: dict[str, BoardRecord] = {}
        self._last_fill: tuple[int, ...] = ()

    @on(events.Accepted)
    def _accepted(self, event: events.Accepted) -> None:
        self._used.add(event.series)
        self._changed.add(event.series)

    @on(
        events.Amended,
        events.Cancelled,
        events.Inactivated,
        events.Converted,
        events.BookCleared,
        events.PhaseChanged,
        events.AuctionCalled,
    )
    def _touched(self, event: events.SeriesEvent) -> None:
        self._changed.add(event.series)

    @on(events.Listed, events.Expired)
    def _listed(self, event: events.Listed | events.Expired) -> None:
        if isinstance(event, events.Expired):
            self._expired.add(event.series)
        elif event.series in self._expired:
            # Codes come round again: a future's after ten years, a combination's much sooner.
            self._expired.remove(event.series)
            self._used.discard(event.series)
            self._trading.pop(event.series, None)
        self._changed.add(event.series)

    @on(events.Traded)
    def _traded(self, trade: events.Traded) -> None:
        sets_price = trade.kind in events.SETS_PRICE
        self._count(trade, trade.quantity, trade.price if sets_price else None)

    @on(events.CombinationFilled)
    def _filled(self, fill: events.CombinationFilled) -> None:
        # Two orders that meet each have a fill, naming the same trades: count the first alone.
        again = fill.trade_ids == self._last_fill
        self._last_fill = fill.trade_ids
        self._count(fill, 0 if again else fill.quantity, fill.price)

    @on(events.TradeStruck)
    def _struck(self, event: events.TradeStruck) -> None:
        trading = self._trading.get(event.trade.series)
        if trading is not None and event.trade.time >= trading.since:
            trading.volume = max(trading.volume - event.trade.quantity, 0)
            if event.was_last:
                state = self.view.series[event.series]
                last = state.last_price
                trading.last_price = None if last is None else state.listing.price(last)
            self._changed.add(event.trade.series)

    def flush(self) -> None:
        for series in sorted(self._changed & self.view.series.keys()):
            record = self._describe(series, self.view.series[series])
            if record != self._recorded.get(series):
                self._recorded[series] = record
                self.record(record)
        self._changed.clear()

    def _count(self, event: events.SeriesEvent, quantity: int, price: int | None) -> None:
        series = event.series
        state, trading = self.view.series[series], self._trading.get(series)
        day = trade_date(state, event.time)
        if trading is None or trading.day != day:
            last = trading.last_price if trading else None
            close = self.view.terms.previous_close.get(series) if last is None else last
            trading = self._trading[series] = _Trading(day, close, last, since=event.time)
        trading.volume += quantity
        if price is not None:
            trading.last_price = state.listing.price(price)
        self._changed.add(series)

    def _describe(self, series: str, state: SeriesState) -> BoardRecord:
        listing, session = state.listing, state.session
        bids, asks = _depths(state)
        bid = max((price for price in bids if price is not None), default=None)
        ask = min((price for price in asks if price is not None), default=None)
        auction = state.auction if state.phase in AUCTION_PHASES else None
        opening = Ladder(bids, asks).opening(auction.reference) if auction else None
        product = self.view.terms.products.get(listing.root)
        trading = self._trading.get(series) or _Trading()
        return BoardRecord(
            series=series,
            root=listing.root,
            name=product.name if product else "",
            month=listing.month,
            legs=[(leg.series, leg.ratio) for leg in listing.legs],
            expired=series in self._expired,
            used=series in self._used or series in self._trading,
            phase=state.phase.value,
            trade_date=session.trade_date if session else None,
            opens=session.opens if session else None,
            closes=session.closes if session else None,
            orders=len(state.orders),
            bid=None if bid is None else listing.price(bid),
            bid_quantity=None if bid is None else bids[bid],
            ask=None if ask is None else listing.price(ask),
            ask_quantity=None if ask is None else asks[ask],
            opening_price=listing.price(opening.price) if opening else None,
            opening_quantity=opening.quantity if opening else None,
            matches_at=auction.matches_at if auction else None,
            last_price=trading.last_price,
            traded_on=trading.day,
            previous_close=trading.previous_close,
            volume=trading.volume,
        )


def _depths(state: SeriesState) -> tuple[dict[int | None, int], dict[int | None, int]]:
    """Both sides in one pass: the only work here that grows with the book."""
    bids: dict[int | None, int] = {}
    asks: dict[int | None, int] = {}
    for order in state.orders.values():
        depth, price = bids if order.side == "buy" else asks, order.price
        depth[price] = depth.get(price, 0) + order.quantity
    return bids, asks
