"""A series' limit orders by holder, with the depth at each price."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from msgspec import Struct

from engine.commands import Side
from engine.rulebook.holders import Holder
from surveillance.rules.abuse.episodes import SIGN
from surveillance.rules.messages import Message

_FEWEST_TO_FORGET = 1000
_LONGEST_RUN = 20


class Order(Struct, gc=False, eq=False):
    order_id: str
    account: str
    side: Side
    key: int
    """Its price, negated for a sell, so that on both sides a higher key is a better price."""
    quantity: int
    entered: int
    """Or when it was last amended to a better price, or to twice the size."""
    changed: int
    """When it was last entered, amended or pulled."""
    joined: int
    """The depth that it found at its price."""
    traded: int = 0


class Fill(Struct, gc=False):
    order_id: str
    account: str
    price: int
    quantity: int
    facing_since: int
    """When the order that it met was entered."""


@dataclass(kw_only=True, eq=False)
class Suspicion:
    """Large orders on one side and fills on the other, which may yet prove to be an episode."""

    side: Side
    """Of the large orders."""
    large: list[Order]
    entered: int
    """When the first of them was."""
    quantity: int
    depth: int
    """Others' depth, against which they are large."""
    edge: int
    """The worst key at which an order is still near the best."""
    position: int = 0
    fills: list[Fill] = field(default_factory=list)
    filled_at: int = 0
    pulled_at: int = 0
    due: int = 0
    """Once they are pulled, when the time to put them back runs out."""

    @property
    def filled(self) -> int:
        return sum(fill.quantity for fill in self.fills)

    def add(self, fill: Fill) -> None:
        """Like fills are joined, so that there are no more of them than orders and prices."""
        last = self.fills[-1] if self.fills else None
        entered = self.entered
        if last and (last.order_id, last.price, last.facing_since <= entered) == (
            fill.order_id, fill.price, fill.facing_since <= entered,
        ):  # fmt: skip
            last.quantity += fill.quantity
        else:
            self.fills.append(fill)

    def shared(self, series: str, trader: "Trader", book: "Book") -> dict[str, Any]:
        """The fields of an episode that spoofing and flipping fill in alike."""
        large = [order.order_id for order in self.large]
        return {
            "series": series,
            "holder": trader.holder,
            "accounts": [*(o.account for o in self.large), *(f.account for f in self.fills)],
            "order_ids": [*large, *(fill.order_id for fill in self.fills)],
            "start": self.entered,
            "end": max(self.pulled_at, self.filled_at),
            "position": self.position,
            "quantity": self.filled,
            "gain": book.gain(trader, self),
            "gain_basis": Message(
                "It compares the fills with the best price among others' earlier orders."
            ),
            "figures": {"pulled_side": self.side, "pulled_quantity": self.quantity},
        }


@dataclass(slots=True, eq=False)
class Trader:
    """One holder in one series."""

    holder: Holder
    orders: dict[str, Order] = field(default_factory=dict)
    pulled: list[Order] = field(default_factory=list)
    """Its latest orders to be pulled, oldest first."""
    suspicions: list[Suspicion] = field(default_factory=list)
    put_back: list[Suspicion] = field(default_factory=list)
    """A run of suspicions that were dropped because the large orders were shown again."""

    def excuse(self, suspicion: Suspicion, requote: int) -> None:
        self.put_back = [*self.run_before(suspicion, requote)[-_LONGEST_RUN:], suspicion]

    def run_before(self, suspicion: Suspicion, requote: int) -> list[Suspicion]:
        """Those that were excused by the very orders that are now under suspicion."""
        run, self.put_back = self.put_back, []
        alike = run and (type(run[-1]), run[-1].side) == (type(suspicion), suspicion.side)
        return run if alike and 0 <= suspicion.entered - run[-1].pulled_at <= requote else []

    def on_side(self, side: Side) -> Iterator[Order]:
        return (order for order in self.orders.values() if order.side == side)


@dataclass(slots=True, eq=False)
class Book:
    depth: dict[Side, dict[int, int]] = field(default_factory=lambda: {"buy": {}, "sell": {}})
    traders: dict[str, Trader] = field(default_factory=dict)
    """By the holder's key."""
    by_account: dict[str, Trader] = field(default_factory=dict)
    by_order: dict[str, Trader] = field(default_factory=dict)
    _forget_at: int = _FEWEST_TO_FORGET

    def trader(self, holder: Holder) -> Trader:
        if holder.key not in self.traders:
            if len(self.traders) >= self._forget_at:
                self._forget_idle()
            self.traders[holder.key] = Trader(holder)
        return self.traders[holder.key]

    def count(self, side: Side, key: int, quantity: int) -> None:
        depth = self.depth[side]
        if left := depth.get(key, 0) + quantity:
            depth[key] = left
        else:
            depth.pop(key, None)

    def others(self, trader: Trader, side: Side, but: Order | None = None) -> dict[int, int]:
        """By key, the depth without the trader's orders, and without `but`."""
        depth = self.depth[side].copy()
        for order in (*trader.orders.values(), but):
            if order is not None and order.side == side and order.quantity:
                depth[order.key] -= order.quantity
                if not depth[order.key]:
                    del depth[order.key]
        return depth

    def edge(self, trader: Trader, suspicion: Suspicion, levels: int) -> int:
        """The edge as it was or as it is now, whichever takes in more."""
        keys = sorted(self.others(trader, suspicion.side), reverse=True)
        return min(suspicion.edge, edge_of(keys, levels)) if keys else suspicion.edge

    def is_put_back(self, trader: Trader, suspicion: Suspicion, levels: int) -> bool:
        """Whether half of the size is shown again: in new orders, or in others near the best."""
        since = suspicion.entered
        shown = [order for order in trader.on_side(suspicion.side) if order.changed >= since]
        if 2 * sum(order.quantity for order in shown) < suspicion.quantity:
            return False
        edge, pulled_at = self.edge(trader, suspicion, levels), suspicion.pulled_at
        back = sum(o.quantity for o in shown if o.key >= edge or o.entered >= pulled_at)
        return 2 * back >= suspicion.quantity

    def gain(self, trader: Trader, suspicion: Suspicion) -> int:
        """In ticks times contracts: its fills, against the orders that were there before."""
        entered, sign = suspicion.entered, SIGN[suspicion.side]
        others = (each for each in self.traders.values() if each is not trader)
        orders = [order for each in others for order in each.on_side(suspicion.side)]
        older = [order for order in orders if order.entered <= entered] or orders
        if not older:
            return 0
        best = max(order.key for order in older)
        drawn_in = (fill for fill in suspicion.fills if fill.facing_since > entered)
        return sum(max(sign * fill.price - best, 0) * fill.quantity for fill in drawn_in)

    def _forget_idle(self) -> None:
        self.traders = {k: t for k, t in self.traders.items() if t.orders or t.suspicions}
        self.by_account.clear()
        self._forget_at = 2 * len(self.traders) + _FEWEST_TO_FORGET


def edge_of(keys: list[int], levels: int) -> int:
    """The last of the best `levels` keys. A book with fewer is taken to go on, tick by tick."""
    return keys[levels - 1] if len(keys) >= levels else keys[-1] - (levels - len(keys))
