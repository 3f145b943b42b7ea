"""The trades that an alert names, and striking them out."""

from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from engine.clock import MINUTE, to_date
from engine.commands import Command, StrikeOut
from surveillance.control.cancelling import Cancellable
from surveillance.journal.models import market_now
from surveillance.markets.models import Trade
from surveillance.reference.revisions import rulebook
from surveillance.rules.messages import Message, plural


class Named(NamedTuple):
    trade_id: int
    time: int
    price: Decimal
    quantity: int
    buy_account: str
    sell_account: str
    struck: bool

    @property
    def mark(self) -> str:
        return str(self.trade_id)


class Trades(Cancellable[Named]):
    """A claim made in time is settled afterwards, so striking out outlasts the alert."""

    template = "error_trade/trades.html"
    asked = Message("Strike out an error trade")
    audited = Message("Struck out trades")
    nothing_done = Message("Nothing was struck out.")
    not_done = Message("Not struck out.")
    changed = Message("The trades have just changed. Look again, and repeat if need be.")
    usual_reasons = {
        Message("Both sides agree"): Message("Both parties agree that it is an error"),
        Message("Claim upheld"): Message("The claim was made in time, and is upheld"),
    }

    @cached_property
    def _trades(self) -> list[Named]:
        alert = self.alert
        trades = Trade.objects.filter(
            partition=alert.partition_id,
            series=alert.series,
            time__range=(alert.time, alert.updated),
            trade_id__in=alert.evidence["trade_ids"],
        )
        return list(map(Named._make, trades.order_by("position").values_list(*Named._fields)))

    @cached_property
    def _window(self) -> int:
        product = rulebook().on(to_date(market_now())).products.get(self.alert.product)
        return product.strike_out_minutes * MINUTE if product else 0

    def items(self) -> list[Named]:
        if self.alert.is_elsewhere:
            return []
        since = market_now() - self._window
        return [trade for trade in self._trades if trade.time > since and not trade.struck]

    def obstacle(self) -> str:
        if not self.alert.live:
            return Message("These trades are from a file or a past month, not the live market.")
        if self.alert.is_elsewhere:
            return Message("These trades are from a followed log. Only their venue can undo them.")
        if all(trade.struck for trade in self._trades):
            return Message("Nothing is left to strike out.")
        if not self.items():
            return plural(
                "It is too late: a trade can be struck out here for {count} minute.",
                "It is too late: a trade can be struck out here for {count} minutes.",
                self._window // MINUTE,
            )
        return ""

    def commands(self, chosen: list[Named], reason: str, officer: str) -> list[Command]:
        ids = " ".join(trade.mark for trade in chosen)
        return [StrikeOut(0, self.alert.series, None, reason, officer, ids)]

    def name(self, chosen: list[Named]) -> Message:
        series = self.alert.series
        if chosen[1:]:
            return Message("{count} trades in {series}", count=len(chosen), series=series)
        return Message("trade {id} in {series}", id=chosen[0].mark, series=series)

    def step(self, name: str, done: bool) -> Message:
        if done:
            return Message("struck out {trades}", trades=name)
        return Message("tried to strike out {trades}", trades=name)

    def state(self) -> dict[str, Any]:
        alert, standing = self.alert, self.items()
        return {
            "trades": self._trades,
            "standing": dict.fromkeys(trade.trade_id for trade in standing),
            "marks": " ".join(trade.mark for trade in standing),
            "unlisted": alert.evidence["count"] - len(alert.evidence["trade_ids"]),
            "price": alert.evidence["price"],
            "base": alert.evidence["base"],
            "claimable": alert.live and alert.active and market_now() < (alert.deadline or 0),
            "strike_by": standing[0].time + self._window if standing else None,
            "obstacle": self.obstacle(),
            "cancellable": bool(standing),
            "poll": 1 if standing or alert.active else 0,
        }
