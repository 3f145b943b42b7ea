"""What one holder did in a series over a short period, read back from the journal."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from engine import events
from engine.book.mirror import Mirror, Resting
from engine.commands import Side
from surveillance.markets.replay.filters import orders_in
from surveillance.rules.abuse.episodes import SIGN

IsOwn = Callable[[str, str, str], bool]
"""Given an order's id, its account and its client."""
Steps = list[tuple[int, int | None]]
"""Each time at which a figure changed, and what it became."""


class Mark(NamedTuple):
    time: int
    side: Side
    quantity: int
    price: int | None


def _by_side() -> dict[Side, Steps]:
    return {"buy": [], "sell": []}


@dataclass
class Activity:
    resting: dict[Side, Steps] = field(default_factory=_by_side)
    """The holder's own."""
    best: dict[Side, Steps] = field(default_factory=_by_side)
    traded: Steps = field(default_factory=list)
    fills: list[Mark] = field(default_factory=list)
    pulls: list[Mark] = field(default_factory=list)
    """What it cancelled, cut or moved to a worse price."""


class Follower:
    """Figures are taken after each instant, so an order that trades at once never rests."""

    def __init__(self, mirror: Mirror, series: str, is_own: IsOwn) -> None:
        self.activity = Activity()
        self._mirror, self._state, self._is_own = mirror, mirror.series[series], is_own
        self._recount()

    def follow(self, start: int, stream: Iterable[events.Event]) -> Activity:
        now = start
        for event in stream:
            if event.time > now:
                self._take_figures(now)
                now = event.time
            self._apply(event)
        self._take_figures(now)
        return self.activity

    def _recount(self) -> None:
        orders = self._state.orders.values()
        self._own = {o.order_id for o in orders if self._is_own(o.order_id, o.account, "")}
        self._depth: dict[Side, Counter[int]] = {"buy": Counter(), "sell": Counter()}
        self._resting: Counter[Side] = Counter()
        for order in orders:
            self._count(order, 1)

    def _apply(self, event: events.Event) -> None:
        orders, named = self._state.orders, orders_in(event)
        if isinstance(event, events.Accepted):
            self._own.discard(event.order_id)
            if self._is_own(event.order_id, event.account, event.client):
                self._own.add(event.order_id)
        elif isinstance(event, events.Traded):
            self._note_fills(event)
        for order in filter(None, map(orders.get, named)):
            self._count(order, -1)
            if order.order_id in self._own and (quantity := _pulled(event, order)):
                self.activity.pulls.append(Mark(event.time, order.side, quantity, order.price))
        self._mirror.apply(event)
        for order in filter(None, map(orders.get, named)):
            self._count(order, 1)
        if isinstance(event, events.BookCleared | events.Expired):
            self._recount()

    def _note_fills(self, trade: events.Traded) -> None:
        parties: tuple[tuple[Side, str, str, str], ...] = (
            ("buy", trade.buy_order or "", trade.buy_account, trade.buy_client),
            ("sell", trade.sell_order or "", trade.sell_account, trade.sell_client),
        )
        for side, order_id, account, client in parties:
            if self._is_own(order_id, account, client):
                self.activity.fills.append(Mark(trade.time, side, trade.quantity, trade.price))

    def _count(self, order: Resting, sign: int) -> None:
        if order.order_id in self._own:
            self._resting[order.side] += sign * order.quantity
        if order.price is not None:
            depth = self._depth[order.side]
            depth[order.price] += sign * order.quantity
            if not depth[order.price]:
                del depth[order.price]

    def _take_figures(self, now: int) -> None:
        found = self.activity
        _step(found.traded, now, self._state.last_price)
        _step(found.best["buy"], now, max(self._depth["buy"], default=None))
        _step(found.best["sell"], now, min(self._depth["sell"], default=None))
        for side, steps in found.resting.items():
            _step(steps, now, self._resting[side])


def _step(steps: Steps, now: int, value: int | None) -> None:
    if not steps or steps[-1][1] != value:
        steps.append((now, value))


def _pulled(event: events.Event, order: Resting) -> int:
    if isinstance(event, events.Cancelled | events.Inactivated):
        return order.quantity if event.cause == "participant" else 0
    if not isinstance(event, events.Amended):
        return 0
    if SIGN[order.side] * ((event.price or 0) - (order.price or 0)) < 0:
        return order.quantity
    return max(order.quantity - event.quantity, 0)
