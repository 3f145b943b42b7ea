"""A book laid out as a ladder of prices, with the queue at each."""

from collections import defaultdict
from copy import copy
from decimal import Decimal
from heapq import nlargest, nsmallest
from itertools import accumulate
from typing import NamedTuple

from engine.book.mirror import Resting, SeriesState
from engine.rulebook.timetable import AUCTION_PHASES, Phase
from surveillance.markets.replay.tape import Pick

LEVELS = 10
QUEUE_SHOWN = 6
QUEUE_WIDTH = 26
"""In characters, so that large quantities are fewer and never cut short."""
PICKED_SHOWN = 20

_Queues = dict[int | None, list[Resting]]


class Outcome(NamedTuple):
    price: Decimal
    quantity: int


class Order(NamedTuple):
    order: Resting
    price: Decimal | None
    picked: bool


class Level(NamedTuple):
    quantity: int
    share: int
    """Per cent of the largest level shown."""
    picked: bool
    queue: list[Order]
    more: int
    more_picked: bool


class Rung(NamedTuple):
    price: Decimal | None
    """None for the orders with no limit."""
    bids: Level | None
    asks: Level | None
    after_gap: bool
    """Prices with orders were left out just above it."""


class Place(NamedTuple):
    """An order's, in the queue at its price."""

    order: Order
    orders_ahead: int
    quantity_ahead: int


class Book:
    """It copies what it shows, so the state may go on changing."""

    def __init__(self, state: SeriesState, pick: Pick) -> None:
        self._listing, self._pick = state.listing, pick
        bids: _Queues = defaultdict(list)
        asks: _Queues = defaultdict(list)
        for order in state.orders.values():
            (bids if order.side == "buy" else asks)[order.price].append(order)
        self._queues = {"buy": dict(bids), "sell": dict(asks)}
        best_bids = nlargest(LEVELS, (price for price in bids if price is not None))
        best_asks = nsmallest(LEVELS, (price for price in asks if price is not None))

        self.orders, self.phase = len(state.orders), state.phase
        self.last_price = self._price(state.last_price)
        self.bid = self._price(best_bids[0] if best_bids else None)
        self.ask = self._price(best_asks[0] if best_asks else None)
        crossed = bool(best_bids and best_asks and best_bids[0] >= best_asks[0])
        self.matching = crossed and state.phase == Phase.TRADING
        auction = state.auction if state.phase in AUCTION_PHASES else None
        opening = state.ladder().opening(auction.reference) if auction else None
        self.matches_at = auction.matches_at if auction else None
        self.opening = opening and Outcome(state.listing.price(opening.price), opening.quantity)

        prices = sorted(price for price in {*bids, *asks} if price is not None)
        shown = {*best_bids, *best_asks}
        if opening:
            # In a crossed book the best prices are the wildest; the auction turns on those between.
            near = nsmallest(LEVELS + 2, prices, key=lambda price: abs(price - opening.price))
            shown = {*best_bids[: LEVELS // 2 - 1], *best_asks[: LEVELS // 2 - 1], *near}
        followed = state.orders.get(pick.order_id)
        if followed and followed.price is not None:
            shown.add(followed.price)
        self.rungs = self._rungs(prices[::-1], shown)
        self.place = followed and self._place(followed)
        own = [order for order in state.orders.values() if order.account in pick.accounts]
        self.picked_count = len(own)
        self.picked = [self._order(order) for order in nlargest(PICKED_SHOWN, own, _newest)]

    def _price(self, ticks: int | None) -> Decimal | None:
        return None if ticks is None else self._listing.price(ticks)

    def _is_picked(self, order: Resting) -> bool:
        pick = self._pick
        followed = bool(pick.order_id) and pick.order_id in (order.order_id, order.bait_of)
        return followed or order.account in pick.accounts

    def _order(self, order: Resting) -> Order:
        return Order(copy(order), self._price(order.price), self._is_picked(order))

    def _rungs(self, prices: list[int], shown: set[int]) -> list[Rung]:
        bids, asks = self._queues["buy"], self._queues["sell"]
        rows: list[tuple[int | None, bool]] = [(None, False)] * (None in bids or None in asks)
        begun = skipped = False
        for price in prices:
            if price in shown:
                rows.append((price, skipped))
                begun, skipped = True, False
            else:
                skipped = begun
        totals = [_total(side.get(price, [])) for price, _ in rows for side in (bids, asks)]
        largest = max([*totals, 1])
        return [
            Rung(
                self._price(price),
                self._level(bids.get(price), largest),
                self._level(asks.get(price), largest),
                after_gap,
            )
            for price, after_gap in rows
        ]

    def _level(self, queue: list[Resting] | None, largest: int) -> Level | None:
        if not queue:
            return None
        widths = accumulate(len(f"{order.quantity:,}") + 2 for order in queue[:QUEUE_SHOWN])
        fit = sum(width <= QUEUE_WIDTH for width in widths)
        total, front = _total(queue), [self._order(order) for order in queue[:fit]]
        picked = [self._is_picked(order) for order in queue]
        share = -(-100 * total // largest)
        return Level(total, share, any(picked), front, len(queue) - fit, any(picked[fit:]))

    def _place(self, order: Resting) -> Place:
        queue = self._queues[order.side][order.price]
        ahead = queue[: queue.index(order)]
        return Place(self._order(order), len(ahead), _total(ahead))


def _total(orders: list[Resting]) -> int:
    return sum(order.quantity for order in orders)


def _newest(order: Resting) -> int:
    return order.since
