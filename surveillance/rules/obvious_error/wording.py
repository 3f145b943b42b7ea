"""An obvious error's alert, in words and figures."""

from collections.abc import Iterator
from typing import Any

from engine.book.mirror import Resting
from engine.clock import isoformat, time_of_day
from engine.events import Amended, AuctionCalled, Cancelled
from engine.rulebook.products import Product
from surveillance.rules.findings import Flag
from surveillance.rules.messages import Message, joined, plural
from surveillance.rules.obvious_error.definition import Auction
from surveillance.rules.obvious_error.following import OrderChange
from surveillance.rules.obvious_error.suspects import Suspect
from surveillance.rules.view import View
from surveillance.rules.wording import move

RULE = "obvious_error"
ORDERS_LISTED = 5
OVER = Message("The pre-open ended.")
NONE = Message("None")

_CLAUSES = {
    "metal": Message("Metal Procedures 3.7.8"),
    "currency": Message("Currency Procedures 4.7.8"),
    "stock": Message("Stock Futures Procedures 4.9.8"),
}
_BY_ANALOGY = Message("Stock Futures Procedures 4.9.8, by analogy")


def clause(product: Product) -> str:
    return _CLAUSES.get(product.product_class, _BY_ANALOGY)


def flag(view: View, called: AuctionCalled, auction: Auction, suspect: Suspect) -> Flag:
    series, reference, orders = called.series, called.reference, suspect.orders
    baseline = suspect.baseline
    mispriced = any(auction.is_mispriced(order, baseline.price) for order in orders)
    return Flag(
        rule=RULE,
        subject=series,
        severity="critical" if mispriced else "warning",
        summary=joined(_sentences(view, series, suspect)),
        clause=clause(auction.product),
        evidence={
            "order_ids": [order.order_id for order in (*orders, *suspect.auction_orders)],
            "orders": rows(view, series, orders),
            "auction_orders": rows(view, series, suspect.auction_orders),
            "tested_with": [order.order_id for order in suspect.others],
            "price_with": view.price(series, suspect.price_with),
            "price_without": view.price(series, baseline.price),
            "opens_without": baseline.opens,
            "reference": None if reference is None else view.price(series, reference),
            "side": orders[0].side,
            "matches_at": isoformat(called.matches_at),
        },
        facts=tuple(_facts(view, called, auction, suspect)),
        series=series,
        account=orders[0].account,
        deadline=called.matches_at,
    )


def rows(view: View, series: str, orders: list[Resting]) -> list[dict[str, Any]]:
    return [
        {
            "order_id": order.order_id,
            "price": None if order.price is None else view.price(series, order.price),
            "quantity": order.quantity,
            "side": order.side,
            "account": order.account,
        }
        for order in orders
    ]


def terms(view: View, series: str, order: Resting) -> Message:
    """As "buy 30 at 32,000"."""
    price = Message("any price") if order.price is None else view.format_price(series, order.price)
    if order.side == "buy":
        return Message("buy {quantity} at {price}", quantity=order.quantity, price=price)
    return Message("sell {quantity} at {price}", quantity=order.quantity, price=price)


def ending(auction: Auction, was: Suspect, cause: OrderChange | None) -> Message:
    if cause and any(order.order_id == cause.order_id for order in was.orders):
        return fate(cause)
    if all(map(auction.is_agreed, was.orders)):
        return Message("Other accounts now both bid and offer near its price.")
    return Message("The order no longer has a disproportionate effect on the opening price.")


def fate(change: OrderChange) -> Message:
    if isinstance(change, Amended):
        return Message("The order was amended.")
    if not isinstance(change, Cancelled):
        return Message("The order was inactivated.")
    if change.cause == "exchange":
        return Message("The exchange cancelled the order.")
    if change.cause == "participant":
        return Message("The participant cancelled the order.")
    return Message("The order was cancelled.")


