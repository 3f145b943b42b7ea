"""Records what the positions pages show: each account's positions, and each day's limits."""

from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from engine.events import (
    DayStarted,
    Expired,
    Listed,
    PositionAdjusted,
    PositionSet,
    Revised,
    Traded,
    TradeStruck,
)
from engine.rulebook.position_limits import Limit, settlement_price
from engine.rulebook.series import Listing
from surveillance.rules.base import on
from surveillance.rules.positions.clearing import Clearing, Owner, Source
from surveillance.rules.view import View

PERPETUAL = date(9999, 12, 1)
"""The contract month of what never expires. A code comes round again, so rows carry both."""


class Held(NamedTuple):
    trade_date: date
    series: str
    month: date
    account: str
    client: str
    holder: str
    participant: str
    quantity: int
    contracted: Decimal | None
    """Price times quantity over all that was bought, less the same for what was sold."""


class Adjusted(NamedTuple):
    position: int
    time: int
    trade_date: date
    series: str
    account: str
    client: str
    kind: Literal["opening", "transfer", "correction"]
    quantity: int
    counterparty: str
    reason: str


class Specified(NamedTuple):
    """What is needed to settle a series."""

    series: str
    month: date
    root: str
    last_trading_day: date | None
    strike: Decimal | None
    right: str
    multiplier: Decimal
    currency: str
    delivered_currency: str
    price: Decimal | None
    expired: bool


class LimitsInForce(NamedTuple):
    day: date
    limits: list[Limit]


class Regrouped(NamedTuple):
    """An account that release 1.0.0 counted as its own holder."""

    account: str
    holder: str


class PositionLedger(Clearing):
    name = "position_ledger"

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._contracted: dict[str, dict[Owner, Decimal | None]] = {}
        self._holders: dict[Owner, tuple[str, str]] = {}
        self._changed: dict[tuple[date, str, Owner], Held] = {}
        self._specified: dict[str, Specified] = {}
        self._expired: set[str] = set()
        self._limits: dict[date, list[Limit]] = {}
        self._stale = False

    def moved(self, owner: Owner, quantity: int, source: Source) -> None:
        values = self._contracted.setdefault(source.series, {})
        before, price = values.get(owner, Decimal(0)), self._price(source)
        if quantity:
            values[owner] = None if before is None or price is None else before + price * quantity
            if isinstance(source, PositionAdjusted | PositionSet):
                self._record_adjustment(owner, quantity, source)
        self._note(source.series, owner)

    def day_turned(self) -> None:
        self._limits_changed()

    def restate(self) -> None:
        terms = self.view.terms
        for code, account in terms.accounts.items():
            if not account.holder and (holder := terms.holders.label(code)) != code:
                self.record(Regrouped(code, holder))
        self._stale = True
        self.flush()

    def wake(self) -> None:
        self._take_limits()

    def flush(self) -> None:
        self._take_limits()
        for held in self._changed.values():
            self.record(held)
        for day, limits in self._limits.items():
            self.record(LimitsInForce(day, limits))
        self._changed, self._limits = {}, {}

    @on(Listed)
    def _listed(self, event: Listed) -> None:
        if not event.listing.legs:
            self.held.setdefault(event.series, {})
            self._specify(event.listing)
            self._limits_changed()

    @on(Expired)
    def _series_expired(self, event: Expired) -> None:
        # It stays in the day's limits, so that the day's report shows what was held to the end.
        if event.series in self.held:
            self._expired.add(event.series)
            self._specify(self.view.series[event.series].listing)

    @on(DayStarted, Revised)
    def _terms_changed(self, event: DayStarted | Revised) -> None:
        if isinstance(event, DayStarted):
            while self._expired:
                series = self._expired.pop()
                self.expire(series)
                self._contracted.pop(series, None)
                del self._specified[series]
        reassigned = {owner for owner, was in self._holders.items() if was != self._holder(owner)}
        for owner in reassigned:
            del self._holders[owner]
        for series, owners in self.held.items():
            self._specify(self.view.series[series].listing)
            for owner in sorted(reassigned & owners.keys()):
                self._note(series, owner)
        self._limits_changed()

    def _limits_changed(self) -> None:
        self._stale = True
        self.wake_at(self.view.now + 1)

    def _take_limits(self) -> None:
        if self._stale and self.view.day is not None and self.held:
            self._limits[max(self.trade_date, self.view.day)] = self.limits()
        self._stale = False

    def _holder(self, owner: Owner) -> tuple[str, str]:
        """With the participant that carries it."""
        terms = self.view.terms
        return terms.holders.label(*owner), terms.account(owner[0]).participant

    def _note(self, series: str, owner: Owner) -> None:
        day = self._trade_date(series)
        if (holder := self._holders.get(owner)) is None:
            holder = self._holders[owner] = self._holder(owner)
        self._changed[day, series, owner] = Held(
            day, series, self._specified[series].month, *owner, *holder,
            self.held[series][owner], self._contracted[series].get(owner, Decimal(0)),
        )  # fmt: skip

    def _trade_date(self, series: str) -> date:
        session, today = self.view.series[series].session, self.view.day or date.min
        return max(session.trade_date, today) if session else today

    def _price(self, source: Source) -> Decimal | None:
        """A position that did not come by a trade is taken on at the market's last price."""
        state = self.view.series[source.series]
        if isinstance(source, Traded):
            return state.listing.price(source.price)
        if isinstance(source, TradeStruck):
            return state.listing.price(source.trade.price)
        if state.last_price is not None:
            return state.listing.price(state.last_price)
        return self.view.terms.previous_close.get(source.series)

    def _record_adjustment(
        self, owner: Owner, quantity: int, event: PositionAdjusted | PositionSet
    ) -> None:
        kind: Literal["opening", "transfer", "correction"] = "opening"
        other = ""
        if isinstance(event, PositionAdjusted):
            other = event.counterparty if owner[0] == event.account else event.account
            kind = "transfer" if other else "correction"
        self.record(
            Adjusted(
                self.view.position, event.time, self._trade_date(event.series), event.series,
                *owner, kind, quantity, other, event.reason,
            )
        )  # fmt: skip

    def _specify(self, listing: Listing) -> None:
        terms, series = self.view.terms, listing.series
        product, known = terms.products[listing.root], self._specified.get(series)
        specified = Specified(
            series=series,
            month=listing.month or PERPETUAL,
            root=listing.root,
            last_trading_day=listing.last_trading_day,
            strike=listing.strike,
            right=listing.right or "",
            multiplier=product.multiplier,
            currency=product.currency,
            delivered_currency=product.delivered_currency,
            price=settlement_price(terms.settlement_prices, listing.root, listing.month),
            expired=series in self._expired,
        )
        if specified != known:
            self._specified[series] = specified
            self.record(specified)
