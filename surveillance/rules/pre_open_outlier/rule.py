"""One warning a series an auction, when a limit or the opening is far from the reference."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from engine.book.mirror import Resting
from engine.clock import isoformat, time_of_day
from engine.events import AuctionCalled
from engine.rulebook.timetable import Phase
from surveillance.rules.findings import Finding, Flag
from surveillance.rules.messages import Message, joined, plural
from surveillance.rules.obvious_error import wording
from surveillance.rules.obvious_error.definition import is_through
from surveillance.rules.obvious_error.following import OrderChange, PreOpenRule
from surveillance.rules.pre_open_outlier.parameters import OutlierParameters
from surveillance.rules.view import View
from surveillance.rules.wording import move

RULE = "pre_open_outlier"
MOST_ORDERS = 50
"""That the evidence lists. After a large gap, one whole side of the book may be far out."""


@dataclass(slots=True)
class _Outliers:
    far: dict[str, Resting] = field(default_factory=dict)
    named: set[str] = field(default_factory=set)
    """Once named here an order stays, though it may become an obvious error too."""
    cleared: Finding | None = None


class PreOpenOutlier(PreOpenRule):
    name = RULE
    titles = {RULE: "Far from the reference before the open"}
    parameters = OutlierParameters
    picture = "surveillance.rules.pre_open_outlier.views.auction"
    incidents = ("surveillance.rules.pre_open_outlier.demo.far_limit",)

    @classmethod
    def reopens(cls, evidence: dict[str, Any], flag: Flag) -> str:
        # A series has one warning an auction, so a closed one would hide the next order.
        if {*flag.evidence["order_ids"]} - {*evidence["order_ids"]}:
            return Message("Found another order that is far from the reference")
        if flag.evidence["opening_price"] and not evidence["opening_price"]:
            return Message("Found the opening price far from the reference too")
        return ""

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._outliers: dict[str, _Outliers] = {}

    def judge(self, called: AuctionCalled, cause: OrderChange | None) -> None:
        series = called.series
        state = self._outliers.setdefault(series, _Outliers())
        named_cause = cause if cause and cause.order_id in state.named else None
        self._find_far(called, state, cause)
        # While limit orders still come the opening price swings, and a warning would be early.
        settled = self.view.series[series].phase is not Phase.PRE_OPENING
        undecided, opening = len(state.far) > len(state.named), None
        if cause and not (settled or undecided or named_cause):
            return
        if settled or undecided:
            auction = self.auction(called)
            opening = self._far_opening(called, auction.price) if settled else None
            if opening or undecided:
                errors = self.errors_in(series, auction).values()
                state.named |= state.far.keys() - {o.order_id for e in errors for o in e.orders}
                opening = None if errors else opening
        if state.named or opening:
            self._warn(called, state, opening, matched=False)
        elif self.flagged(RULE, series):
            back = Message("No limit or opening price is far from the reference any more.")
            ending = wording.fate(named_cause) if named_cause else back
            state.cleared = self.clear(RULE, series, ending)

    def ended(self, series: str, matched: bool) -> None:
        state, called = self._outliers.pop(series, _Outliers()), self.view.series[series].auction
        if matched and called and (price := self._far_opening(called, self.auction(called).price)):
            self._warn(called, state, price, matched=True)
        self.clear(RULE, series, Message("The auction was held.") if matched else wording.OVER)

    def _find_far(self, called: AuctionCalled, state: _Outliers, cause: OrderChange | None) -> None:
        reference, orders = called.reference, self.books[called.series].orders
        percent = OutlierParameters.of(self.view.product(called.series)).outlier_limit_percent
        for order_id in [cause.order_id] if cause else [*state.far, *orders]:
            order = orders.get(order_id)
            if (
                order
                and reference
                and percent
                and is_through(order.side, order.price, reference, percent)
            ):
                state.far[order_id] = order
            else:
                state.far.pop(order_id, None)
                state.named.discard(order_id)

    def _far_opening(self, called: AuctionCalled, price: int) -> int | None:
        percent = OutlierParameters.of(self.view.product(called.series)).outlier_opening_percent
        reference = called.reference
        far = (
            price and reference and percent and abs(price - reference) * 100 >= reference * percent
        )
        return price if far else None

    def _warn(
        self, called: AuctionCalled, state: _Outliers, opening: int | None, matched: bool
    ) -> None:
        reference = called.reference or 0
        orders = [order for order in state.far.values() if order.order_id in state.named]
        orders.sort(key=lambda order: -abs((order.price or 0) - reference))
        flag = _flag(self.view, called, orders, opening, matched)
        if state.cleared:
            self.resume(called.series, state.cleared, flag)
            state.cleared = None
        else:
            self.flag(called.series, flag)


def _flag(
    view: View, called: AuctionCalled, orders: list[Resting], opening: int | None, matched: bool
) -> Flag:
    series, reference, listed = called.series, called.reference or 0, orders[:MOST_ORDERS]
    return Flag(
        rule=RULE,
        subject=series,
        severity="warning",
        summary=joined(_sentences(view, called, orders, opening, matched)),
        clause=wording.clause(view.product(series)),
        evidence={
            "price": view.price(series, opening or orders[0].price or 0),
            "reference": view.price(series, reference),
            "opening_price": view.price(series, opening) if opening else None,
            "order_ids": [order.order_id for order in listed],
            "orders": wording.rows(view, series, listed),
            "matches_at": isoformat(called.matches_at),
        },
        facts=tuple(_facts(view, called, orders, opening)),
        series=series,
        account=orders[0].account if orders else "",
        deadline=called.matches_at,
    )


def _sentences(
    view: View, called: AuctionCalled, orders: list[Resting], opening: int | None, matched: bool
) -> Iterator[Message]:
    series, reference = called.series, called.reference or 0
    figures = {"series": series, "reference": view.format_price(series, reference)}
    if opening:
        about = {"price": view.format_price(series, opening), "move": move(opening, reference)}
        if matched:
            yield Message(
                "{series} opened at {price}, {move} the reference of {reference}.",
                **figures | about,
            )
        else:
            yield Message(
                "{series} is about to open at {price}, {move} the reference of {reference}.",
                **figures | about,
            )
    if orders:
        yield Message(
            "Order {order} in {series}, to {terms}, is {move} the reference of {reference}.",
            order=orders[0].order_id,
            terms=wording.terms(view, series, orders[0]),
            move=move(orders[0].price or 0, reference),
            **figures,
        )
    if orders[1:]:
        yield plural(
            "{count} more order is also far out.",
            "{count} more orders are also far out.",
            len(orders) - 1,
        )


def _facts(
    view: View, called: AuctionCalled, orders: list[Resting], opening: int | None
) -> Iterator[tuple[str, str]]:
    series, reference = called.series, called.reference or 0
    thresholds = OutlierParameters.of(view.product(series))

    def distance(what: str, price: int, percent: object) -> Message:
        return Message(
            "{what}, {move} the reference (threshold: {percent}%)",
            what=what,
            move=move(price, reference),
            percent=str(percent),
        )

    if opening:
        price = view.format_price(series, opening)
        yield Message("Opening price"), distance(price, opening, thresholds.outlier_opening_percent)
    for order in orders[: wording.ORDERS_LISTED]:
        terms = wording.terms(view, series, order)
        yield (
            Message("Order {order}", order=order.order_id),
            distance(terms, order.price or 0, thresholds.outlier_limit_percent),
        )
    yield Message("Reference"), view.format_price(series, reference)
    yield Message("Orders match at"), time_of_day(called.matches_at)
