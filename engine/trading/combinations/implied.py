"""Trading a standard spread against orders in its legs. Both legs fill, or neither does."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from engine.book.market import Market
from engine.book.orders import Order
from engine.commands import Side
from engine.events import CombinationFilled
from engine.state.exchange import ExchangeState

OPPOSITE: dict[Side, Side] = {"buy": "sell", "sell": "buy"}


class Level(NamedTuple):
    """Orders that participants entered at one price, in priority."""

    price: int
    orders: list[Order]


def leg_side(side: Side, ratio: int) -> Side:
    return side if ratio > 0 else OPPOSITE[side]


def levels(leg: Market, side: Side) -> Iterator[Level]:
    """What an order on `side` could trade with, best first. Baits are left out."""
    entered = (order for order in leg.side(OPPOSITE[side]) if order.bait_of is None)
    for price, orders in groupby(entered, key=lambda order: order.price):
        if price is not None:
            yield Level(price, list(orders))


def usable_levels(now: int, leg: Market, side: Side) -> Iterator[Level]:
    """The same, as far as the VCM and the price limits let a combination go."""
    band = None
    for level in levels(leg, side):
        band = band or leg.vcm.band(now, level.price)
        if not leg.allows(now, side, level.price) or (band and not band.holds(level.price)):
            return
        yield level


def best_level(now: int, leg: Market, side: Side) -> Level | None:
    return next(usable_levels(now, leg, side), None)


def offer(now: int, spread: Market, side: Side) -> tuple[int, list[Order]] | None:
    """The price at which the legs would fill a spread order now, and the order in each."""
    price, orders = 0, []
    for leg, ratio in spread.legs:
        level = best_level(now, leg, leg_side(side, ratio))
        if level is None:
            return None
        price += level.price * ratio
        orders.append(level.orders[0])
    return price, orders


def execute(
    state: ExchangeState,
    spread: Market,
    order: Order,
    against: list[Order],
    prices: list[int],
    quantity: int,
    incoming: Order | None = None,
) -> None:
    """Fill `order` in each leg. `incoming` is the one of these orders that is in no book yet."""
    trades, price = [], 0
    for (leg, ratio), other, leg_price in zip(spread.legs, against, prices, strict=True):
        side = leg_side(order.side, ratio)
        buy, sell = (order, other) if side == "buy" else (other, order)
        aggressor = other.side if other is incoming else side
        trades.append(state.trade(leg, buy, sell, leg_price, quantity, aggressor))
        leg.printed(state.now, leg_price)
        state.reduce(leg, other, quantity, resting=other is not incoming)
        price += leg_price * ratio
    filled(state, spread, order, price, quantity, state.bind(trades), resting=order is not incoming)


def filled(
    state: ExchangeState,
    book: Market,
    order: Order,
    price: int,
    quantity: int,
    trade_ids: tuple[int, ...],
    resting: bool,
) -> None:
    state.reduce(book, order, quantity, resting)
    state.events.append(
        CombinationFilled(
            state.now, book.series, order.order_id, order.account, order.side,
            price, quantity, trade_ids,
        )
    )  # fmt: skip
