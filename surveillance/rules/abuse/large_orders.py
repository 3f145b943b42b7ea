"""Follows each holder's orders for the two patterns in which large orders are pulled.

Every order passes through `_accepted` and `_removed`, so they only keep the book. The judging is
done at fills, and at what a holder does while it is under suspicion.
"""

from copy import copy

from engine.book.mirror import Resting
from engine.events import (
    Accepted,
    Amended,
    BookCleared,
    Cancelled,
    Converted,
    DayStarted,
    Expired,
    Inactivated,
    Listed,
    PhaseChanged,
    Revised,
    Traded,
)
from engine.rulebook.timetable import Phase
from surveillance.rules.abuse import flipping, spoofing
from surveillance.rules.abuse.book import Book, Fill, Order, Suspicion, Trader
from surveillance.rules.abuse.episodes import MILLISECOND, SIGN
from surveillance.rules.abuse.flipping import Flip
from surveillance.rules.abuse.gathering import AbuseRule
from surveillance.rules.abuse.parameters import AbuseParameters
from surveillance.rules.abuse.spoofing import Spoof
from surveillance.rules.base import on
from surveillance.rules.view import View

PULLS_KEPT = 32
"""Of each holder's pulled orders, from this many to twice as many are remembered."""


class LargeOrders(AbuseRule):
    name = "large_orders"
    titles = {spoofing.RULE: "Possible spoofing", flipping.RULE: "Possible flipping"}
    needs = ("accounts", "book", "all_orders")
    incidents = ("surveillance.rules.abuse.demo.spoof", "surveillance.rules.abuse.demo.flip")

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._books: dict[str, Book] = {}
        self._waiting: list[tuple[str, Trader, Suspicion]] = []
        """Those whose orders are pulled, and may yet be put back."""

    @on(Accepted)
    def _accepted(self, event: Accepted) -> None:
        book, price = self._books.get(event.series), event.price
        if book is None or price is None or event.bait_of:
            return
        account, side, quantity, time = event.account, event.side, event.quantity, event.time
        trader = book.by_account.get(account)
        if trader is None or event.client:
            trader = book.trader(self.view.terms.holder_of(account, event.client))
            if not event.client:
                book.by_account[account] = trader
        key, depth, order_id = price if side == "buy" else -price, book.depth[side], event.order_id
        joined = depth.get(key, 0)
        depth[key] = joined + quantity
        trader.orders[order_id] = Order(order_id, account, side, key, quantity, time, time, joined)
        book.by_order[order_id] = trader
        if trader.suspicions:
            self._review(event.series, trader)

    @on(Cancelled, Inactivated)
    def _removed(self, event: Cancelled | Inactivated) -> None:
        book = self._books.get(event.series)
        if book is None or (trader := book.by_order.pop(event.order_id, None)) is None:
            return
        order = trader.orders.pop(event.order_id)
        depth, key = book.depth[order.side], order.key
        if left := depth[key] - order.quantity:
            depth[key] = left
        else:
            del depth[key]
        if event.cause != "participant":
            if trader.suspicions:
                trader.suspicions = [each for each in trader.suspicions if order not in each.large]
            return
        order.changed, pulled = event.time, trader.pulled
        pulled.append(order)
        if len(pulled) > 2 * PULLS_KEPT:
            del pulled[:PULLS_KEPT]
        if trader.suspicions:
            self._review(event.series, trader)

    @on(Amended)
    def _amended(self, event: Amended) -> None:
        book = self._books.get(event.series)
        if book is None or event.price is None or event.order_id not in book.by_order:
            return
        trader = book.by_order[event.order_id]
        order, key = trader.orders[event.order_id], SIGN[event.side] * event.price
        order.changed = event.time
        if key < order.key or event.quantity < order.quantity:
            trader.pulled.append(part := copy(order))
            part.quantity -= event.quantity if key >= order.key else 0
            del trader.pulled[: -2 * PULLS_KEPT]
        book.count(order.side, order.key, -order.quantity)
        grows = key > order.key or event.quantity >= 2 * order.quantity
        if grows:
            order.entered = event.time
        if grows or key != order.key:
            order.joined = book.depth[order.side].get(key, 0)
        order.key, order.quantity = key, event.quantity
        book.count(order.side, key, order.quantity)
        if trader.suspicions:
            self._review(event.series, trader)

    @on(Traded)
    def _traded(self, trade: Traded) -> None:
        book = self._books.get(trade.series)
        if book is None or not trade.moves_book:
            return
        parties = [
            (trader, trader.orders[order_id])
            for order_id in (trade.buy_order or "", trade.sell_order or "")
            if (trader := book.by_order.get(order_id))
        ]
        if trade.kind == "book" and (len(parties) == 1 or len({t for t, _ in parties}) == 2):
            for (trader, order), (_, other) in zip(parties, reversed(parties), strict=True):
                if order.account:
                    self._filled(trade, book, trader, order, None if other is order else other)
        for trader, order in parties:
            quantity = min(trade.quantity, order.quantity)
            book.count(order.side, order.key, -quantity)
            order.quantity -= quantity
            order.traded += quantity
            if not order.quantity:
                del trader.orders[order.order_id], book.by_order[order.order_id]

    def _filled(
        self, trade: Traded, book: Book, trader: Trader, order: Order, other: Order | None
    ) -> None:
        now, limits = trade.time, self.thresholds(trade.series)
        incoming = trade.aggressor == order.side
        if trader.suspicions:
            self._review(trade.series, trader)
        found: Suspicion | None = None
        if incoming and limits.flipping:
            found = flipping.suspect(book, trader, order, now, limits)
            if found is not None and found not in trader.suspicions:
                trader.suspicions.append(found)
                self._wait(trade.series, trader, found, limits.requote_milliseconds * MILLISECOND)
        if found is None and limits.spoofing:
            found = spoofing.suspect(book, trader, order, None if incoming else other, now, limits)
        if found is not None:
            since = other.entered if other and incoming else now
            found.add(Fill(order.order_id, order.account, trade.price, trade.quantity, since))
            found.filled_at, found.position = now, found.position or self.view.position - 1

    def _review(self, series: str, trader: Trader) -> None:
        book, now, limits = self._books[series], self.view.now, self.thresholds(series)
        for each in list(trader.suspicions):
            if isinstance(each, Spoof) and not each.pulled_at:
                if spoofing.has_lapsed(each, now, limits):
                    trader.suspicions.remove(each)
                    continue
                if not spoofing.is_pulled(book, trader, each, limits):
                    continue
                each.pulled_at = now
                self._wait(series, trader, each, spoofing.wait(each, limits))
            if book.is_put_back(trader, each, limits.spoof_levels):
                trader.suspicions.remove(each)
                trader.excuse(each, limits.requote_milliseconds * MILLISECOND)

    def _wait(self, series: str, trader: Trader, suspicion: Suspicion, nanos: int) -> None:
        suspicion.due = self.view.now + nanos + 1
        self._waiting.append((series, trader, suspicion))
        self.wake_at(suspicion.due)

    def wake(self) -> None:
        waiting, self._waiting = self._waiting, []
        for series, trader, suspicion in waiting:
            if suspicion.due <= self.view.now:
                self._conclude(series, trader, suspicion)
            elif suspicion in trader.suspicions:
                self._waiting.append((series, trader, suspicion))
                self.wake_at(suspicion.due)

    def _conclude(self, series: str, trader: Trader, suspicion: Suspicion) -> None:
        if suspicion not in trader.suspicions:
            return
        book, limits = self._books[series], self.thresholds(series)
        put_back = book.is_put_back(trader, suspicion, limits.spoof_levels)
        trader.suspicions.remove(suspicion)
        if put_back or not _holds(trader, suspicion, limits):
            return
        run = trader.run_before(suspicion, limits.requote_milliseconds * MILLISECOND)
        for each in [*(each for each in run if _holds(trader, each, limits)), suspicion]:
            if isinstance(each, Flip):
                self.gather(flipping.episode(self.view, series, book, trader, each, limits))
            elif isinstance(each, Spoof):
                self.gather(spoofing.episode(self.view, series, book, trader, each, limits))
            # They must not pass for ordinary business when the holder's next episode is judged.
            large = {order.order_id for order in each.large}
            trader.pulled = [order for order in trader.pulled if order.order_id not in large]

    @on(PhaseChanged)
    def _phase_changed(self, event: PhaseChanged) -> None:
        if event.phase is not Phase.TRADING and event.series in self._books:
            for series, trader, suspicion in self._waiting:
                if series == event.series:
                    self._conclude(series, trader, suspicion)
            for trader in self._books[event.series].traders.values():
                trader.suspicions.clear()

    @on(Listed, BookCleared, Expired)
    def _listed(self, event: Listed | BookCleared | Expired) -> None:
        series = event.series
        if not isinstance(event, Listed):
            self._books.pop(series, None)
            self._waiting = [each for each in self._waiting if each[0] != series]
        state = self.view.series[series]
        if not (isinstance(event, Expired) or state.listing.legs or series in self._books):
            self._books[series] = Book()
            for order in state.orders.values():
                self._take_up(series, order)

    @on(Converted)
    def _converted(self, event: Converted) -> None:
        if order := self.view.series[event.series].orders.get(event.order_id):
            self._take_up(event.series, order)

    def _take_up(self, series: str, o: Resting) -> None:
        entry = Accepted(o.since, series, o.order_id, o.account, o.side, o.price, o.quantity)
        entry.bait_of = o.bait_of
        self._accepted(entry)

    @on(Revised, DayStarted)
    def _terms_changed(self, event: Revised | DayStarted) -> None:
        for book in self._books.values():
            book.by_account.clear()  # An account may have another holder now.


def _holds(trader: Trader, suspicion: Suspicion, limits: AbuseParameters) -> bool:
    return not isinstance(suspicion, Spoof) or spoofing.holds(trader, suspicion, limits)
