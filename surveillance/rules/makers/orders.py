"""One maker's own resting orders in one series, and the quote that they add up to."""

from typing import NamedTuple

from engine.commands import Side


class Prices(NamedTuple):
    """A side's quoted price, and the best price among the orders that make it up."""

    quoted: int
    best: int


class Orders:
    """Asks are kept negated, so that on both sides a higher key is a better price."""

    def __init__(self) -> None:
        self.bids: dict[int, int] = {}
        self.asks: dict[int, int] = {}
        self.by_id: dict[str, tuple[Side, int | None, int]] = {}

    def levels(self, side: Side) -> dict[int, int]:
        return self.bids if side == "buy" else self.asks

    def put(self, order_id: str, side: Side, price: int | None, quantity: int) -> None:
        self.remove(order_id)
        if quantity > 0:
            self.by_id[order_id] = (side, price, quantity)
            self._add(side, price, quantity)

    def remove(self, order_id: str) -> None:
        order = self.by_id.pop(order_id, None)
        if order is not None:
            self._add(order[0], order[1], -order[2])

    def _add(self, side: Side, price: int | None, quantity: int) -> None:
        if price is not None:
            levels, key = (self.bids, price) if side == "buy" else (self.asks, -price)
            if total := levels.get(key, 0) + quantity:
                levels[key] = total
            else:
                del levels[key]


def quoted(levels: dict[int, int], size: int) -> Prices | None:
    """The best price at or above which the orders add up to `size`."""
    keys = sorted(levels, reverse=True)
    for key in keys:
        size -= levels[key]
        if size <= 0:
            return Prices(key, keys[0])
    return None


def stands(levels: dict[int, int], was: Prices, now: Prices | None, size: int) -> bool:
    """Adding a better order beside a quote does not reprice it; moving its orders does."""
    if now is not None and now.quoted == was.quoted:
        return True
    return was.quoted in levels and size <= sum(
        quantity for key, quantity in levels.items() if was.quoted <= key <= was.best
    )
