"""The price that a series' next trade is held against."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from engine.book.mirror import SeriesState
from engine.clock import to_date
from engine.commands import Side
from engine.events import Traded

Source = Literal["last_trade", "middle", "earlier_trade", "previous_close"]


class Base(NamedTuple):
    price: int | Fraction
    """In ticks. The middle of the market may be half of one."""
    source: Source

    def is_far_from(self, price: int, percent: Decimal) -> bool:
        share, whole = percent.as_integer_ratio()
        return max(price - self.price, self.price - price) * 100 * whole >= self.price * share


class Sweep(NamedTuple):
    """Trades that keep the base price that they began with, so that they cannot walk it."""

    by: tuple[Side | None, str]
    """The incoming side, and the order or the account."""
    ends: int
    base: Base

    def base_for(self, by: tuple[Side | None, str], time: int) -> Base | None:
        return self.base if by == self.by and time < self.ends else None


@dataclass(slots=True)
class Prices:
    """Of one series' trades that set a price."""

    tick: Decimal
    last: Traded | None = None
    last_date: date = date.min
    """Its trade date."""
    close: int | None = None
    """The last price of a day session, or a market file's previous close if that is newer."""
    closed_by: Traded | None = None
    given_close: Decimal | None = None
    order: Sweep | None = None
    account: Sweep | None = None

    def take_given_close(self, price: Decimal | None) -> None:
        if price is not None and price != self.given_close:
            self.close, self.closed_by = max(round(price / self.tick), 1), None
        self.given_close = price

    def strike(self, trade: Traded, before: Traded | None) -> None:
        if trade == self.last:
            if before is None or to_date(before.time) != to_date(trade.time):
                self.last_date = date.min
            self.last = before
        if trade == self.closed_by:
            given, self.given_close = self.given_close, None
            self.close = None
            self.take_given_close(given)
            if before is not None:
                self.close, self.closed_by = before.price, before

    def older(self, trade_date: date) -> Base | None:
        """For when there is neither a recent trade nor a market."""
        if self.last is not None and self.last_date == trade_date:
            return Base(self.last.price, "earlier_trade")
        return None if self.close is None else Base(self.close, "previous_close")


def incoming(trade: Traded) -> tuple[str | None, str]:
    """The incoming order's id and account, if the source says which side came in."""
    if trade.aggressor is None:
        return None, ""
    if trade.aggressor == "buy":
        return trade.buy_order, trade.buy_account
    return trade.sell_order, trade.sell_account


def middle(state: SeriesState, trade: Traded) -> Base | None:
    """Of the best bid and ask just before the order that made `trade` came in."""
    order_id, _ = incoming(trade)
    limits: dict[Side, list[int]] = {"buy": [], "sell": []}
    for order in state.orders.values():
        if order.price is not None and order.order_id != order_id:
            limits[order.side].append(order.price)
    if trade.moves_book and trade.aggressor:
        # The trade may have taken the resting order out of the book.
        limits["sell" if trade.aggressor == "buy" else "buy"].append(trade.price)
    if not all(limits.values()):
        return None
    bid, ask = max(limits["buy"]), min(limits["sell"])
    return Base(Fraction(bid + ask, 2), "middle") if bid < ask else None
