"""Matching an incoming order in a combination's own book."""

from collections.abc import Iterator

from engine.book.market import Market
from engine.book.orders import Order
from engine.commands import Side
from engine.state.combinations import Deal
from engine.state.exchange import ExchangeState
from engine.trading.combinations import implied, pricing


def sweep(state: ExchangeState, book: Market, order: Order, price: int) -> bool:
    """Trade at the best of the book and, for a standard spread, the legs; at a tie, the legs.

    False if it stopped at an order in the book because the legs could not be priced.
    """
    other = book.side(implied.OPPOSITE[order.side])
    sign, reach = other.sign, price * other.sign
    whole = order.validity == "fok"
    if whole and _available(state.now, book, order.side, reach) < order.quantity:
        return True
    # To fall back on should a fill move a leg: a fill-or-kill must get all that it was promised.
    priced = {key: pricing.leg_prices(book, key * sign) for key in other.keys if key >= reach}
    while order.quantity:
        key = other.keys[-1] if other.keys and other.keys[-1] >= reach else None
        offer = None if book.listing.tailor_made else implied.offer(state.now, book, order.side)
        if offer is not None and offer[0] * sign >= (reach if key is None else key):
            against = offer[1]
            quantity = min(each.quantity for each in (order, *against))
            prices = [each.price or 0 for each in against]
            implied.execute(state, book, order, against, prices, quantity, order)
        elif key is None:
            break
        elif (leg_prices := pricing.leg_prices(book, key * sign) or priced[key]) is None:
            return False
        else:
            _cross(state, book, order, next(iter(other)), key * sign, leg_prices)
    return True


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


def _available(now: int, book: Market, side: Side, reach: int) -> int:
    other = book.side(implied.OPPOSITE[side])
    total = 0
    for price, orders in implied.levels(book, side):
        if price * other.sign < reach:
            break
        if pricing.leg_prices(book, price) is None:
            return total
        total += sum(order.quantity for order in orders)
    if not book.listing.tailor_made:
        total += sum(q for price, q in _in_legs(now, book, side) if price * other.sign >= reach)
    return total


def _in_legs(now: int, spread: Market, side: Side) -> Iterator[tuple[int, int]]:
    """The spread prices and quantities that walking down both legs would give."""
    near, far = (
        [
            [level.price, sum(order.quantity for order in level.orders)]
            for level in implied.usable_levels(now, leg, implied.leg_side(side, ratio))
        ][::-1]
        for leg, ratio in spread.legs
    )
    while near and far:
        quantity = min(near[-1][1], far[-1][1])
        yield far[-1][0] - near[-1][0], quantity
        for stack in (near, far):
            stack[-1][1] -= quantity
            if not stack[-1][1]:
                stack.pop()
