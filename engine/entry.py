"""Entering, amending and cancelling orders (Rules 1207 to 1213)."""

from datetime import date
from decimal import Decimal

from engine.book import Order
from engine.commands import Amend, Cancel, ExchangeCancel, New, Side, Validity
from engine.events import Accepted, Amended
from engine.floor import Floor, Refusal
from engine.market import Market
from engine.matching import match
from engine.timetable import Phase

_TRADING = Phase.TRADING
_CHANGEABLE = frozenset({Phase.TRADING, Phase.PRE_OPENING, Phase.PRE_SESSION})
_IMMEDIATE = ("fak", "fok")
_PRICES_REMEMBERED = 20_000


def new(floor: Floor, command: New) -> None:
    market = floor.markets.get(command.series) or floor.market(command.series)
    order_id, side, quantity = command.order_id, command.side, command.quantity
    validity, account = command.validity, command.account
    trading = market.phase is _TRADING
    if not trading or command.order_type != "limit":
        _check_phase(market, command)
    if order_id in floor.orders or not order_id:
        raise Refusal(f"A live order already has the id {order_id}" if order_id else "No order id")
    if not 0 < quantity <= market.product.max_order_quantity:
        check_quantity(market, quantity)
    if validity == "gtd":
        _check_validity(market, validity, command.good_till)
    price = None
    if command.price is not None:
        price = market.ticks.get(command.price) or to_ticks(market, command.price)
        if market.limits is not None:
            check_limits(market, side, price)
    elif command.order_type == "limit":
        raise Refusal("A limit order needs a price (Rule 1208A)")

    floor.ranks = rank = floor.ranks + 1
    series, client = market.series, command.client
    order = Order(
        order_id, series, account, side, price, quantity, rank,
        validity, command.good_till, command.text, client,
    )  # fmt: skip
    floor.events.append(
        Accepted(floor.now, series, order_id, account, side, price, quantity, validity, client)
    )
    own, other = (market.bids, market.asks) if side == "buy" else (market.asks, market.bids)
    keys = other.keys
    if (
        trading
        and price is not None
        and ((keys and keys[-1] >= price * other.sign) or validity in _IMMEDIATE)
    ):
        match(floor, market, order, price, "new")
    else:
        own.add(order)
        floor.orders[order_id] = order


def amend(floor: Floor, command: Amend) -> None:
    market, order = find(floor, command.series, command.order_id, command.account)
    if order.active:
        check_changeable(market)
    if command.price is not None and order.price is None:
        raise Refusal("An auction order cannot be given a price")
    price = order.price if command.price is None else to_ticks(market, command.price)
    quantity = order.quantity if command.quantity is None else command.quantity
    validity = command.validity or order.validity
    good_till = command.good_till or order.good_till
    if validity in _IMMEDIATE:
        raise Refusal("A resting order cannot become fill-and-kill or fill-or-kill")
    if not 0 < quantity <= order.quantity:
        check_quantity(market, quantity)
    _check_validity(market, validity, good_till)
    keeps_priority = price == order.price and quantity <= order.quantity
    requeue = order.active and not keeps_priority
    if requeue:
        if market.phase is Phase.PRE_SESSION:
            raise Refusal("Before a session an order can only be cancelled, inactivated or reduced")
        if price is not None:
            check_limits(market, order.side, price)
        market.side(order.side).remove(order)

    order.price, order.quantity = price, quantity
    order.validity, order.good_till = validity, good_till
    if command.text is not None:
        order.text = command.text
    floor.events.append(
        Amended(
            floor.now, order.series, order.order_id, order.account, order.side,
            price, quantity, keeps_priority,
        )
    )  # fmt: skip
    if requeue:
        order.rank = floor.next_rank()
        if market.phase is _TRADING and price is not None:
            del floor.orders[order.order_id]
            match(floor, market, order, price, "amend")
        else:
            market.side(order.side).add(order)


