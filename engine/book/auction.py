"""The calculated opening price (Metal Procedures 3.7; the other Procedures say the same)."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import accumulate, repeat
from typing import NamedTuple, Protocol

from engine.commands import Side

Depth = Mapping[int | None, int]
"""Quantity by limit price, with auction orders under None."""


class Priced(Protocol):
    @property
    def price(self) -> int | None: ...
    @property
    def quantity(self) -> int: ...


class Opening(NamedTuple):
    price: int
    quantity: int


def depth_of(orders: Iterable[Priced]) -> Counter[int | None]:
    depth: Counter[int | None] = Counter()
    for order in orders:
        depth[order.price] += order.quantity
    return depth


class Ladder:
    """Demand and supply at every limit price.

    Built in one pass, it then answers by bisection, also for the book less some of its orders.
    """

    def __init__(self, bids: Depth, asks: Depth) -> None:
        self._depth: dict[Side, Depth] = {"buy": bids, "sell": asks}
        self._limits: dict[Side, list[int]] = {
            "buy": sorted(price for price in bids if price is not None)[::-1],
            "sell": sorted(price for price in asks if price is not None),
        }
        self.prices = sorted({*self._limits["buy"], *self._limits["sell"]})
        falling = map(bids.get, reversed(self.prices), repeat(0))
        self.demand = list(accumulate(falling, initial=bids.get(None, 0)))[:0:-1]
        rising = map(asks.get, self.prices, repeat(0))
        self.supply = list(accumulate(rising, initial=asks.get(None, 0)))[1:]

    def best(self, side: Side, without: Depth | None = None) -> int | None:
        """The best limit price on a side."""
        depth = self._depth[side]
        for price in self._limits[side]:
            if not without or depth[price] > without.get(price, 0):
                return price
        return None

    def opening(
        self, reference: int | None, side: Side = "buy", without: Depth | None = None
    ) -> Opening | None:
        """The opening, if any, had `without` not been on `side` of the book."""
        gone: dict[Side, Depth] = {"buy": {}, "sell": {}, side: without or {}}
        bid, ask = self.best("buy", gone["buy"]), self.best("sell", gone["sell"])
        if bid is None or ask is None or bid < ask:
            return None
        prices = self.prices

        def totals(index: int) -> tuple[int, int]:
            price = prices[index]
            buys = sum(q for p, q in gone["buy"].items() if p is None or p >= price)
            sells = sum(q for p, q in gone["sell"].items() if p is None or p <= price)
            return self.demand[index] - buys, self.supply[index] - sells

        def oversupplied(index: int) -> bool:
            buys, sells = totals(index)
            return sells > buys

        def still_quoted(index: int) -> bool:
            price = prices[index]
            return any(self._depth[s].get(price, 0) > gone[s].get(price, 0) for s in gone)

        def merit(index: int) -> tuple[int, int, int, int]:
            buys, sells = totals(index)
            distance = 0 if reference is None else abs(prices[index] - reference)
            # The rule's third test, the larger total, cannot separate what these two do not.
            return min(buys, sells), -abs(buys - sells), -distance, prices[index]

        low, high = bisect_left(prices, ask), bisect_right(prices, bid)
        crossing = bisect_left(range(high), True, low, key=oversupplied)
        # Volume and balance both worsen away from the crossing, and at most two prices share
        # both totals, so the best is among the two nearest on each side.
        nearest: list[int] = []
        for indexes in (range(crossing - 1, low - 1, -1), range(crossing, high)):
            nearest += [i for i, _ in zip(filter(still_quoted, indexes), range(2), strict=False)]
        quantity, _, _, price = max(map(merit, nearest))
        return Opening(price, quantity)