def _sentences(view: View, series: str, suspect: Suspect) -> Iterator[Message]:
    first, count = suspect.orders[0], len(suspect.orders)
    figures = {
        "series": series,
        "price": view.format_price(series, suspect.price_with),
        "move": move(suspect.price_with, suspect.baseline.price),
        "baseline": _baseline(view, series, suspect),
    }
    if suspect.others:
        if count == 1:
            yield Message(
                "Order {order}, to {terms}, looks wrong.",
                order=first.order_id,
                terms=terms(view, series, first),
            )
        else:
            yield Message("{count} orders from one account look wrong.", count=count)
        yield plural(
            "With {count} wrong order from another account, the opening price of {series} is "
            "{price}, {move} {baseline}.",
            "With {count} wrong orders from other accounts, the opening price of {series} is "
            "{price}, {move} {baseline}.",
            len(suspect.others),
            **figures,
        )
    elif count == 1:
        yield Message(
            "Order {order}, to {terms}, puts {series}'s opening price at {price}, "
            "{move} {baseline}.",
            order=first.order_id,
            terms=terms(view, series, first),
            **figures,
        )
    else:
        yield Message(
            "{count} orders from one account put {series}'s opening price at {price}, "
            "{move} {baseline}.",
            count=count,
            **figures,
        )
    if behind := suspect.auction_orders:
        yield plural(
            "This matters only because of auction order {orders}, for {quantity}.",
            "This matters only because of {count} auction orders, for {quantity} in all.",
            len(behind),
            orders=behind[0].order_id,
            quantity=sum(order.quantity for order in behind),
        )


def _baseline(view: View, series: str, suspect: Suspect) -> Message:
    price = view.format_price(series, suspect.baseline.price)
    if suspect.baseline.opens:
        return Message("the {price} it would otherwise be", price=price)
    if suspect.orders[0].side == "buy":
        return Message("the best ask of {price}", price=price)
    return Message("the best bid of {price}", price=price)


def _facts(
    view: View, called: AuctionCalled, auction: Auction, suspect: Suspect
) -> Iterator[tuple[str, str]]:
    series, reference, thresholds = called.series, called.reference, auction.thresholds
    baseline = suspect.baseline
    for order in suspect.orders[:ORDERS_LISTED]:
        value = terms(view, series, order)
        if order.price is not None and auction.is_mispriced(order, baseline.price):
            value = Message(
                "{terms}, {move} the price without it (threshold: {percent}%)",
                terms=value,
                move=move(order.price, baseline.price),
                percent=str(thresholds.error_price_percent),
            )
        yield Message("Order {order}", order=order.order_id), value
    if (quantity := sum(order.quantity for order in suspect.orders)) >= auction.oversize:
        size = Message(
            "{quantity} in all (threshold: {percent}% of the largest order allowed, {largest})",
            quantity=quantity,
            percent=str(thresholds.error_quantity_percent),
            largest=auction.product.max_order_quantity,
        )
        yield Message("Size"), size
    for order in suspect.auction_orders[:ORDERS_LISTED]:
        yield Message("Auction order {order}", order=order.order_id), terms(view, series, order)
    if suspect.others:
        named = (order.order_id for order in suspect.others[:ORDERS_LISTED])
        yield Message("Tested together with"), ", ".join(named)
    yield Message("Opening price with"), view.format_price(series, suspect.price_with)
    without = view.format_price(series, baseline.price)
    if not baseline.opens:
        without = Message("None, so {baseline} is used", baseline=_baseline(view, series, suspect))
    yield Message("Opening price without"), without
    effect = Message(
        "{move} (threshold: {percent}%)",
        move=move(suspect.price_with, baseline.price),
        percent=str(thresholds.error_effect_percent),
    )
    yield Message("Effect"), effect
    yield Message("Reference"), NONE if reference is None else view.format_price(series, reference)
    yield Message("Orders match at"), time_of_day(called.matches_at)