def cancel(floor: Floor, command: Cancel) -> None:
    market, order = find(floor, command.series, command.order_id, command.account)
    if market.phase is not _TRADING and order.active:
        check_changeable(market)
    floor.cancel(market, order, "participant")


def exchange_cancel(floor: Floor, command: ExchangeCancel) -> None:
    market, order = find(floor, command.series, command.order_id, "")
    floor.cancel(market, order, "exchange", command.reason)


def find(floor: Floor, series: str, order_id: str, account: str) -> tuple[Market, Order]:
    """Another account's order gets the same answer as none, so that ids reveal nothing."""
    order = floor.orders.get(order_id)
    if order is None or (account and account != order.account):
        raise Refusal(f"Unknown order {order_id}: it is filled, cancelled or was never entered")
    if series and series != order.series:
        raise Refusal(f"Order {order_id} is in {order.series}, not {series}")
    return floor.markets[order.series], order


def to_ticks(market: Market, price: Decimal) -> int:
    ticks = market.listing.ticks(price)
    if ticks is None:
        raise Refusal(f"The price {price} is off the tick of {market.listing.tick}")
    if ticks <= 0:
        raise Refusal("The price must be above zero")
    if len(market.ticks) >= _PRICES_REMEMBERED:
        market.ticks.clear()
    market.ticks[price] = ticks
    return ticks


def check_order(
    floor: Floor,
    market: Market,
    account: str,
    side: Side,
    price: int | None,
    quantity: int,
    replaced: Order | None = None,
) -> None:
    """Whether this order could join the book now."""
    if market.phase is not _TRADING and market.phase is not Phase.PRE_OPENING:
        raise Refusal(f"Orders cannot be entered now: {describe_phase(market)}")
    check_quantity(market, quantity)
    if price is not None:
        check_limits(market, side, price)


def check_quantity(market: Market, quantity: int) -> None:
    largest = market.product.max_order_quantity
    if quantity <= 0:
        raise Refusal("The quantity must be at least 1")
    if 0 < largest < quantity:
        raise Refusal(f"The quantity {quantity:,} is above the largest order, {largest:,}")


def check_limits(market: Market, side: Side, price: int) -> None:
    limits = market.limits
    if limits is None:
        return
    if side == "buy" and price > limits.upper:
        raise Refusal(f"The bid is above the {limits.name} limit of {market.spell(limits.upper)}")
    if side == "sell" and price < limits.lower:
        raise Refusal(f"The ask is below the {limits.name} limit of {market.spell(limits.lower)}")


def check_changeable(market: Market) -> None:
    if market.phase not in _CHANGEABLE:
        raise Refusal(f"Orders cannot be changed now: {describe_phase(market)}")


def describe_phase(market: Market) -> str:
    if market.phase in (Phase.CLOSED, Phase.SUSPENDED):
        return f"{market.series} is {market.phase.label.lower()}"
    phase = Phase.OPEN_ALLOCATION if market.phase is Phase.MATCHED else market.phase
    return f"{market.series} is in the {phase.label.lower()} phase"


def _check_phase(market: Market, command: New) -> None:
    auction = command.order_type == "auction"
    if market.phase is _TRADING:
        raise Refusal("Auction orders are taken only in the pre-open (Rule 1208A)")
    if market.phase is Phase.PRE_OPEN_ALLOCATION:
        if not auction:
            raise Refusal("Only auction orders are taken in the pre-open allocation phase")
    elif market.phase is not Phase.PRE_OPENING:
        raise Refusal(f"Orders cannot be entered now: {describe_phase(market)}")
    if command.validity in _IMMEDIATE:
        raise Refusal("Fill-and-kill and fill-or-kill orders are not taken in the pre-open")
    if auction and command.price is not None:
        raise Refusal("An auction order cannot have a price")


def _check_validity(market: Market, validity: Validity, good_till: date | None) -> None:
    if validity != "gtd":
        return
    if good_till is None:
        raise Refusal("A good-till-date order needs its date")
    if market.session is not None and good_till < market.session.trade_date:
        raise Refusal(f"The good-till date {good_till} has passed")
