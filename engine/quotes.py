"""Two-sided quotes. Each side is an ordinary day order, so no rule needs to know of them."""

from decimal import Decimal

from engine import checks, entry
from engine.book import Order
from engine.combinations import books, pricing
from engine.commands import Amend, New, Quote, Side
from engine.floor import Floor, Refusal
from engine.market import Market


def quote(floor: Floor, command: Quote) -> None:
    """Both sides are checked before either changes."""
    market, account = books.market(floor, command.series), command.account
    if not account:
        raise Refusal("A quote needs an account")
    ask_quantity = command.quantity if command.ask_quantity is None else command.ask_quantity
    sides: list[tuple[Side, Decimal | None, int]] = [
        ("buy", command.bid, command.quantity),
        ("sell", command.ask, ask_quantity),
    ]
    checks.check_changeable(market)
    ticks = {}
    for side, price, quantity in sides:
        if price is not None:
            checks.check_enterable(market, auction=False)
            ticks[side] = checks.to_ticks(market, price)
            if market.legs:
                pricing.check_price(market, ticks[side])
            replaced = _live(floor, market, account, side)
            checks.check_order(floor, market, account, side, ticks[side], quantity, replaced)
    if len(ticks) == len(sides) and ticks["buy"] >= ticks["sell"]:
        raise Refusal("A quote's bid must be below its ask")

    # A quote that moves up moves its ask first, lest the new bid trade with the old ask.
    old_ask = _live(floor, market, account, "sell")
    if old_ask is not None and "buy" in ticks and ticks["buy"] >= (old_ask.price or 0):
        sides.reverse()
    for side, price, quantity in sides:
        try:
            _replace(floor, market, account, side, price, quantity)
        except Refusal as refusal:  # The first side traded and set off a cooling-off.
            floor.reject(command, str(refusal))


def _live(floor: Floor, market: Market, account: str, side: Side) -> Order | None:
    order = market.quotes.get((account, side))
    return order if order is not None and floor.orders.get(order.order_id) is order else None


def _replace(
    floor: Floor, market: Market, account: str, side: Side, price: Decimal | None, quantity: int
) -> None:
    order = _live(floor, market, account, side)
    if order is not None and (price is None or not order.active):
        floor.cancel(market, order, "participant")
        order = None
    if price is None:
        return
    if order is None:
        order_id = floor.fresh_id("quote")
        entry.new(floor, New(floor.now, market.series, order_id, account, side, price, quantity))
        if order_id in floor.orders:
            market.quotes[account, side] = floor.orders[order_id]
    elif (order.price, order.quantity) != (checks.to_ticks(market, price), quantity):
        entry.amend(
            floor, Amend(floor.now, market.series, order.order_id, account, price, quantity)
        )
