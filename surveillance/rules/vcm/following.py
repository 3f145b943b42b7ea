"""Keeps each series' limits up to date with events, for the audit and for the chart."""

from engine.clock import MINUTE, SECOND
from engine.events import (
    SETS_PRICE,
    DayStarted,
    Listed,
    PhaseChanged,
    Revised,
    Traded,
    TradeStruck,
    VcmTriggered,
)
from engine.rulebook.products import Product
from surveillance.rules.base import Rule, on
from surveillance.rules.vcm.limits import Limits, SessionLimits, next_second
from surveillance.rules.view import View


class LimitsRule(Rule):
    def __init__(self, view: View) -> None:
        super().__init__(view)
        self.sessions: dict[str, SessionLimits] = {}

    def changed(self, series: str, session: SessionLimits) -> None:
        """Something other than a trade may have changed the series' limits."""

    def traded(self, trade: Traded, session: SessionLimits, limits: Limits | None) -> None:
        """`limits` were those on the trade, which `session` has now taken in."""

    def triggering(self, event: VcmTriggered, session: SessionLimits) -> None:
        """The engine has triggered, and `session` is still as it was before."""

    @on(Listed, PhaseChanged)
    def _series_changed(self, event: Listed | PhaseChanged) -> None:
        self._follow(event.series)

    @on(Revised, DayStarted)
    def _terms_changed(self, event: Revised | DayStarted) -> None:
        for series in self.view.series:
            self._follow(series)

    @on(VcmTriggered)
    def _triggered(self, event: VcmTriggered) -> None:
        if (session := self.sessions.get(event.series)) is None:
            return
        product = self.view.product(event.series)
        own = session.moving(event.time, product) if session.in_hours(event.time) else None
        self.triggering(event, session)
        session.triggers += 1
        session.fixed = own or Limits(event.reference, event.lower, event.upper)
        session.fixed_until = cooling_off_ends(event.time, session, product)
        self.changed(event.series, session)

    @on(Traded)
    def _traded(self, trade: Traded) -> None:
        session = self.sessions.get(trade.series)
        if session is None or trade.kind not in SETS_PRICE:
            return
        time, product = trade.time, self.view.product(trade.series)
        if trade.kind == "auction" and "engine" not in self.view.provides:
            self._open_late(trade, session, product)
            session = self.sessions[trade.series]
        limits = session.at(time, product)
        session.add(trade, product)
        if limits and not limits.hold(trade.price) and not session.is_fixed(time):
            # To the whole second, by when this trade is the reference and cannot count twice.
            session.fixed = limits
            session.fixed_until = cooling_off_ends(next_second(time), session, product)
        self.traded(trade, session, limits)

    @on(TradeStruck)
    def _struck(self, event: TradeStruck) -> None:
        trade, session = event.trade, self.sessions.get(event.series)
        if session is not None and trade.kind in SETS_PRICE:
            auction = session.opened - self.view.product(event.series).matching_minutes * MINUTE
            before = event.before
            session.strike(trade, before if before and before.time >= auction else None)
            self.changed(event.series, session)

    def _follow(self, series: str) -> None:
        state, known = self.view.series[series], self.sessions.get(series)
        product, session = self.view.terms.products.get(state.listing.root), state.session
        if product is None or session is None or state.listing.legs:
            return
        if known is None or known.session.opens != session.opens:
            # A rule that starts part-way through a session has missed its first trades.
            begun = self.view.now >= session.opens - product.matching_minutes * MINUTE
            whole = not (known is None and begun and state.last_price is not None)
            known = self.sessions[series] = SessionLimits(session, session.opens, whole)
        known.session = session
        known.set_hours(product, state.listing)
        self.changed(series, known)

    def _open_late(self, trade: Traded, own: SessionLimits, product: Product) -> None:
        """A venue's file shows no weather, but an opening auction printed late tells of it."""
        lead = product.matching_minutes * MINUTE
        if trade.time < own.opened + lead:
            return
        opened = trade.time - trade.time % MINUTE + lead
        # A month with no opening trade opened late too, unless it traded through the pre-open.
        pre_open = opened - product.pre_opening_minutes * MINUTE
        for series, known in list(self.sessions.items()):
            quiet = known.session.opens == own.session.opens and known.last_traded < pre_open
            if known is own or (quiet and known.opened < opened):
                fresh = self.sessions[series] = SessionLimits(known.session, opened)
                fresh.set_hours(self.view.product(series), self.view.series[series].listing)
                self.changed(series, fresh)


def cooling_off_ends(time: int, session: SessionLimits, product: Product) -> int:
    return min(time + product.vcm_cooling_off_seconds * SECOND, session.session.closes)
