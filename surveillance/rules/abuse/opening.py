"""Pre-open orders that move the opening price for their holder, or move it and are pulled late."""

from collections import Counter
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from engine.book.auction import Ladder, Opening, depth_of
from engine.book.mirror import Resting
from engine.clock import MINUTE, SECOND
from engine.commands import Side
from engine.events import Accepted, Amended, BookCleared, Cancelled, Inactivated, PhaseChanged
from engine.rulebook.holders import Holder
from engine.rulebook.products import Product
from engine.rulebook.timetable import AUCTION_PHASES, Phase
from surveillance.rules.abuse import opening_words
from surveillance.rules.abuse.episodes import OTHER, SIGN, percent_of
from surveillance.rules.abuse.gathering import AbuseRule
from surveillance.rules.abuse.opening_words import RULE, Move
from surveillance.rules.base import on
from surveillance.rules.messages import Message
from surveillance.rules.view import View

_FEWEST_TICKS = 2
"""One tick is as little as a price can move, however large a share of the price it is."""


class Owner(NamedTuple):
    holder: str
    side: Side


@dataclass
class PreOpen:
    orders: dict[Owner, dict[str, Resting]] = field(default_factory=dict)
    owners: dict[str, Owner] = field(default_factory=dict)
    holders: dict[str, Holder] = field(default_factory=dict)
    depth: dict[Side, Counter[int | None]] = field(
        default_factory=lambda: {"buy": Counter(), "sell": Counter()}
    )
    pulls: dict[Owner, Move] = field(default_factory=dict)

    def add(self, holder: Holder, order: Resting) -> None:
        owner = self.owners[order.order_id] = Owner(holder.key, order.side)
        self.holders[holder.key] = holder
        self.orders.setdefault(owner, {})[order.order_id] = copy(order)
        self.depth[order.side][order.price] += order.quantity

    def remove(self, order_id: str) -> None:
        order = self.orders[self.owners.pop(order_id)].pop(order_id)
        depth = self.depth[order.side]
        depth[order.price] -= order.quantity
        if not depth[order.price]:
            del depth[order.price]

    def ladder(self) -> Ladder:
        return Ladder(self.depth["buy"], self.depth["sell"])


