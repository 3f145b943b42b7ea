"""One side of an order book, in price then time priority."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from msgspec import Struct

from engine.commands import Side, Validity


class Order(Struct, gc=False, eq=False):
    order_id: str
    series: str
    account: str
    side: Side
    price: int | None
    """None for an auction order."""
    quantity: int
    rank: int
    """Its place in time: lower came first."""
    validity: Validity = "day"
    good_till: date | None = None
    text: str = ""
    client: str = ""
    active: bool = True
    bait_of: "Order | None" = None


class Party(NamedTuple):
    """One side of a trade that no order in a book made."""

    order_id: str | None
    account: str
    client: str = ""


class BookSide:
    """A level's key is its price times `sign`, so that on both sides the best is the highest."""

    __slots__ = ("auction", "keys", "levels", "sign")

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.keys: list[int] = []
        self.levels: dict[int, dict[str, Order]] = {}
        self.auction: dict[str, Order] = {}

    @property
    def best(self) -> int | None:
        return self.keys[-1] * self.sign if self.keys else None

    def best_entered(self) -> tuple[int, int]:
        """The best level's key and quantity, leaving out baits; zeros if there is none."""
        for key in reversed(self.keys):
            quantity = 0
            for order in self.levels[key].values():
                if order.bait_of is None:
                    quantity += order.quantity
            if quantity:
                return key, quantity
        return 0, 0

    def add(self, order: Order) -> None:
        if order.price is None:
            self.auction[order.order_id] = order
            return
        key = order.price * self.sign
        level = self.levels.get(key)
        if level is None:
            self.levels[key] = {order.order_id: order}
            insort(self.keys, key)
        else:
            level[order.order_id] = order

    def remove(self, order: Order) -> None:
        if order.price is None:
            del self.auction[order.order_id]
            return
        key = order.price * self.sign
        level = self.levels[key]
        del level[order.order_id]
        if not level:
            del self.levels[key]
            del self.keys[bisect_left(self.keys, key)]

    def sort_level(self, price: int) -> None:
        """Restore time priority after adding orders that keep an earlier rank."""
        key = price * self.sign
        self.levels[key] = dict(sorted(self.levels[key].items(), key=lambda item: item[1].rank))

    def __iter__(self) -> Iterator[Order]:
        """In priority order, auction orders first."""
        yield from self.auction.values()
        for key in reversed(self.keys):
            yield from self.levels[key].values()
