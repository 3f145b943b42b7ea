"""Takes each event to the makers that it concerns."""

from collections.abc import Iterable
from decimal import Decimal

from engine import events
from engine.clock import NEVER
from engine.commands import Side
from engine.rulebook.revisions import Rulebook
from engine.rulebook.series import Listing
from engine.rulebook.timetable import Phase
from surveillance.rules.base import Rule, on
from surveillance.rules.makers.answering import Answering
from surveillance.rules.makers.arrangement import Arrangement
from surveillance.rules.makers.duty import Duty
from surveillance.rules.makers.flags import PERMIT, SHORTFALL
from surveillance.rules.makers.plan import Planner
from surveillance.rules.makers.shortfall import Shortfall
from surveillance.rules.makers.spans import Span
from surveillance.rules.view import View

_IMMEDIATE = ("fak", "fok")
_NOT_ITS_DOING = ("exchange", "lapsed", "vcm", "suspension", "site")


class MakerObligations(Rule):
    name = "maker_obligations"
    titles = {SHORTFALL: "Market maker's shortfall", PERMIT: "Market maker's permit at risk"}
    needs = ("accounts", "book")
    picture = "surveillance.rules.makers.views.picture"
    incidents = (
        "surveillance.rules.makers.demo.ignores_requests",
        "surveillance.rules.makers.demo.steps_away",
    )

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._accounts: dict[str, dict[str, Arrangement]] = {}
        self._shortfalls: dict[Arrangement, Shortfall] = {}
        self._listed: dict[str, dict[str, Listing]] = {}
        self._options: dict[str, list[Arrangement]] = {}
        """By the root of their future."""
        self._spreads: dict[str, Decimal | None] = {}
        self._planner = Planner(Rulebook())
        self._changed: dict[Duty, Arrangement] = {}
        self._changed_at = self._heard = 0
        self._next = NEVER
        self._no_data: Span | None = None
        """The latest time that the feed does not cover, which at first is all before its start."""

    @on(events.Accepted)
    def _accepted(self, event: events.Accepted) -> None:
        self._heard = event.time
        if event.account in self._accounts and not event.bait_of:
            duty = None if event.validity in _IMMEDIATE else self._touch(event.account, event)
            if duty is not None:
                duty.orders.put(event.order_id, event.side, event.price, event.quantity)

    @on(events.Amended, events.Converted)
    def _amended(self, event: events.Amended | events.Converted) -> None:
        if event.account in self._accounts and (duty := self._touch(event.account, event)):
            order = self.view.series[event.series].orders.get(event.order_id)
            if order is not None and not order.bait_of:
                duty.orders.put(order.order_id, order.side, order.price, order.quantity)

    @on(events.Cancelled, events.Inactivated)
    def _removed(self, event: events.Cancelled | events.Inactivated) -> None:
        if event.account in self._accounts and (duty := self._touch(event.account, event)):
            if event.cause in _NOT_ITS_DOING and (order := duty.orders.by_id.get(event.order_id)):
                duty.take(event.time, event.order_id, order[2], excuses=True)
            duty.orders.remove(event.order_id)

    @on(events.BookCleared)
    def _cleared(self, event: events.BookCleared) -> None:
        for account in self._accounts:
            if duty := self._touch(account, event):
                duty.excuse(event.time)
                for order_id in list(duty.orders.by_id):
                    duty.orders.remove(order_id)

    @on(events.Traded)
    def _traded(self, trade: events.Traded) -> None:
        if not self._accounts:
            return
        if trade.buy_account in self._accounts:
            self._fill(trade, "buy")
        if trade.sell_account in self._accounts:
            self._fill(trade, "sell")
        for maker in self._options.get(self.view.series[trade.series].listing.root, ()):
            # A maker cannot move the future for itself by trading with itself.
            if trade.kind in events.SETS_PRICE and not (
                maker.is_own(trade.buy_account, trade.buy_client)
                and maker.is_own(trade.sell_account, trade.sell_client)
            ):
                maker.underlying.see(trade.series, trade.price)

    @on(events.TradeStruck)
    def _struck(self, event: events.TradeStruck) -> None:
        for account in (event.trade.buy_account, event.trade.sell_account):
            self._count(event.trade, account, -event.trade.quantity)

    @on(events.QuoteRequested)
    def _requested(self, event: events.QuoteRequested) -> None:
        for maker in self._shortfalls:
            duty = maker.duties.get(event.series)
            if isinstance(duty, Answering) and not maker.is_own(event.account):
                self._mark(duty, maker)
                duty.ask(event.time, self.view.position)

    @on(events.UnderlyingQuoted)
    def _underlying(self, event: events.UnderlyingQuoted) -> None:
        root, bid, ask = event.series, event.bid, event.ask
        spread = None if bid is None or ask is None else ask - bid
        middle = None if bid is None or ask is None else (bid + ask) / 2
        if (price := middle if event.price is None else event.price) is not None:
            for maker in self._in(root):
                maker.underlying.see(root, price)
        if spread is None and not (bid or ask) and event.price is not None:
            return  # A price alone says nothing of the share's bid and ask.
        if spread == self._spreads.get(root):
            return
        self._spreads[root] = spread
        for maker in self._in(root):
            maker.share_spread = spread
            if maker.scheme.spread_share_multiple:
                if spread is None and maker.today is not None:
                    maker.today.no_share_quote = True
                maker.set_standards()
                for duty in maker.duties.values():
                    self._mark(duty, maker)

    @on(events.TimePassed)
    def _time_passed(self, event: events.TimePassed) -> None:
        self._heard = event.time

    @on(events.Interrupted)
    def _interrupted(self, event: events.Interrupted) -> None:
        self._catch_up()
        for maker in self._shortfalls:
            maker.interrupt(event.until)
            self._look(maker)

    @on(events.Listed, events.Expired)
    def _listing_changed(self, event: events.Listed | events.Expired) -> None:
        listing = self.view.series[event.series].listing
        if listing.legs:
            return
        known, listed = listing.root in self._listed, self._listed.setdefault(listing.root, {})
        if isinstance(event, events.Listed):
            listed[event.series] = listing
        else:
            listed.pop(event.series, None)
        if not known:
            self._take_terms([listing.root])
            return
        self._catch_up()
        for maker in self._in(listing.root):
            maker.assign(list(listed.values()))
            self._look(maker)

    @on(events.Revised, events.DayStarted)
    def _terms_changed(self, event: events.Revised | events.DayStarted) -> None:
        if isinstance(event, events.Revised) or event.day.day == 1:
            self._planner = Planner(self.view.rulebook)
        if isinstance(event, events.DayStarted):
            since, until = self._no_data = self._no_data or (0, event.time)
            if event.no_data_until:
                self._no_data = (since if until >= event.time else event.time), event.no_data_until
            for root in list(self._spreads):
                self._lapse(root)
        self._take_terms(self._listed)

    @on(events.PhaseChanged)
    def _phase_changed(self, event: events.PhaseChanged) -> None:
        for maker in self._shortfalls:
            if duty := maker.duties.get(event.series):
                self._catch_up()
                maker.follow_phase(duty)
                self._look(maker)

    @on(events.Closed)
    def _closed(self, event: events.Closed) -> None:
        self._lapse(self.view.series[event.series].listing.root)
        for maker, shortfall in self._shortfalls.items():
            if event.series not in maker.duties or event.session.after_hours:
                continue
            self._catch_up()
            if maker.today is not None and maker.ledger.over_by(event.time):
                maker.today.changed = True
                if not any(duty.sheet for duty in maker.duties.values()):
                    shortfall.close_day()

    def wake(self) -> None:
        self._settle()
        now = self.view.now
        if self._next <= now:
            self._next = NEVER
            for maker in self._shortfalls:
                if maker.due <= now:
                    maker.hear(self._heard)
                    maker.review()
                    self._look(maker)
                self._next = min(self._next, maker.due)
        self.wake_at(self._next)

    def flush(self) -> None:
        for maker in self._shortfalls:
            maker.hear(self._heard)
            maker.ledger.write(maker.day, maker.duties.values(), self.view.now)

    def _take_terms(self, roots: Iterable[str]) -> None:
        view, terms, day = self.view, self.view.terms, self.view.day
        if day is None or self._no_data is None:
            return
        self._catch_up()
        for row in terms.makers:
            if row.product in roots and row.product not in self._accounts.get(row.account, ()):
                maker = Arrangement(view, row, self.record)
                maker.share_spread = self._spreads.get(row.product)
                self._accounts.setdefault(row.account, {})[row.product] = maker
                self._shortfalls[maker] = Shortfall(self, maker)
        self._options = {}
        for maker, shortfall in self._shortfalls.items():
            if maker.root in terms.products and (future := terms.products[maker.root].underlying):
                self._options.setdefault(future, []).append(maker)
            if maker.root in roots:
                if maker.day.replace(day=1) != day.replace(day=1):
                    shortfall.end_month()
                # Yesterday's last figures go out under yesterday's plan.
                maker.ledger.write(maker.day, maker.duties.values(), view.now)
                maker.take_terms(day, self._planner, self._no_data)
                maker.assign(list(self._listed[maker.root].values()))
                shortfall.reconsider()
                self._look(maker)

    def _lapse(self, root: str) -> None:
        """The share's quote ends with the day. One that came after the close ends at midnight."""
        states = (self.view.series[series] for series in self._listed.get(root, ()))
        if root in self._spreads and not any(state.phase is Phase.TRADING for state in states):
            del self._spreads[root]
            for maker in self._in(root):
                maker.share_spread = None
                maker.set_standards()
                for duty in maker.duties.values():
                    self._mark(duty, maker)

    def _in(self, root: str) -> list[Arrangement]:
        return [maker for maker in self._shortfalls if maker.root == root]

    def _touch(self, account: str, event: events.SeriesEvent) -> Duty | None:
        """The account's duty in the event's series, to be judged when this instant is over."""
        for maker in self._accounts[account].values():
            if duty := maker.duties.get(event.series):
                self._mark(duty, maker)
                return duty
        return None

    def _mark(self, duty: Duty, maker: Arrangement) -> None:
        self._changed[duty] = maker
        self._changed_at = self.view.now
        self.wake_at(self._changed_at + 1)

    def _settle(self) -> None:
        changed, self._changed = self._changed, {}
        for duty, maker in changed.items():
            duty.settle(self._changed_at)
            was_absent = duty.absent
            maker.tick(duty)
            due = maker.next_reckoning <= self.view.now
            if due or duty.absent != was_absent or isinstance(duty, Answering):
                self._shortfalls[maker].look()
            self._next = min(self._next, maker.due)

    def _catch_up(self) -> None:
        """Before obliged time starts or stops."""
        self._settle()
        for maker in self._shortfalls:
            maker.hear(self._heard)
        self.wake_at(self._next)

    def _look(self, maker: Arrangement) -> None:
        self._shortfalls[maker].look()
        self._next = min(self._next, maker.due)
        self.wake_at(self._next)

    def _fill(self, trade: events.Traded, side: Side) -> None:
        buyer = trade.buy_account, trade.buy_client, trade.buy_order
        seller = trade.sell_account, trade.sell_client, trade.sell_order
        (account, _, order), other = (buyer, seller) if side == "buy" else (seller, buyer)
        self._count(trade, account, trade.quantity)
        duty = self._touch(account, trade)
        if duty is not None and order is not None and order in duty.orders.by_id:
            excuses = trade.aggressor != side and not self._changed[duty].is_own(*other[:2])
            duty.take(trade.time, order, trade.quantity, excuses, trade.moves_book)

    def _count(self, trade: events.Traded, account: str, contracts: int) -> None:
        state = self.view.series.get(trade.series)
        maker = state and self._accounts.get(account, {}).get(state.listing.root)
        if maker:
            maker.count(trade.time, contracts)
