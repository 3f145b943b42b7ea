"""A pre-open book that can say, quickly, whose orders might be moving its opening price."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from copy import copy
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from math import ceil, floor, inf
from typing import TypeVar

from engine.book.auction import Ladder
from engine.book.mirror import Resting
from engine.commands import Side

Key = TypeVar("Key")
Owner = tuple[Side, str, str]
"""One account's orders on one side. An order with no account is its own owner."""


def owner_of(order: Resting) -> Owner:
    return order.side, order.account, "" if order.account else order.order_id


class PreOpen:
    def __init__(self, orders: Iterable[Resting]) -> None:
        self.orders: dict[str, Resting] = {}
        self._depth: dict[Side, dict[int | None, int]] = {"buy": {}, "sell": {}}
        self._totals: dict[Side, dict[Owner, int]] = {"buy": {}, "sell": {}}
        self._largest: dict[Side, int] = {"buy": 0, "sell": 0}
        """No owner's total is above this."""
        self._owned: dict[Owner, dict[str, Resting]] = {}
        self._owners_at: dict[int | None, dict[Owner, int]] = {}
        for order in orders:
            self.put(order.order_id, order)

    def put(self, order_id: str, order: Resting | None) -> None:
        """Take up an order as it now stands; None if it is gone."""
        if (old := self.orders.pop(order_id, None)) is not None:
            self._count(old, -old.quantity)
            del self._owned[owner_of(old)][order_id]
        if order is not None and order.quantity > 0:
            self.orders[order_id] = order = copy(order)
            self._count(order, order.quantity)
            self._owned.setdefault(owner_of(order), {})[order_id] = order

    def ladder(self) -> Ladder:
        return Ladder(self._depth["buy"], self._depth["sell"])

    def movers(
        self, ladder: Ladder, price: int, percent: Decimal
    ) -> Iterator[tuple[Owner, list[Resting], list[Resting]]]:
        """Each owner whose orders might move the opening `price` by `percent`: all of its
        orders, and those that might do so alone. Whoever is left out certainly cannot.
        """
        first = bisect_left(ladder.prices, ladder.best("sell") or 0)
        candidates = range(first, bisect_right(ladder.prices, ladder.best("buy") or 0))
        near = self._slack_to_stay_near(ladder, candidates, price, percent)
        same, pivots = _slack_to_stay_put(ladder, candidates)
        for side in ("buy", "sell"):
            best, slack = ladder.best(side), max(near[side], same)
            owners = dict.fromkeys(self._larger_than(side, slack))
            # Orders at the prices that decide the matter count at smaller sizes too.
            for pivot in pivots if near[side] < same else ():
                owners |= {
                    owner: None
                    for owner in self._owners_at[pivot]
                    if owner[0] == side and self._totals[side][owner] > near[side]
                }
            # Without the only owner of the best price, the range of candidates itself shrinks.
            at_best = list(islice((o for o in self._owners_at[best] if o[0] == side), 2))
            if len(at_best) == 1:
                owners[at_best[0]] = None
            for owner in owners:
                orders = list(self._owned[owner].values())
                decisive = (best, *pivots)
                yield (
                    owner,
                    orders,
                    [o for o in orders if o.quantity > slack or o.price in decisive],
                )

    def _larger_than(self, side: Side, quantity: float) -> list[Owner]:
        if quantity >= self._largest[side]:
            return []
        totals = self._totals[side]
        self._largest[side] = max(totals.values())
        return [owner for owner, total in totals.items() if total > quantity]

    def _slack_to_stay_near(
        self, ladder: Ladder, candidates: range, price: int, percent: Decimal
    ) -> dict[Side, float]:
        """The most that can leave each side with the opening price sure to stay within `percent`.

        The price is one of the two candidates on either side of where supply overtakes demand.
        So it stays near while that crossing has two candidates between it and each edge.
        """
        prices, share = ladder.prices, Fraction(percent) / 100
        near_from = bisect_right(prices, floor(price / (1 + share)))
        near_to = bisect_left(prices, ceil(price / (1 - share)))
        spare_demand = spare_supply = inf
        if candidates.start < near_from:
            index = self._two_prices_in(prices, range(near_from, candidates.stop))
            spare_demand = -1 if index is None else ladder.demand[index] - ladder.supply[index]
        if candidates.stop > near_to:
            index = self._two_prices_in(prices, range(near_to - 1, candidates.start - 1, -1))
            spare_supply = -1 if index is None else ladder.supply[index] - ladder.demand[index] - 1
        if min(spare_demand, spare_supply) < 0:
            return {"buy": -1, "sell": -1}
        return {"buy": spare_demand, "sell": spare_supply}

    def _two_prices_in(self, prices: list[int], indexes: range) -> int | None:
        """The first index by which two prices are passed that outlast any one owner's leaving."""
        sole: Counter[Owner] = Counter()
        for passed, index in enumerate(indexes, 1):
            owners = self._owners_at[prices[index]]
            if len(owners) == 1:
                sole.update(owners.keys())
            if passed - max(sole.values(), default=0) >= 2:
                return index
        return None

    def _count(self, order: Resting, quantity: int) -> None:
        owner = owner_of(order)
        _add(self._depth[order.side], order.price, quantity)
        _add(self._totals[order.side], owner, quantity)
        total = self._totals[order.side].get(owner, 0)
        self._largest[order.side] = max(self._largest[order.side], total)
        _add(self._owners_at.setdefault(order.price, {}), owner, quantity)


def _slack_to_stay_put(ladder: Ladder, candidates: range) -> tuple[float, list[int]]:
    """The most that can leave, from any price but those returned, and change nothing.

    This is the bound that helps when a huge order has pulled the price out to where few others
    are: the crossing stays where it is, and so does the choice between its two sides.
    """
    demand, supply = ladder.demand, ladder.supply
    above = bisect_left(
        range(candidates.stop), True, candidates.start, key=lambda at: supply[at] > demand[at]
    )
    below, margins = above - 1, []
    if below in candidates:
        margins.append(demand[below] - supply[below])
    if above in candidates:
        margins.append(supply[above] - demand[above] - 1)
    if below in candidates and above in candidates:
        margins.append(abs(supply[below] - demand[above]) - 1)
    nearest = [index for index in range(above - 2, above + 2) if index in candidates]
    return min(margins), [ladder.prices[index] for index in nearest]


def _add(totals: dict[Key, int], key: Key, quantity: int) -> None:
    totals[key] = totals.get(key, 0) + quantity
    if not totals[key]:
        del totals[key]
