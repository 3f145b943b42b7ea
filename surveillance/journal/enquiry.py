"""What the engine says when asked for some accounts' orders. Asking changes nothing."""

from datetime import date
from decimal import Decimal

import msgspec

from engine.commands import Side, Validity
from engine.state.exchange import ExchangeState
from engine.trading.combinations import legs


class LiveOrder(msgspec.Struct):
    order_id: str
    series: str
    account: str
    side: Side
    price: Decimal | None
    quantity: int
    validity: Validity
    good_till: date | None
    text: str
    active: bool


class Posted(msgspec.Struct):
    order_id: str
    legs: str
    price: Decimal
    own: bool


class OpenOrders(msgspec.Struct):
    orders: list[LiveOrder]
    bulletin_board: list[Posted]


def answer(state: ExchangeState, accounts: list[str]) -> OpenOrders:
    own = set(accounts)

    def price(series: str, ticks: int) -> Decimal:
        return state.markets[series].listing.price(ticks)

    orders = [
        LiveOrder(
            order.order_id,
            order.series,
            order.account,
            order.side,
            None if order.price is None else price(order.series, order.price),
            order.quantity,
            order.validity,
            order.good_till,
            order.text,
            order.active,
        )
        for order in state.orders.values()
        if order.account in own and order.bait_of is None
    ]
    board = [
        Posted(
            post.order_id,
            legs.as_text(post.legs),
            price(post.legs[0].series, post.price),
            post.account in own,
        )
        for post in state.combinations.board.values()
    ]
    return OpenOrders(orders, board)
