"""The checks that every kind of order shares. Each returns, or raises a Refusal."""

from datetime import date
from decimal import Decimal

from engine.book.market import MAX_QUANTITY, MAX_TICKS, Market
from engine.book.orders import Order
from engine.clock import time_of_day
from engine.commands import Side, Validity
from engine.rulebook.timetable import CHANGEABLE_PHASES, Phase
from engine.state.exchange import ExchangeState, Refusal
from engine.trading import gate

_PRICES_REMEMBERED = 20_000


def to_ticks(market: Market, price: Decimal, signed: bool = False) -> int:
    """A combination's price, or a `signed` one, may be zero or negative."""
    if known := market.ticks.get(str(price)):
        return known
    tick = market.listing.tick
    if not price.is_finite():
        raise Refusal("The price is not a number")
    if price.copy_abs() >= tick * MAX_TICKS:
        raise Refusal("The price is too large")
    ticks = market.listing.ticks(price)
    if ticks is None:
        raise Refusal(f"The price {price} is off the tick of {tick}")
    if ticks > 0 or market.legs:
        if len(market.ticks) >= _PRICES_REMEMBERED:
            market.ticks.clear()
        market.ticks[str(price)] = ticks
    elif not signed:
        raise Refusal("The price must be above zero")
    return ticks


def check_id(state: ExchangeState, order_id: str) -> None:
    if not order_id:
        raise Refusal("No order id")
    if order_id in state.orders:
        raise Refusal(f"A live order already has the id {order_id}")


def check_order(
    state: ExchangeState,
    market: Market,
    account: str,
    side: Side,
    price: int | None,
    quantity: int,
    replaced: Order | None = None,
    pending: int = 0,
) -> None:
    """Whether this account may have an order of this size and price, whatever the phase."""
    check_quantity(market, quantity)
    if price is not None:
        check_limits(market, side, price)
    if state.gated:
        gate.check_size(state, account, quantity)
        gate.check_account(state, market, account, side, quantity, replaced, pending)


def check_countable(quantity: int) -> None:
    if quantity <= 0:
        raise Refusal("The quantity must be at least 1")
    if quantity > MAX_QUANTITY:
        raise Refusal(f"The quantity is above the largest that can be recorded, {MAX_QUANTITY:,}")


def check_quantity(market: Market, quantity: int) -> None:
    check_countable(quantity)
    largest = market.product.max_order_quantity
    if 0 < largest < quantity:
        raise Refusal(f"The quantity {quantity:,} is above the largest order, {largest:,}")


def check_limits(market: Market, side: Side, price: int) -> None:
    limits = market.limits
    if limits is None:
        return
    if side == "buy" and price > limits.upper:
        raise Refusal(
            f"The bid is above the {limits.name} limit of {market.format_price(limits.upper)}"
        )
    if side == "sell" and price < limits.lower:
        raise Refusal(
            f"The ask is below the {limits.name} limit of {market.format_price(limits.lower)}"
        )


def check_validity(market: Market, validity: Validity, good_till: date | None) -> None:
    if validity != "gtd":
        return
    if good_till is None:
        raise Refusal("A good-till-date order needs its date")
    if market.session is not None and good_till < market.session.trade_date:
        raise Refusal(f"The good-till date {good_till} has passed")


def check_enterable(market: Market, auction: bool) -> None:
    if market.phase is Phase.TRADING:
        if auction:
            raise Refusal("Auction orders are taken only in the pre-open (Rule 1208A)")
    elif market.phase is Phase.PRE_OPEN_ALLOCATION:
        if not auction:
            raise Refusal("Only auction orders are taken in the pre-open allocation phase")
    elif market.phase is not Phase.PRE_OPENING:
        raise Refusal(f"Orders cannot be entered now: {describe_phase(market)}")


def check_changeable(market: Market) -> None:
    if market.phase not in CHANGEABLE_PHASES:
        raise Refusal(f"Orders cannot be changed now: {describe_phase(market)}")


def check_trading(market: Market, what: str) -> None:
    if market.phase is not Phase.TRADING:
        raise Refusal(f"{what} are taken only in trading hours: {describe_phase(market)}")


def describe_phase(market: Market) -> str:
    session = market.session
    if market.phase in (Phase.CLOSED, Phase.SUSPENDED):
        return f"{market.series} is {market.phase.label.lower()}"
    if market.phase is Phase.PRE_SESSION and session is not None:
        return f"{market.series} does not open until {time_of_day(session.opens)}"
    phase = Phase.OPEN_ALLOCATION if market.phase is Phase.MATCHED else market.phase
    return f"{market.series} is in the {phase.label.lower()} phase"
