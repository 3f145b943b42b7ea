"""What the pre-open's rules share: each auction's book, judged again at every change."""

from collections.abc import Sequence
from datetime import date

from engine.events import (
    Accepted,
    Amended,
    AuctionCalled,
    BookCleared,
    Cancelled,
    Inactivated,
    PhaseChanged,
    Revised,
)
from engine.rulebook.products import Product
from engine.rulebook.timetable import AUCTION_PHASES, Phase
from surveillance.rules.base import Rule, on
from surveillance.rules.messages import Message
from surveillance.rules.obvious_error.definition import Auction
from surveillance.rules.obvious_error.pre_open import PreOpen
from surveillance.rules.obvious_error.suspects import Suspects, remembered, suspects
from surveillance.rules.view import View

OrderChange = Accepted | Amended | Cancelled | Inactivated


class PreOpenRule(Rule):
    needs = ("book", "all_orders")
    panel = "control/cancel_slot.html"
    cancels = "surveillance.rules.obvious_error.views.orders.Orders"
    keys = (("x", "Write the reason for cancelling; Enter then cancels"),)

    @classmethod
    def why_idle(cls, products: Sequence[Product], day: date) -> str:
        opens = any(product.pre_open for product in products)
        return "" if opens else Message("none of the file's products opens by auction")

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self.books: dict[str, PreOpen] = {}
        self._found: dict[str, tuple[int | None, Suspects]] = {}

    def judge(self, called: AuctionCalled, cause: OrderChange | None) -> None:
        """With no `cause`, anything may have changed: the book, the phase or the terms."""
        raise NotImplementedError

    def ended(self, series: str, matched: bool) -> None:
        """The pre-open is over. If it `matched`, the book is still as it was just before."""
        raise NotImplementedError

    def auction(self, called: AuctionCalled) -> Auction:
        series = called.series
        return Auction(self.books[series], self.view.product(series), called.reference)

    def errors_in(self, series: str, auction: Auction) -> Suspects:
        reference, before = self._found.get(series, (None, {}))
        before = before if reference == auction.reference else {}
        found = suspects(auction, before)
        self._found[series] = (auction.reference, remembered(auction, before, found))
        return found

    @on(AuctionCalled, BookCleared)
    def _called(self, event: AuctionCalled | BookCleared) -> None:
        if isinstance(event, AuctionCalled) or event.series in self.books:
            self.books[event.series] = PreOpen(self.view.series[event.series].orders.values())
            self._judge(event.series)

    @on(Accepted, Amended, Cancelled, Inactivated, only_with="books")
    def _changed(self, event: OrderChange) -> None:
        if event.series in self.books:
            order = self.view.series[event.series].orders.get(event.order_id)
            self.books[event.series].put(event.order_id, order)
            self._judge(event.series, event)

    @on(Revised)
    def _revised(self, event: Revised) -> None:
        for series in self.books:
            self._judge(series)

    @on(PhaseChanged)
    def _phase_changed(self, event: PhaseChanged) -> None:
        if event.series not in self.books:
            return
        if event.phase in AUCTION_PHASES:
            self._judge(event.series)
        else:
            self.ended(event.series, event.phase in (Phase.MATCHED, Phase.TRADING))
            del self.books[event.series]
            self._found.pop(event.series, None)

    def _judge(self, series: str, cause: OrderChange | None = None) -> None:
        if called := self.view.series[series].auction:
            self.judge(called, cause)
