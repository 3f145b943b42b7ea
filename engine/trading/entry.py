"""Entering, amending, inactivating and cancelling orders (Rules 1207 to 1213)."""

from engine.book.market import Market
from engine.book.orders import Order
from engine.commands import Activate, Amend, Cancel, ExchangeCancel, Inactivate, New
from engine.events import Accepted, Amended, Cancelled
from engine.rulebook.timetable import AUCTION_PHASES, Phase
from engine.state.exchange import ExchangeState, Refusal
from engine.trading import checks
from engine.trading.combinations import books, pricing
from engine.trading.matching import match

_TRADING = Phase.TRADING
_IMMEDIATE = ("fak", "fok")


def new(state: ExchangeState, command: New) -> None:
    series, order_id, account = command.series, command.order_id, command.account
    side, quantity, validity = command.side, command.quantity, command.validity
    market = state.markets.get(series) or books.market(state, series)
    price = market.ticks.get(str(command.price))
    # Most orders are seen to be good at a glance. Any doubt gets every check.
    if (
        price is None
        or not market.plain
        or state.gated
        or not 0 < quantity <= market.largest
        or command.order_type != "limit"
        or validity == "gtd"
        or order_id in state.orders
        or not order_id
    ):
        price = check_new(state, market, command)
    state.ranks = rank = state.ranks + 1
    client = command.client
    order = Order(
        order_id, series, account, side, price, quantity, rank,
        validity, command.good_till, command.text, client,
    )  # fmt: skip
    state.events.append(
        Accepted(state.now, series, order_id, account, side, price, quantity, validity, client)
    )
    if side == "buy":
        own, other = market.bids, market.asks
    else:
        own, other = market.asks, market.bids
    keys = other.keys
    if (
        price is not None
        and ((keys and keys[-1] >= price * other.sign) or validity in _IMMEDIATE or market.legs)
        and market.phase is _TRADING
    ):
        match(state, market, order, price, "new")
    else:
        own.add(order)
        state.orders[order_id] = order


def check_new(state: ExchangeState, market: Market, command: New) -> int | None:
    """The order's price in ticks, if it can be taken."""
    auction = command.order_type == "auction"
    checks.check_enterable(market, auction)
    if market.phase is not _TRADING and command.validity in _IMMEDIATE:
        raise Refusal("Fill-and-kill and fill-or-kill orders are not taken in the pre-open")
    checks.check_id(state, command.order_id)
    checks.check_validity(market, command.validity, command.good_till)
    price = None
    if command.price is not None:
        if auction:
            raise Refusal("An auction order cannot have a price")
        price = checks.to_ticks(market, command.price)
        if market.legs:
            pricing.check_price(market, price)
    elif not auction:
        raise Refusal("A limit order needs a price (Rule 1208A)")
    checks.check_order(state, market, command.account, command.side, price, command.quantity)
    return price


def amend(state: ExchangeState, command: Amend) -> None:
    market, order = find(state, command.series, command.order_id, command.account)
    if order.active:
        checks.check_changeable(market)
        if command.price is not None and order.price is None:
            raise Refusal("An auction order cannot be given a price")
    price = order.price if command.price is None else checks.to_ticks(market, command.price)
    quantity = order.quantity if command.quantity is None else command.quantity
    validity = command.validity or order.validity
    good_till = command.good_till or order.good_till
    if validity in _IMMEDIATE:
        raise Refusal("A resting order cannot become fill-and-kill or fill-or-kill")
    if not 0 < quantity <= order.quantity:
        checks.check_quantity(market, quantity)
    checks.check_validity(market, validity, good_till)
    keeps_priority = price == order.price and quantity <= order.quantity
    if order.active and not keeps_priority:
        if market.phase is not Phase.PRE_SESSION:
            _check_again(state, market, order, price, quantity)
            market.side(order.side).remove(order)
        elif market.product.pre_session_inactivates:
            state.inactivate(market, order, "participant", "Repriced or raised before the session")
        else:
            raise Refusal("Before a session an order can only be cancelled, inactivated or reduced")

    order.price, order.quantity = price, quantity
    order.validity, order.good_till = validity, good_till
    if command.text is not None:
        order.text = command.text
    state.events.append(
        Amended(
            state.now, order.series, order.order_id, order.account, order.side,
            price, quantity, keeps_priority,
        )
    )  # fmt: skip
    if order.active and not keeps_priority:
        _requeue(state, market, order, "amend")


