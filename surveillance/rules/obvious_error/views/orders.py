"""The orders that a pre-open alert names, and what has become of the opening price."""

from decimal import Decimal
from hashlib import sha256
from typing import Any, NamedTuple

from engine.commands import Command, ExchangeCancel
from surveillance.control.cancelling import Cancellable
from surveillance.journal.models import market_now
from surveillance.markets.models import Series, Trade
from surveillance.rules.messages import Message, joined, plural

_ORDERS_NAMED = 5


class Order(NamedTuple):
    order_id: str
    price: Decimal | None
    quantity: int
    side: str
    account: str

    @property
    def mark(self) -> str:
        return sha256(ascii(self).encode()).hexdigest()[:12]


class Orders(Cancellable[Order]):
    template = "obvious_error/orders.html"
    asked = Message("Cancel an obvious error")
    audited = Message("Cancelled an order")
    nothing_done = Message("Nothing was cancelled.")
    not_done = Message("Not cancelled.")
    changed = Message("The orders have just changed. Look again, and repeat if need be.")
    usual_reasons = {
        Message("Wrong price"): Message("A wrong price is distorting the opening"),
        Message("Wrong size"): Message("A wrong size is distorting the opening"),
        Message("Participant confirms"): Message("The participant confirms that it is an error"),
    }

    def items(self) -> list[Order]:
        alert, evidence = self.alert, self.alert.evidence
        return [
            # Release 1.0.0 gave the side and the account once, for the whole alert.
            Order(
                row["order_id"],
                row["price"] and Decimal(row["price"]),
                row["quantity"],
                row.get("side") or evidence["side"],
                row.get("account", alert.account),
            )
            for row in (*evidence.get("orders", ()), *evidence.get("auction_orders", ()))
        ]

    def obstacle(self) -> str:
        if not self.alert.live:
            return Message("These orders are from a file or a past month, not the live market.")
        if self.alert.is_elsewhere:
            return Message(
                "These orders are from a followed log. Cancel them where they were sent."
            )
        if not self.alert.active:
            return joined([Message("The alert has cleared."), self.alert.as_messages("ending")])
        return ""

    def commands(self, chosen: list[Order], reason: str, officer: str) -> list[Command]:
        series = self.alert.series
        return [
            ExchangeCancel(0, series, o.order_id, reason, officer, o.price, o.quantity, "pre_open")
            for o in chosen
        ]

    def name(self, chosen: list[Order]) -> Message:
        count, series = len(chosen), self.alert.series
        if count > _ORDERS_NAMED:
            return Message("{count} orders in {series}", count=count, series=series)
        ids = ", ".join(order.order_id for order in chosen)
        return plural(
            "order {ids} in {series}", "orders {ids} in {series}", count, ids=ids, series=series
        )

    def step(self, name: str, done: bool) -> Message:
        if done:
            return Message("cancelled {orders}", orders=name)
        return Message("tried to cancel {orders}", orders=name)

    def state(self) -> dict[str, Any]:
        alert, evidence, orders = self.alert, self.alert.evidence, self.items()
        matched = not alert.live or market_now() >= (alert.deadline or 0)
        cancellable = alert.active and not (matched or alert.is_elsewhere) and bool(orders)
        # An outlier's alert does not say what its orders do to the opening price.
        compared = "price_with" in evidence
        price_now = None if cancellable and compared else self._opening_price(matched)
        # An auction order named beside them may well be honest, so it is cancelled only by itself.
        wrong = orders[: len(evidence.get("orders", ()))]
        return {
            "orders": orders,
            "wrong": wrong,
            "marks": " ".join(order.mark for order in wrong),
            "several_accounts": len({order.account for order in orders}) > 1,
            "compared": compared,
            "price_with": evidence.get("price_with"),
            "price_without": evidence["price_without"] if evidence.get("opens_without") else None,
            "reference": evidence.get("reference"),
            "price_now": price_now,
            "active": alert.active,
            "matched": matched,
            "cancellable": cancellable,
            "poll": 1 if alert.active or not matched else 10 if price_now is None else 0,
        }

    def _opening_price(self, matched: bool) -> Decimal | None:
        """Of the alert's own auction: the price that it matched at, or would if it matched now."""
        alert = self.alert
        here = {"partition": alert.partition_id, "series": alert.series}
        if matched:
            trades = Trade.objects.filter(**here, kind=Trade.Kind.AUCTION, time=alert.deadline or 0)
            return trades.values_list("price", flat=True).first()
        lines = Series.objects.filter(**here, matches_at=alert.deadline)
        return lines.values_list("opening_price", flat=True).first()
