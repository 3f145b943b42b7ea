"""Matching an incoming order in a combination's own book."""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from engine.book.market import Market
from engine.book.orders import Order
from engine.commands import Side
from engine.events import Cause
from engine.state.combinations import Deal
from engine.state.exchange import ExchangeState
from engine.trading import self_match
from engine.trading.combinations import implied, pricing
from engine.trading.self_match import NOBODY, Accounts

Stop = tuple[Cause, str]

_NO_PRICES: Stop = ("exchange", "The legs have no prices to trade at")
_SELF_MATCH: Stop = ("self_match", self_match.REASON)


class _Offer(NamedTuple):
    price: int
    quantity: int
    against: tuple[Order, ...]


def sweep(
    state: ExchangeState, book: Market, order: Order, price: int, own: Accounts
) -> Stop | None:
    """Trade at the best of the book and, for a standard spread, the legs; at a tie, the legs.

    Returns why what is left of the order must be cancelled, if it must.
    """
    other = book.side(implied.OPPOSITE[order.side])
    sign, reach = other.sign, price * other.sign
    whole = order.validity == "fok"
    if whole and _available(state.now, book, order.side, reach, NOBODY) < order.quantity:
        return None
    if whole and own and _available(state.now, book, order.side, reach, own) < order.quantity:
        return _SELF_MATCH
    # To fall back on should a fill move a leg: a fill-or-kill must get all that it was promised.
    priced = {key: pricing.leg_prices(book, key * sign) for key in other.keys if key >= reach}
    while order.quantity:
        key = other.keys[-1] if other.keys and other.keys[-1] >= reach else None
        offer = None if book.listing.tailor_made else implied.offer(state.now, book, order.side)
        if offer is not None and offer[0] * sign >= (reach if key is None else key):
            against = offer[1]
            if self_match.first_own(against, own):
                return _SELF_MATCH
            quantity = min(each.quantity for each in (order, *against))
            prices = [each.price or 0 for each in against]
            implied.execute(state, book, order, against, prices, quantity, order)
        elif key is None:
            break
        elif (leg_prices := pricing.leg_prices(book, key * sign) or priced[key]) is None:
            return _NO_PRICES
        elif next(iter(other)).account in own:
            return _SELF_MATCH
        else:
            _cross(state, book, order, next(iter(other)), key * sign, leg_prices)
    return None


def _cross(
    state: ExchangeState,
    book: Market,
    order: Order,
    resting: Order,
    price: int,
    leg_prices: list[int],
) -> None:
    quantity, trades = min(order.quantity, resting.quantity), []
    for (leg, ratio), leg_price in zip(book.legs, leg_prices, strict=True):
        side = implied.leg_side(order.side, ratio)
        buy, sell = (order, resting) if side == "buy" else (resting, order)
        size = quantity * abs(ratio)
        trades.append(state.trade(leg, buy, sell, leg_price, size, side, "combination"))
    if book.listing.tailor_made:
        state.combinations.deals.append(Deal(book.series, book.trade_date, trades))
    numbers = state.bind(trades)
    implied.filled(state, book, resting, price, quantity, numbers, resting=True)
    implied.filled(state, book, order, price, quantity, numbers, resting=False)


def _available(now: int, book: Market, side: Side, reach: int, own: Accounts) -> int:
    """What the book and the legs would fill before an order of the accounts in `own` is met."""
    other = book.side(implied.OPPOSITE[side])
    offers: list[_Offer] = []
    for price, orders in implied.levels(book, side):
        if price * other.sign < reach:
            break
        if pricing.leg_prices(book, price) is None:
            return _until_own(offers, own)
        offers += [_Offer(price, order.quantity, (order,)) for order in orders]
    if not book.listing.tailor_made:
        in_legs = [each for each in _in_legs(now, book, side) if each.price * other.sign >= reach]
        offers = sorted([*in_legs, *offers], key=lambda each: -each.price * other.sign)
    return _until_own(offers, own)


def _until_own(offers: list[_Offer], own: Accounts) -> int:
    reached = takewhile(lambda each: not self_match.first_own(each.against, own), offers)
    return sum(each.quantity for each in reached)


def _in_legs(now: int, spread: Market, side: Side) -> Iterator[_Offer]:
    """What walking down both legs would give."""
    near, far = (
        [
            _Offer(level.price, order.quantity, (order,))
            for level in implied.usable_levels(now, leg, implied.leg_side(side, ratio))
            for order in level.orders
        ][::-1]
        for leg, ratio in spread.legs
    )
    while near and far:
        quantity = min(near[-1].quantity, far[-1].quantity)
        yield _Offer(far[-1].price - near[-1].price, quantity, near[-1].against + far[-1].against)
        for stack in (near, far):
            if (top := stack.pop()).quantity > quantity:
                stack.append(top._replace(quantity=top.quantity - quantity))
