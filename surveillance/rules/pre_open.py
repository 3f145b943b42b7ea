"""A pre-open book that can say, quickly, whose orders might be moving its opening price."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from copy import copy
from decimal import Decimal
from fractions import Fraction
from math import inf
from typing import TypeVar

from engine.auction import Ladder
from engine.commands import Side
from engine.mirror import Resting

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
        for side, slack in self._slack(ladder, price, percent).items():
            best = ladder.best(side)
            at_best = [owner for owner in self._owners_at[best] if owner[0] == side]
            owners = [owner for owner, total in self._totals[side].items() if total > slack]
            # Without the only owner of the best price, the range of candidates itself shrinks.
            if len(at_best) == 1 and at_best[0] not in owners:
                owners += at_best
            for owner in owners:
                orders = list(self._owned[owner].values())
                yield owner, orders, [o for o in orders if o.quantity > slack or o.price == best]

    def _slack(self, ladder: Ladder, price: int, percent: Decimal) -> dict[Side, float]:
        """The most that can leave each side with the opening price sure to stay near.

        The price is one of the two candidates on either side of where supply overtakes demand.
        So it stays near while that crossing has two candidates between it and each edge.
        """
        prices, share = ladder.prices, Fraction(percent) / 100
        near_from = bisect_right(prices, price / (1 + share))
        near_to = bisect_left(prices, price / (1 - share))
        first = bisect_left(prices, ladder.best("sell") or 0)
        last = bisect_right(prices, ladder.best("buy") or 0)
        spare_demand = spare_supply = inf
        if first < near_from:
            index = self._two_prices_in(prices, range(near_from, last))
            spare_demand = -1 if index is None else ladder.demand[index] - ladder.supply[index]
        if last > near_to:
            index = self._two_prices_in(prices, range(near_to - 1, first - 1, -1))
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
        _add(self._owners_at.setdefault(order.price, {}), owner, quantity)


def _add(totals: dict[Key, int], key: Key, quantity: int) -> None:
    totals[key] = totals.get(key, 0) + quantity
    if not totals[key]:
        del totals[key]
