"""The orders that an obvious-error alert names, and what has become of the opening price."""

from decimal import Decimal
from hashlib import sha256
from typing import NamedTuple

from engine.commands import ExchangeCancel
from surveillance.alerts.models import Alert
from surveillance.markets.models import Series, Trade


class Suspect(NamedTuple):
    order_id: str
    price: Decimal | None
    quantity: int

    @property
    def mark(self) -> str:
        """Names the order as it is now, so that a form cannot cancel what was never shown."""
        return sha256(ascii(self).encode()).hexdigest()[:12]

    def cancellation(self, series: str, reason: str, officer: str) -> ExchangeCancel:
        return ExchangeCancel(
            0, series, self.order_id, reason, officer, self.price, self.quantity, "pre_open"
        )


def suspects_of(alert: Alert) -> list[Suspect]:
    return [
        Suspect(row["order_id"], row["price"] and Decimal(row["price"]), row["quantity"])
        for row in alert.evidence.get("orders", ())
    ]


def opening_price(alert: Alert, matched: bool) -> Decimal | None:
    """Of the alert's own auction: the price that it matched at, or would if it matched now."""
    here = {"partition": alert.partition_id, "series": alert.series}
    if matched:
        trades = Trade.objects.filter(**here, kind=Trade.Kind.AUCTION, time=alert.deadline or 0)
        return trades.values_list("price", flat=True).first()
    lines = Series.objects.filter(**here, matches_at=alert.deadline)
    return lines.values_list("opening_price", flat=True).first()
