"""The error trades of one series within one claim period, which make one alert."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from engine.events import SETS_PRICE, Traded
from surveillance.rules.error_trade.base_price import Base


class Claimable(NamedTuple):
    trade: Traded
    base: Base
    percent: Decimal
    until: int
    overnight: bool
    """It is no further from the previous close than a market may move overnight."""

    @property
    def distance(self) -> Fraction:
        return abs(Fraction(self.trade.price) / self.base.price - 1)


@dataclass(slots=True)
class Claims:
    first: Claimable
    furthest: Claimable
    trade_ids: list[int] = field(default_factory=list)
    quantity: int = 0
    overnight: bool = True
    standing: dict[tuple[int, int], Claimable] = field(default_factory=dict)
    """Those not struck out, oldest first, by time and id."""

    @property
    def key(self) -> str:
        trade = self.first.trade
        return f"{trade.series}/{trade.time}/{trade.trade_id}"

    def add(self, claimable: Claimable) -> None:
        trade = claimable.trade
        self.standing[trade.time, trade.trade_id] = claimable
        self.trade_ids.append(trade.trade_id)
        self.quantity += trade.quantity
        self.overnight &= claimable.overnight
        if claimable.distance > self.furthest.distance:
            self.furthest = claimable

    def strike(self, trade: Traded) -> bool:
        """Whether it was one of these."""
        return self.standing.pop((trade.time, trade.trade_id), None) is not None

    def latest_price(self) -> Claimable | None:
        """The last of those that stand and set a price."""
        return next(
            (c for c in reversed(self.standing.values()) if c.trade.kind in SETS_PRICE), None
        )

    def next_deadline(self, now: int) -> int | None:
        return next((each.until for each in self.standing.values() if each.until > now), None)
