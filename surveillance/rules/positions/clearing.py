"""Which events change a position, and when (Rule 1215)."""

from engine.events import PhaseChanged, PositionAdjusted, PositionSet, Traded, TradeStruck
from engine.rulebook.position_limits import Limit, limits_of
from engine.rulebook.timetable import Phase
from surveillance.rules.base import Rule, on
from surveillance.rules.view import View

Source = Traded | TradeStruck | PositionAdjusted | PositionSet


class Clearing(Rule):
    """A rule that follows each account's positions. `moved` is told of every change."""

    needs = ("accounts",)

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self.held: dict[str, dict[str, int]] = {}
        """By series, then account."""
        self._unregistered: dict[str, list[Traded]] = {}

    def moved(self, account: str, quantity: int, source: Source) -> None:
        raise NotImplementedError

    def completed(self, whole: bool) -> None:
        """Called after an event's moves. If not `whole`, more of the same instant may follow."""

    def expire(self, series: str) -> None:
        self._register(series)
        self.held.pop(series, None)

    def limits(self) -> list[Limit]:
        """The family's limits today, over the series that `held` has."""
        view = self.view
        terms, listings = view.terms, [view.series[series].listing for series in self.held]
        family = {listing: terms.products[listing.root] for listing in listings}
        products = {product.root: product for product in family.values()}
        return [
            limit
            for product in products.values()
            if view.day is not None
            for limit in limits_of(
                product, family, terms.calendar_of(product), terms.granted_limits, view.day
            )
        ]

    @on(Traded)
    def _traded(self, trade: Traded) -> None:
        if trade.kind == "auction" and self.view.series[trade.series].phase is Phase.MATCHED:
            self._unregistered.setdefault(trade.series, []).append(trade)
            return
        self._move(trade.buy_account, trade.quantity, trade)
        self._move(trade.sell_account, -trade.quantity, trade)
        self.completed(self._is_last(trade))

    @on(PhaseChanged)
    def _phase_changed(self, event: PhaseChanged) -> None:
        # Any end of the pre-open will do: a trade stands even if the session never opens.
        if event.phase is not Phase.MATCHED:
            self._register(event.series)

    @on(TradeStruck)
    def _struck(self, event: TradeStruck) -> None:
        trade, waiting = event.trade, self._unregistered.get(event.series, [])
        if trade in waiting:
            waiting.remove(trade)
            return
        self._move(trade.buy_account, -trade.quantity, event)
        self._move(trade.sell_account, trade.quantity, event)
        self.completed(self._is_last(trade))

    @on(PositionAdjusted)
    def _adjusted(self, event: PositionAdjusted) -> None:
        self._move(event.account, event.quantity, event)
        self._move(event.counterparty, -event.quantity, event)
        self.completed(False)

    @on(PositionSet)
    def _set(self, event: PositionSet) -> None:
        before = self.held.get(event.series, {}).get(event.account, 0)
        self._move(event.account, event.quantity - before, event)
        self.completed(False)

    def _is_last(self, trade: Traded) -> bool:
        # Another venue's file does not say which trades belong together.
        return not trade.more and "engine" in self.view.provides

    def _register(self, series: str) -> None:
        if trades := self._unregistered.pop(series, None):
            for trade in trades:
                self._move(trade.buy_account, trade.quantity, trade)
                self._move(trade.sell_account, -trade.quantity, trade)
            self.completed(False)

    def _move(self, account: str, quantity: int, source: Source) -> None:
        accounts = self.held.get(source.series)
        if account and accounts is not None:
            accounts[account] = accounts.get(account, 0) + quantity
            self.moved(account, quantity, source)