class OpeningManipulation(AbuseRule):
    name = RULE
    titles = {RULE: "Possible manipulation of the opening"}
    needs = ("accounts", "book", "all_orders")
    incidents = ("surveillance.rules.abuse.demo.rig_the_opening",)

    @classmethod
    def why_idle(cls, products: Sequence[Product], day: date) -> str:
        opens = any(product.pre_open for product in products)
        return "" if opens else Message("none of the file's products opens by auction")

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._books: dict[str, PreOpen] = {}

    @on(PhaseChanged)
    def _phase_changed(self, event: PhaseChanged) -> None:
        series, state = event.series, self.view.series[event.series]
        if event.phase in AUCTION_PHASES:
            if series not in self._books and not state.listing.legs:
                self._books[series] = book = PreOpen()
                for order in state.orders.values():
                    book.add(self.view.terms.holder_of(order.account), order)
        elif series in self._books:
            # The orders match just after this event, so the book is still whole.
            book = self._books.pop(series)
            matches = event.phase in (Phase.MATCHED, Phase.TRADING)
            if matches and self.thresholds(series).opening_manipulation:
                self._judge(series, book)

    @on(BookCleared)
    def _cleared(self, event: BookCleared) -> None:
        if event.series in self._books:
            self._books[event.series] = PreOpen()

    @on(Accepted, Amended, Cancelled, Inactivated, only_with="_books")
    def _changed(self, event: Accepted | Amended | Cancelled | Inactivated) -> None:
        if event.series not in self._books:
            return
        book = self._books[event.series]
        order = self.view.series[event.series].orders.get(event.order_id)
        if owner := book.owners.get(event.order_id):
            holder = book.holders[owner.holder]
            if getattr(event, "cause", "participant") == "participant":
                self._note_pull(event.series, book, owner)
            book.remove(event.order_id)
        else:
            holder = self.view.terms.holder_of(event.account, getattr(event, "client", ""))
        if order is not None:
            book.add(holder, order)

    def _note_pull(self, series: str, book: PreOpen, owner: Owner) -> None:
        """Asked before the change. Whether the orders have really gone is seen at the match."""
        view, limits = self.view, self.thresholds(series)
        state = view.series[series]
        if state.phase is not Phase.PRE_OPENING or state.session is None or not owner.holder:
            return
        last = state.session.opens - view.product(series).pre_open_allocation_minutes * MINUTE
        if last - view.now > limits.opening_late_seconds * SECOND:
            return
        move = self._move(series, book, book.ladder(), owner)
        if move is None or percent_of(move.ticks, move.without) < limits.opening_pull_percent:
            return
        if owner not in book.pulls or move.ticks > book.pulls[owner].ticks:
            book.pulls[owner] = move._replace(position=view.position - 1, time_left=last - view.now)

    def _move(self, series: str, book: PreOpen, ladder: Ladder, owner: Owner) -> Move | None:
        """How far the holder's orders on one side push the opening price their own way."""
        auction, side = self.view.series[series].auction, owner.side
        reference = auction.reference if auction else None
        if (opening := ladder.opening(reference)) is None:
            return None
        own = depth_of(book.orders[owner].values())
        others = ladder.opening(reference, side, own)
        without = others.price if others else ladder.best(side, own) or reference
        if without is None or SIGN[side] * (opening.price - without) < _FEWEST_TICKS:
            return None
        orders = _beyond(book.orders[owner].values(), without)
        if not orders:
            return None
        return Move(
            book.holders[owner.holder], side, orders, opening, without, others is not None,
            self.view.now, self.view.position,
        )  # fmt: skip

    def _judge(self, series: str, book: PreOpen) -> None:
        view, limits, ladder = self.view, self.thresholds(series), book.ladder()
        auction = view.series[series].auction
        opening = ladder.opening(auction.reference if auction else None)
        fills = self._fills(series, book, opening) if opening else {}
        for owner, orders in book.orders.items():
            gainers = fills.get(Owner(owner.holder, OTHER[owner.side]), [])
            net = _size(gainers) - _size(fills.get(owner, []))
            if orders and owner.holder and net > 0:
                move = self._move(series, book, ladder, owner)
                if move and percent_of(move.ticks, move.without) >= limits.opening_move_percent:
                    self.gather(opening_words.moved(view, series, move, gainers, net, limits))
            if pull := book.pulls.get(owner):
                left = _size(_beyond(orders.values(), pull.without))
                stood = pull.time - min(order.since for order in pull.orders)
                # A mistake is mended soon, and its sender has nothing on the other side.
                lasted = stood >= limits.opening_stood_seconds * SECOND
                if 2 * left <= _size(pull.orders) and (lasted or net > 0):
                    price = opening.price if opening else None
                    self.gather(opening_words.pulled(view, series, pull, gainers, price, limits))

    def _fills(self, series: str, book: PreOpen, opening: Opening) -> dict[Owner, list[Resting]]:
        """Each owner's orders that are about to trade, with the quantity that will."""
        fills: dict[Owner, list[Resting]] = {}
        for side, sign in SIGN.items():
            left, orders = opening.quantity, self.view.series[series].on_side(side)
            orders.sort(key=lambda order: (order.price is not None, -sign * (order.price or 0)))
            for order in map(copy, orders):
                if not left:
                    break
                order.quantity = min(order.quantity, left)
                left -= order.quantity
                if owner := book.owners.get(order.order_id):
                    fills.setdefault(owner, []).append(order)
        return fills


def _beyond(orders: Iterable[Resting], price: int) -> list[Resting]:
    """Those that would trade at a price worse for them than `price`."""
    return [o for o in orders if o.price is None or SIGN[o.side] * (o.price - price) > 0]


def _size(orders: Iterable[Resting]) -> int:
    return sum(order.quantity for order in orders)
