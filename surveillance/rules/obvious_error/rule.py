"""Flags pre-open orders that look wrong and move the opening price, until the orders match."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from engine.book.mirror import Resting
from engine.clock import isoformat, time_of_day
from engine.events import (
    Accepted,
    Amended,
    AuctionCalled,
    BookCleared,
    Cancelled,
    Inactivated,
    PhaseChanged,
    Revised,
)
from engine.rulebook.products import Product
from engine.rulebook.timetable import AUCTION_PHASES, Phase
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.obvious_error.parameters import ObviousErrorParameters
from surveillance.rules.obvious_error.pre_open import Owner, PreOpen
from surveillance.rules.obvious_error.suspects import Suspect, is_mispriced, is_oversized, suspects
from surveillance.rules.view import View
from surveillance.rules.wording import move

RULE = "obvious_error"
CLAUSES = {
    "metal": "Metal Procedures 3.7.8",
    "currency": "Currency Procedures 4.7.8",
    "stock": "Stock Futures Procedures 4.9.8",
}
OTHER_CLAUSE = f"{CLAUSES['stock']}, by analogy"
_ORDERS_LISTED = 5
_NO_LONGER = "The order no longer has a disproportionate effect on the opening price."


class ObviousError(Rule):
    name = RULE
    titles = {RULE: "Obvious error before the open"}
    needs = ("book", "all_orders")
    parameters = ObviousErrorParameters
    picture = "surveillance.markets.views.pictures.auction"
    panel = "control/cancel_slot.html"
    keys = (("x", "Write the reason for cancelling; Enter then cancels"),)

    @classmethod
    def why_idle(cls, products: Sequence[Product], day: date) -> str:
        opens = any(product.pre_open for product in products)
        return "" if opens else "none of the file's products opens by auction"

    @classmethod
    def reopens(cls, evidence: dict[str, Any], flag: Flag) -> str:
        # An account's wrong orders share one alert, so a closed one would hide the next.
        new = {*flag.evidence["order_ids"]} - {*evidence["order_ids"]}
        return "Found another wrong order" if new else ""

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._books: dict[str, PreOpen] = {}
        self._suspects: dict[str, dict[Owner, Suspect]] = {}

    @on(AuctionCalled, BookCleared)
    def _called(self, event: AuctionCalled | BookCleared) -> None:
        if isinstance(event, AuctionCalled) or event.series in self._books:
            self._books[event.series] = PreOpen(self.view.series[event.series].orders.values())
            self._judge(event.series)

    @on(Accepted, Amended, Cancelled, Inactivated)
    def _changed(self, event: Accepted | Amended | Cancelled | Inactivated) -> None:
        if event.series in self._books:
            order = self.view.series[event.series].orders.get(event.order_id)
            self._books[event.series].put(event.order_id, order)
            self._judge(event.series, event)

    @on(Revised)
    def _revised(self, event: Revised) -> None:
        for series in self._books:
            self._judge(series)

    @on(PhaseChanged)
    def _phase_changed(self, event: PhaseChanged) -> None:
        if event.phase not in AUCTION_PHASES and event.series in self._books:
            del self._books[event.series]
            matched = event.phase in (Phase.MATCHED, Phase.TRADING)
            ending = "The orders matched with it in the book." if matched else "The pre-open ended."
            for owner in self._suspects.pop(event.series, {}):
                self.clear(RULE, f"{event.series}/{owner}", ending)

    def _judge(
        self, series: str, cause: Accepted | Amended | Cancelled | Inactivated | None = None
    ) -> None:
        auction = self.view.series[series].auction
        if auction is None:
            return
        found = suspects(self._books[series], self.view.product(series), auction.reference)
        for owner, was in self._suspects.get(series, {}).items():
            if owner not in found:
                self.clear(RULE, f"{series}/{owner}", _ending(was, cause))
        for owner, suspect in found.items():
            self.flag(f"{series}/{owner}", self._describe(auction, suspect))
        self._suspects[series] = found

    def _describe(self, auction: AuctionCalled, suspect: Suspect) -> Flag:
        view, series = self.view, auction.series
        product, orders = view.product(series), suspect.orders
        thresholds = ObviousErrorParameters.of(product)
        first, reference = orders[0], auction.reference
        price_with = view.format_price(series, suspect.price_with)
        without = view.format_price(series, suspect.price_without)
        effect = move(suspect.price_with, suspect.price_without)
        if len(orders) == 1:
            what = f"Order {first.order_id}, to {self._describe_order(series, first)}, puts"
        else:
            what = f"{len(orders):,} {first.side} orders from one account put"
        baseline = f"the {without} it would otherwise be"
        if not suspect.opens_without:
            baseline = f"the best {'ask' if first.side == 'buy' else 'bid'} of {without}"
        return Flag(
            rule=RULE,
            subject=series,
            severity="critical",
            summary=f"{what} {series}'s opening price at {price_with}, {effect} {baseline}.",
            clause=CLAUSES.get(product.product_class, OTHER_CLAUSE),
            evidence={
                "order_ids": [order.order_id for order in orders],
                "orders": [
                    {
                        "order_id": order.order_id,
                        "price": None if order.price is None else view.price(series, order.price),
                        "quantity": order.quantity,
                    }
                    for order in orders
                ],
                "price_with": view.price(series, suspect.price_with),
                "price_without": view.price(series, suspect.price_without),
                "opens_without": suspect.opens_without,
                "reference": None if reference is None else view.price(series, reference),
                "side": first.side,
                "matches_at": isoformat(auction.matches_at),
            },
            facts=(
                *(
                    (f"Order {order.order_id}", self._why_wrong(series, order, suspect))
                    for order in orders[:_ORDERS_LISTED]
                ),
                ("Opening price with", price_with),
                (
                    "Opening price without",
                    without if suspect.opens_without else f"None; {baseline}",
                ),
                (
                    "Effect",
                    f"{effect}; it matters from {thresholds.error_effect_percent}%",
                ),
                (
                    "Reference",
                    "None" if reference is None else view.format_price(series, reference),
                ),
                ("Orders match at", time_of_day(auction.matches_at)),
            ),
            series=series,
            account=first.account,
            deadline=auction.matches_at,
        )

    def _describe_order(self, series: str, order: Resting) -> str:
        price = "any price" if order.price is None else self.view.format_price(series, order.price)
        return f"{order.side} {order.quantity:,} at {price}"

    def _why_wrong(self, series: str, order: Resting, suspect: Suspect) -> str:
        product, baseline = self.view.product(series), suspect.price_without
        thresholds = ObviousErrorParameters.of(product)
        reasons = [self._describe_order(series, order).capitalize()]
        if order.price is not None and is_mispriced(order, product, baseline):
            reasons.append(
                f"{move(order.price, baseline)} the price without it, and "
                f"{ObviousErrorParameters.of(product).error_price_percent}% looks wrong"
            )
        if is_oversized(order, product):
            reasons.append(
                f"at least {thresholds.error_quantity_percent}% of the largest order allowed, "
                f"{product.max_order_quantity:,}"
            )
        return "; ".join(reasons)


def _ending(was: Suspect, cause: Accepted | Amended | Cancelled | Inactivated | None) -> str:
    if cause is None or all(order.order_id != cause.order_id for order in was.orders):
        return _NO_LONGER
    if isinstance(cause, Cancelled):
        by = "exchange" if cause.cause == "exchange" else "participant"
        return f"The {by} cancelled the order." if cause.cause == by else "The order was cancelled."
    return "The order was amended." if isinstance(cause, Amended) else "The order was inactivated."
