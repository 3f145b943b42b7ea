"""Two-sided quotes. Each side is an ordinary day order, so no rule needs to know of them."""

from decimal import Decimal

from engine.book.market import Market
from engine.book.orders import Order
from engine.commands import Amend, New, Quote, Side
from engine.state.exchange import ExchangeState, Refusal
from engine.trading import checks, entry
from engine.trading.combinations import books, pricing


def quote(state: ExchangeState, command: Quote) -> None:
    """Both sides are checked before either changes."""
    market, account = books.market(state, command.series), command.account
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
            replaced = _live(state, market, account, side)
            checks.check_order(state, market, account, side, ticks[side], quantity, replaced)
    if len(ticks) == len(sides) and ticks["buy"] >= ticks["sell"]:
        raise Refusal("A quote's bid must be below its ask")

    # A quote that moves up moves its ask first, lest the new bid trade with the old ask.
    old_ask = _live(state, market, account, "sell")
    if old_ask is not None and "buy" in ticks and ticks["buy"] >= (old_ask.price or 0):
        sides.reverse()
    for side, price, quantity in sides:
        try:
            _replace(state, market, command, side, price, quantity)
        except Refusal as refusal:  # The first side traded and set off a cooling-off.
            state.reject(command, str(refusal))


def _live(state: ExchangeState, market: Market, account: str, side: Side) -> Order | None:
    order = market.quotes.get((account, side))
    return order if order is not None and state.orders.get(order.order_id) is order else None


def _replace(
    state: ExchangeState,
    market: Market,
    command: Quote,
    side: Side,
    price: Decimal | None,
    quantity: int,
) -> None:
    account, client = command.account, command.client
    order = _live(state, market, account, side)
    if order is not None and (price is None or not order.active or order.client != client):
        state.cancel(market, order, "participant")
        order = None
    if price is None:
        return
    if order is None:
        order_id = state.fresh_id("quote")
        new = New(state.now, market.series, order_id, account, side, price, quantity, client=client)
        entry.new(state, new)
        if order_id in state.orders:
            market.quotes[account, side] = state.orders[order_id]
    elif (order.price, order.quantity) != (checks.to_ticks(market, price), quantity):
        entry.amend(
            state, Amend(state.now, market.series, order.order_id, account, price, quantity)
        )
