"""Flags trades far from their base price, for as long as they may be claimed (Rule 819B)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from engine.clock import MINUTE, SECOND
from engine.events import SETS_PRICE, DayStarted, Expired, Listed, Revised, Traded, TradeStruck
from engine.rulebook.holders import name_key
from engine.rulebook.products import Product
from surveillance.rules.base import Rule, on
from surveillance.rules.error_trade import wording
from surveillance.rules.error_trade.base_price import Base, Prices, Sweep, incoming, middle
from surveillance.rules.error_trade.claims import Claimable, Claims
from surveillance.rules.error_trade.parameters import ErrorTradeParameters, threshold
from surveillance.rules.error_trade.wording import RULE
from surveillance.rules.findings import Flag
from surveillance.rules.messages import Message, plural
from surveillance.rules.recorders.trades import trade_date
from surveillance.rules.view import OTHER_SYMBOLS, View


class ErrorTrade(Rule):
    name = RULE
    titles = {RULE: "Possible error trade"}
    parameters = ErrorTradeParameters
    picture = "surveillance.rules.error_trade.views.picture.prices"
    panel = "control/cancel_slot.html"
    cancels = "surveillance.rules.error_trade.views.trades.Trades"
    keys = (("x", "Write the reason for striking out the trades"),)
    incidents = ("surveillance.rules.error_trade.demo.miskeyed_sweep",)

    @classmethod
    def why_idle(cls, products: Sequence[Product], day: date) -> str:
        watched = any(ErrorTradeParameters.of(product).error_trades for product in products)
        idle = Message("none of the file's products is watched for error trades")
        return "" if watched else idle

    @classmethod
    def reopens(cls, evidence: dict[str, Any], flag: Flag) -> str:
        more = flag.evidence["count"] > evidence["count"]
        return Message("Found another such trade") if more else ""

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._prices: dict[str, Prices] = {}
        self._claims: dict[str, list[Claims]] = {}
        """By series, those whose alerts are open, oldest first."""

    @on(Listed)
    def _listed(self, event: Listed) -> None:
        series, listing, known = event.series, event.listing, self._prices.get(event.series)
        judged = not (listing.legs or listing.right or listing.family == OTHER_SYMBOLS)
        if not judged or (known and known.tick == listing.tick):
            return
        prices = self._prices[series] = Prices(listing.tick)
        prices.take_given_close(self.view.terms.previous_close.get(series))
        if known and known.close is not None:
            prices.close = max(round(known.close * known.tick / listing.tick), 1)
        # Only a rule that starts part-way finds a price here, and cannot tell how old it is.
        if not known and (last := self.view.series[series].last_price) is not None:
            prices.close = last

    @on(Expired)
    def _expired(self, event: Expired) -> None:
        self._prices.pop(event.series, None)

    @on(Revised, DayStarted)
    def _terms_changed(self, event: Revised | DayStarted) -> None:
        for series, prices in self._prices.items():
            prices.take_given_close(self.view.terms.previous_close.get(series))

    @on(Traded)
    def _traded(self, trade: Traded) -> None:
        if (prices := self._prices.get(trade.series)) is None:
            return
        state, product = self.view.series[trade.series], self.view.product(trade.series)
        day = trade_date(state, trade.time)
        if trade.kind != "auction" and ErrorTradeParameters.of(product).error_trades:
            percent = threshold(product)
            for base in self._bases(trade, prices, day):
                if missed := self._missed(trade, base, percent):
                    self._add(trade, missed, percent)
                    break
        if trade.kind in SETS_PRICE:
            prices.last, prices.last_date = trade, day
            if not (state.session and state.session.after_hours):
                prices.close, prices.closed_by = trade.price, trade

    @on(TradeStruck)
    def _struck(self, event: TradeStruck) -> None:
        if (prices := self._prices.get(event.series)) is not None:
            prices.strike(event.trade, event.before)
        for claims in list(self._claims.get(event.series, ())):
            if claims.strike(event.trade):
                self._show(claims)

    def wake(self) -> None:
        for claims in [claims for each in self._claims.values() for claims in each]:
            self._show(claims)

    def _bases(self, trade: Traded, prices: Prices, day: date) -> list[Base]:
        """The base before the incoming order, and the one before its account's run of orders."""
        time, terms = trade.time, ErrorTradeParameters.of(self.view.product(trade.series))
        if trade.kind != "book":
            return list(filter(None, [self._base(trade, prices, day, terms)]))
        order_id, account = incoming(trade)
        order = (trade.aggressor, order_id or "")
        base = prices.order.base_for(order, time) if order_id and prices.order else None
        if base is None:
            if (base := self._base(trade, prices, day, terms)) is None:
                return []
            prices.order = Sweep(order, time + 1, base)
        run = (trade.aggressor, name_key(account))
        earlier = prices.account and prices.account.base_for(run, time)
        if not earlier:
            # With no account named, only the trades of one instant can be taken for one run.
            lasts = max(terms.error_sweep_seconds * SECOND if account else 0, 1)
            prices.account = Sweep(run, time + lasts, base)
        return [base, earlier] if earlier and earlier is not base else [base]

    def _base(
        self, trade: Traded, prices: Prices, day: date, terms: ErrorTradeParameters
    ) -> Base | None:
        last = prices.last
        if last is not None and trade.time - last.time <= terms.error_base_seconds * SECOND:
            return Base(last.price, "last_trade")
        whole_book = {"book", "all_orders"} <= self.view.provides
        market = middle(self.view.series[trade.series], trade) if whole_book else None
        return market or prices.older(day)

    def _missed(self, trade: Traded, base: Base, percent: Decimal) -> Base | None:
        """The base price that the trade is too far from, if any."""
        if base.price <= 0:
            return None
        if trade.series in self._claims and (error := self._error_at(trade, base)):
            # The market coming back from an error is no error. More of the same order's fills are.
            if not error.base.is_far_from(trade.price, percent):
                return None
            if _share_an_order(trade, error.trade):
                return error.base
        return base if base.is_far_from(trade.price, percent) else None

    def _error_at(self, trade: Traded, base: Base) -> Claimable | None:
        """The series' latest error trade, if it is the base and its claim period has not ended."""
        claims = self._claims[trade.series][-1]
        latest = claims.latest_price() if trade.time < claims.first.until else None
        return latest if latest and latest.trade.price == base.price else None

    def _add(self, trade: Traded, base: Base, percent: Decimal) -> None:
        terms = ErrorTradeParameters.of(self.view.product(trade.series))
        gap = base.source == "previous_close" and not base.is_far_from(
            trade.price, terms.error_gap_percent
        )
        until = trade.time + terms.error_claim_minutes * MINUTE
        claimable = Claimable(trade, base, percent, until, gap)
        open_now = self._claims.setdefault(trade.series, [])
        if not open_now or trade.time >= open_now[-1].first.until:
            open_now.append(Claims(claimable, claimable))
        open_now[-1].add(claimable)
        self._show(open_now[-1])

    def _show(self, claims: Claims) -> None:
        series, deadline = claims.first.trade.series, claims.next_deadline(self.view.now)
        self.flag(claims.key, wording.flag(self.view, claims, deadline))
        if deadline:
            self.wake_at(deadline)
            return
        if claims.standing:
            ending = Message("The time to claim has ended.")
        else:
            ending = plural(
                "The trade was struck out.", "The trades were struck out.", len(claims.trade_ids)
            )
        self.clear(RULE, claims.key, ending)
        self._claims[series].remove(claims)
        if not self._claims[series]:
            del self._claims[series]


def _share_an_order(one: Traded, other: Traded) -> bool:
    same_buyer = one.buy_order is not None and one.buy_order == other.buy_order
    return same_buyer or (one.sell_order is not None and one.sell_order == other.sell_order)
