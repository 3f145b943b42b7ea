"""Which events change a position, and when (Rule 1215)."""

from datetime import date

from engine.events import (
    DayStarted,
    PhaseChanged,
    PositionAdjusted,
    PositionSet,
    Traded,
    TradeStruck,
)
from engine.rulebook.position_limits import Limit, limits_of, ruling_grants
from engine.rulebook.timetable import Phase
from surveillance.rules.base import Rule, on
from surveillance.rules.view import View

Source = Traded | TradeStruck | PositionAdjusted | PositionSet
Owner = tuple[str, str]
"""An account, and the client that its order named. Blank for what is the account's own."""


class Clearing(Rule):
    """A rule that follows each account's positions. `moved` is told of every change."""

    needs = ("accounts",)

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self.held: dict[str, dict[Owner, int]] = {}
        """By series."""
        self.trade_date = date.min
        """It turns when an evening session opens, or else at the start of a business day."""
        self._totals: dict[str, dict[str, int]] = {}
        """By series, then account."""
        self._unregistered: dict[str, list[Traded]] = {}

    def moved(self, owner: Owner, quantity: int, source: Source) -> None:
        raise NotImplementedError

    def day_turned(self) -> None:
        """Called when the trade date turns, and at the start of a day that is none."""

    def completed(self, whole: bool) -> None:
        """Called after an event's moves. If not `whole`, more of the same instant may follow."""

    def expire(self, series: str) -> None:
        self._register(series)
        self.held.pop(series, None)
        self._totals.pop(series, None)

    def limits(self) -> list[Limit]:
        """The family's limits on this trade date, over the series that `held` has."""
        view, day = self.view, self.trade_date
        if view.day is None:
            return []
        terms = view.rulebook.on(max(day, view.day))
        listings = (view.series[series].listing for series in self.held)
        family = {
            listing: terms.products[listing.root]
            for listing in listings
            if day <= (listing.last_trading_day or day)
        }
        grants = ruling_grants(terms.granted_limits, view.terms.holders, day)
        return [
            limit
            for product in {product.root: product for product in family.values()}.values()
            for limit in limits_of(product, family, terms.calendar_of(product), grants, day)
        ]

    @on(DayStarted)
    def _day_started(self, event: DayStarted) -> None:
        if event.day <= self.trade_date:
            return
        terms, roots = self.view.terms, {self.view.series[s].listing.root for s in self.held}
        calendars = [terms.calendar_of(terms.products[root]) for root in roots]
        if not calendars or any(each.is_business_day(event.day) for each in calendars):
            self.trade_date = event.day
        self.day_turned()

    @on(Traded)
    def _traded(self, trade: Traded) -> None:
        if trade.kind == "auction" and self.view.series[trade.series].phase is Phase.MATCHED:
            self._unregistered.setdefault(trade.series, []).append(trade)
            return
        self._book(trade, trade.quantity, trade)
        self.completed(self._is_last(trade))

    @on(PhaseChanged)
    def _phase_changed(self, event: PhaseChanged) -> None:
        # Any end of the pre-open will do: a trade stands even if the session never opens.
        if event.phase is not Phase.MATCHED:
            self._register(event.series)
        session = event.session
        if event.phase is Phase.TRADING and session and session.trade_date > self.trade_date:
            self.trade_date = session.trade_date
            self.day_turned()

    @on(TradeStruck)
    def _struck(self, event: TradeStruck) -> None:
        trade, waiting = event.trade, self._unregistered.get(event.series, [])
        if trade in waiting:
            waiting.remove(trade)
            return
        self._book(trade, -trade.quantity, event)
        self.completed(self._is_last(trade))

    @on(PositionAdjusted)
    def _adjusted(self, event: PositionAdjusted) -> None:
        self._move((event.account, ""), event.quantity, event)
        self._move((event.counterparty, ""), -event.quantity, event)
        self.completed(False)

    @on(PositionSet)
    def _set(self, event: PositionSet) -> None:
        """It is the account's total. Its clients keep theirs, and the rest is its own."""
        before = self._totals.get(event.series, {}).get(event.account, 0)
        self._move((event.account, ""), event.quantity - before, event)
        self.completed(False)

    def _is_last(self, trade: Traded) -> bool:
        # Another venue's file does not say which trades belong together.
        return not trade.more and "engine" in self.view.provides

    def _register(self, series: str) -> None:
        if trades := self._unregistered.pop(series, None):
            for trade in trades:
                self._book(trade, trade.quantity, trade)
            self.completed(False)

    def _book(self, trade: Traded, bought: int, source: Source) -> None:
        self._move((trade.buy_account, trade.buy_client), bought, source)
        self._move((trade.sell_account, trade.sell_client), -bought, source)

    def _move(self, owner: Owner, quantity: int, source: Source) -> None:
        held, account = self.held.get(source.series), owner[0]
        if account and held is not None:
            held[owner] = held.get(owner, 0) + quantity
            totals = self._totals.setdefault(source.series, {})
            totals[account] = totals.get(account, 0) + quantity
            self.moved(owner, quantity, source)
