"""A pre-open book, kept by owner as well as by price."""

from collections.abc import Iterable, Iterator
from copy import copy
from itertools import islice
from typing import TypeVar

from engine.book.auction import Ladder
from engine.book.mirror import Resting
from engine.commands import Side
from engine.rulebook.holders import name_key

Key = TypeVar("Key")
Owner = tuple[Side, str, str]
"""An account's orders on one side, however it is spelt. An order with no account stands alone."""

SIDES: tuple[Side, Side] = ("buy", "sell")
SIGN: dict[Side, int] = {"buy": 1, "sell": -1}


def owner_of(order: Resting) -> Owner:
    return order.side, name_key(order.account), "" if order.account else order.order_id


class PreOpen:
    def __init__(self, orders: Iterable[Resting]) -> None:
        self.orders: dict[str, Resting] = {}
        self.depth: dict[Side, dict[int | None, int]] = {"buy": {}, "sell": {}}
        self.totals: dict[Side, dict[Owner, int]] = {"buy": {}, "sell": {}}
        self.owners_at: dict[int | None, dict[Owner, int]] = {}
        self._largest: dict[Side, int] = {"buy": 0, "sell": 0}
        """No owner's total is above this."""
        self._owned: dict[Owner, dict[str, Resting]] = {}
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

    def ladder(self, without: Iterable[Resting] = ()) -> Ladder:
        depth = self.depth
        if gone := list(without):
            depth = {side: dict(levels) for side, levels in depth.items()}
            for order in gone:
                _add(depth[order.side], order.price, -order.quantity)
        return Ladder(depth["buy"], depth["sell"])

    def of(self, owner: Owner) -> list[Resting]:
        return list(self._owned.get(owner, {}).values())

    def owners(self, side: Side, prices: Iterable[int | None]) -> Iterator[Owner]:
        """Those with an order at these prices, once for each price."""
        depth = self.depth[side]
        for price in prices:
            if price in depth:
                yield from (owner for owner in self.owners_at[price] if owner[0] == side)

    def repeats(self, other: Owner, owner: Owner, price: int | None) -> bool:
        """Whether `other` has the same orders at `price` as `owner`, or the same quantity."""
        totals = self.owners_at[price]
        if other[0] != owner[0] or owner not in totals:
            return False
        theirs, own = (
            {order.quantity for order in self.of(each) if order.price == price}
            for each in (other, owner)
        )
        return totals[other] == totals[owner] or theirs <= own

    def copies(self, side: Side, price: int | None, most: int) -> list[list[Owner]]:
        """Owners with the same quantity at `price`, unless more than `most` are there at all."""
        totals = self.owners_at.get(price, {})
        if (
            len(totals) < 2
            or len(owners := list(islice(self.owners(side, [price]), most + 1))) > most
        ):
            return []
        alike: dict[int, list[Owner]] = {}
        for owner in owners:
            alike.setdefault(totals[owner], []).append(owner)
        return [group for group in alike.values() if len(group) > 1]

    def larger_than(self, side: Side, quantity: float) -> list[Owner]:
        if quantity >= self._largest[side]:
            return []
        totals = self.totals[side]
        self._largest[side] = max(totals.values(), default=0)
        return [owner for owner, total in totals.items() if total > quantity]

    def _count(self, order: Resting, quantity: int) -> None:
        owner = owner_of(order)
        _add(self.depth[order.side], order.price, quantity)
        _add(self.totals[order.side], owner, quantity)
        total = self.totals[order.side].get(owner, 0)
        self._largest[order.side] = max(self._largest[order.side], total)
        _add(self.owners_at.setdefault(order.price, {}), owner, quantity)


def _add(totals: dict[Key, int], key: Key, quantity: int) -> None:
    totals[key] = totals.get(key, 0) + quantity
    if not totals[key]:
        del totals[key]
