"""Entering, amending, inactivating and cancelling orders (Rules 1207 to 1213)."""

from engine import checks
from engine.book import Order
from engine.combinations import books, pricing
from engine.commands import Activate, Amend, Cancel, ExchangeCancel, Inactivate, New
from engine.events import Accepted, Amended, Cancelled
from engine.floor import Floor, Refusal
from engine.market import Market
from engine.matching import match
from engine.timetable import AUCTION_PHASES, Phase

_TRADING = Phase.TRADING
_IMMEDIATE = ("fak", "fok")


def new(floor: Floor, command: New) -> None:
    series, order_id, account = command.series, command.order_id, command.account
    side, quantity, validity = command.side, command.quantity, command.validity
    market = floor.markets.get(series) or books.market(floor, series)
    price = market.ticks.get(str(command.price))
    # Most orders are seen to be good at a glance. Any doubt gets every check.
    if (
        price is None
        or not market.plain
        or floor.gated
        or not 0 < quantity <= market.largest
        or command.order_type != "limit"
        or validity == "gtd"
        or order_id in floor.orders
        or not order_id
    ):
        price = check_new(floor, market, command)
    floor.ranks = rank = floor.ranks + 1
    client = command.client
    order = Order(
        order_id, series, account, side, price, quantity, rank,
        validity, command.good_till, command.text, client,
    )  # fmt: skip
    floor.events.append(
        Accepted(floor.now, series, order_id, account, side, price, quantity, validity, client)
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
        match(floor, market, order, price, "new")
    else:
        own.add(order)
        floor.orders[order_id] = order


def check_new(floor: Floor, market: Market, command: New) -> int | None:
    """The order's price in ticks, if it can be taken."""
    auction = command.order_type == "auction"
    checks.check_enterable(market, auction)
    if market.phase is not _TRADING and command.validity in _IMMEDIATE:
        raise Refusal("Fill-and-kill and fill-or-kill orders are not taken in the pre-open")
    checks.check_id(floor, command.order_id)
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
    checks.check_order(floor, market, command.account, command.side, price, command.quantity)
    return price


def amend(floor: Floor, command: Amend) -> None:
    market, order = find(floor, command.series, command.order_id, command.account)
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
            _check_again(floor, market, order, price, quantity)
            market.side(order.side).remove(order)
        elif market.product.pre_session_inactivates:
            floor.inactivate(market, order, "participant", "Repriced or raised before the session")
        else:
            raise Refusal("Before a session an order can only be cancelled, inactivated or reduced")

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
    if order.active and not keeps_priority:
        _requeue(floor, market, order, "amend")


def cancel(floor: Floor, command: Cancel) -> None:
    order_id = command.order_id
    order = floor.orders.get(order_id)
    if (
        order is not None
        and order.account == command.account
        and order.series == command.series
        and order.active
        and (market := floor.markets[order.series]).plain
    ):
        (market.bids if order.side == "buy" else market.asks).remove(order)
        del floor.orders[order_id]
        floor.events.append(
            Cancelled(floor.now, order.series, order_id, order.account, order.quantity)
        )
        return
    market, order = find(floor, command.series, order_id, command.account)
    if order.active:
        checks.check_changeable(market)
    floor.cancel(market, order, "participant")


def exchange_cancel(floor: Floor, command: ExchangeCancel) -> None:
    pre_open = command.during == "pre_open"
    if pre_open and floor.market(command.series).phase not in AUCTION_PHASES:
        raise Refusal(f"Too late: the pre-open of {command.series} is over")
    market, order = find(floor, command.series, command.order_id, "")
    if pre_open and not order.active:
        raise Refusal(f"Order {order.order_id} has been made inactive")
    repriced = command.price is not None and market.listing.ticks(command.price) != order.price
    if repriced or command.quantity not in (None, order.quantity):
        limit = "the opening price" if order.price is None else market.spell(order.price)
        raise Refusal(f"Order {order.order_id} has changed, to {order.quantity:,} at {limit}")
    floor.cancel(market, order, "exchange", command.reason)


def inactivate(floor: Floor, command: Inactivate) -> None:
    market, order = find(floor, command.series, command.order_id, command.account)
    if not order.active:
        raise Refusal(f"Order {order.order_id} is already inactive")
    checks.check_changeable(market)
    floor.inactivate(market, order, "participant")


def activate(floor: Floor, command: Activate) -> None:
    market, order = find(floor, command.series, command.order_id, command.account)
    if order.active:
        raise Refusal(f"Order {order.order_id} is already active")
    checks.check_enterable(market, order.price is None)
    _check_again(floor, market, order, order.price, order.quantity)
    del market.inactive[order.order_id]
    order.active = True
    floor.events.append(
        Accepted(
            floor.now, order.series, order.order_id, order.account, order.side,
            order.price, order.quantity, order.validity, order.client,
        )
    )  # fmt: skip
    _requeue(floor, market, order, "activate")


def find(floor: Floor, series: str, order_id: str, account: str) -> tuple[Market, Order]:
    """Another account's order gets the same answer as none, so that ids reveal nothing."""
    order = floor.orders.get(order_id)
    if order is None or (account and account != order.account):
        raise Refusal(f"Unknown order {order_id}: it is filled, cancelled or was never entered")
    if order.bait_of is not None:
        raise Refusal(f"{order_id} is a bait: change its spread order, {order.bait_of.order_id}")
    if series and series != order.series:
        raise Refusal(f"Order {order_id} is in {order.series}, not {series}")
    return floor.markets[order.series], order


def _check_again(
    floor: Floor, market: Market, order: Order, price: int | None, quantity: int
) -> None:
    checks.check_order(floor, market, order.account, order.side, price, quantity, order)
    if market.legs and price is not None:
        pricing.check_price(market, price)


def _requeue(floor: Floor, market: Market, order: Order, action: str) -> None:
    """Treat a live order, which is on neither side, as if it were new."""
    order.rank = floor.next_rank()
    if market.phase is _TRADING and order.price is not None:
        del floor.orders[order.order_id]
        match(floor, market, order, order.price, action)
    else:
        market.side(order.side).add(order)
