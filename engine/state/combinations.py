"""What the exchange remembers about combinations and off-book trades."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from engine.book.market import Market
from engine.book.orders import Order
from engine.events import Traded
from engine.rulebook.series import Leg


class Post(NamedTuple):
    """A strategy on the bulletin board. Each leg's ratio is its whole quantity."""

    order_id: str
    account: str
    legs: tuple[Leg, ...]
    price: int
    rank: int
    client: str = ""


class Deal(NamedTuple):
    """Off-book trades that stand or are struck out together."""

    series: str
    trade_date: date
    trades: list[Traded]


@dataclass(slots=True)
class Combinations:
    books: dict[str, Market] = field(default_factory=dict)
    baits: dict[str, dict[tuple[str, str], Order]] = field(default_factory=dict)
    """By root, then by the spread order's id and the leg that shows the bait."""
    tops: dict[str, dict[str, tuple[int, ...]]] = field(default_factory=dict)
    """By root and leg, the second and the best levels that the baits were worked out from."""
    board: dict[str, Post] = field(default_factory=dict)
    deals: list[Deal] = field(default_factory=list)
    numbers: Counter[str] = field(default_factory=Counter)
    """By root, the tailor-made combinations ever listed, so that no code is used twice."""
    # These count by trade date and participant.
    created: Counter[tuple[date, str]] = field(default_factory=Counter)
    entries: Counter[tuple[date, str]] = field(default_factory=Counter)
    trades: Counter[tuple[date, str]] = field(default_factory=Counter)

    def forget_before(self, day: date) -> None:
        self.deals = [deal for deal in self.deals if deal.trade_date >= day]
        for counts in (self.created, self.entries, self.trades):
            for key in [key for key in counts if key[0] < day]:
                del counts[key]