def cancel(state: ExchangeState, command: Cancel) -> None:
    order_id = command.order_id
    order = state.orders.get(order_id)
    if (
        order is not None
        and order.account == command.account
        and order.series == command.series
        and order.active
        and (market := state.markets[order.series]).plain
    ):
        (market.bids if order.side == "buy" else market.asks).remove(order)
        del state.orders[order_id]
        state.events.append(
            Cancelled(state.now, order.series, order_id, order.account, order.quantity)
        )
        return
    market, order = find(state, command.series, order_id, command.account)
    if order.active:
        checks.check_changeable(market)
    state.cancel(market, order, "participant")


def exchange_cancel(state: ExchangeState, command: ExchangeCancel) -> None:
    pre_open = command.during == "pre_open"
    if pre_open and state.market(command.series).phase not in AUCTION_PHASES:
        raise Refusal(f"Too late: the pre-open of {command.series} is over")
    market, order = find(state, command.series, command.order_id, "")
    if pre_open and not order.active:
        raise Refusal(f"Order {order.order_id} has been made inactive")
    repriced = command.price is not None and market.listing.ticks(command.price) != order.price
    if repriced or command.quantity not in (None, order.quantity):
        limit = "the opening price" if order.price is None else market.format_price(order.price)
        raise Refusal(f"Order {order.order_id} has changed, to {order.quantity:,} at {limit}")
    state.cancel(market, order, "exchange", command.reason)


def inactivate(state: ExchangeState, command: Inactivate) -> None:
    market, order = find(state, command.series, command.order_id, command.account)
    if not order.active:
        raise Refusal(f"Order {order.order_id} is already inactive")
    checks.check_changeable(market)
    state.inactivate(market, order, "participant")


def activate(state: ExchangeState, command: Activate) -> None:
    market, order = find(state, command.series, command.order_id, command.account)
    if order.active:
        raise Refusal(f"Order {order.order_id} is already active")
    checks.check_enterable(market, order.price is None)
    _check_again(state, market, order, order.price, order.quantity)
    del market.inactive[order.order_id]
    order.active = True
    state.events.append(
        Accepted(
            state.now, order.series, order.order_id, order.account, order.side,
            order.price, order.quantity, order.validity, order.client,
        )
    )  # fmt: skip
    _requeue(state, market, order, "activate")


def find(state: ExchangeState, series: str, order_id: str, account: str) -> tuple[Market, Order]:
    """Another account's order gets the same answer as none, so that ids reveal nothing."""
    order = state.orders.get(order_id)
    if order is None or (account and account != order.account):
        raise Refusal(f"Unknown order {order_id}: it is filled, cancelled or was never entered")
    if order.bait_of is not None:
        raise Refusal(f"{order_id} is a bait: change its spread order, {order.bait_of.order_id}")
    if series and series != order.series:
        raise Refusal(f"Order {order_id} is in {order.series}, not {series}")
    return state.markets[order.series], order


def _check_again(
    state: ExchangeState, market: Market, order: Order, price: int | None, quantity: int
) -> None:
    checks.check_order(state, market, order.account, order.side, price, quantity, order)
    if market.legs and price is not None:
        pricing.check_price(market, price)


def _requeue(state: ExchangeState, market: Market, order: Order, action: str) -> None:
    """Treat a live order, which is on neither side, as if it were new."""
    order.rank = state.next_rank()
    if market.phase is _TRADING and order.price is not None:
        del state.orders[order.order_id]
        match(state, market, order, order.price, action)
    else:
        market.side(order.side).add(order)
