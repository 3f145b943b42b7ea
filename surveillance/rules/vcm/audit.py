"""Works the VCM's band out again from the trades alone, to warn early and to audit."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from engine.book.vcm import Band, Monitor
from engine.clock import SECOND, time_of_day
from engine.events import (
    SETS_PRICE,
    DayStarted,
    Listed,
    PhaseChanged,
    Revised,
    Traded,
    VcmTriggered,
)
from engine.rulebook.products import Product
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.vcm.parameters import VcmWarningParameters
from surveillance.rules.vcm.trigger import CLAUSE, band_evidence, band_facts, nearer_limit
from surveillance.rules.view import View
from surveillance.rules.wording import move

APPROACH, BREACH = "vcm_approach", "vcm_breach"


class VcmBand(Rule):
    name = "vcm_band"
    titles = {APPROACH: "Near the VCM limit", BREACH: "Trade outside the VCM limits"}
    parameters = VcmWarningParameters
    picture = "surveillance.markets.views.pictures.vcm"
    incidents = ("surveillance.simulator.incidents.vcm_approach",)

    @classmethod
    def why_idle(cls, products: Sequence[Product], day: date) -> str:
        watched = any(product.vcm and product.vcm_from <= day for product in products)
        return "" if watched else "the VCM watched none of the file's products on its dates"

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._monitors: dict[str, Monitor] = {}
        self._ends: dict[tuple[str, str], tuple[int, str]] = {}

    @on(Listed, PhaseChanged)
    def _series_changed(self, event: Listed | PhaseChanged) -> None:
        self._follow(event.series)

    @on(Revised, DayStarted)
    def _terms_changed(self, event: Revised | DayStarted) -> None:
        for series in self.view.series:
            self._follow(series)

    @on(VcmTriggered)
    def _triggered(self, event: VcmTriggered) -> None:
        if event.series in self._monitors:
            band = Band(event.reference, event.lower, event.upper)
            self._monitors[event.series].trigger(band, event.until)
        self._end(APPROACH, event.series, "The VCM was triggered.")

    @on(Traded)
    def _traded(self, trade: Traded) -> None:
        monitor = self._monitors.get(trade.series)
        if monitor is None or trade.kind not in SETS_PRICE:
            return
        band = monitor.band(trade.time)
        monitor.record(trade.time, trade.price)
        if band is None:
            return
        if not band.lower <= trade.price <= band.upper:
            self._breach(trade, band, monitor)
        elif not monitor.is_cooling(trade.time):
            self._approach(trade, band, monitor)

    def wake(self) -> None:
        for (rule, series), (time, ending) in list(self._ends.items()):
            if time <= self.view.now:
                self._end(rule, series, ending)
            else:
                self.wake_at(time)

    def _follow(self, series: str) -> None:
        state = self.view.series[series]
        product = self.view.terms.products.get(state.listing.root)
        if product is not None:
            monitor = self._monitors.get(series) or Monitor(product)
            self._monitors[series] = monitor
            monitor.follow(product, state.listing, state.session)

    def _approach(self, trade: Traded, band: Band, monitor: Monitor) -> None:
        view, series = self.view, trade.series
        product = view.product(series)
        distance = abs(trade.price - band.reference) * 100
        warning = (band.upper - band.reference) * VcmWarningParameters.of(
            product
        ).vcm_warning_percent
        if distance < warning or not distance:
            # A price hovering at the mark is one episode: it must come half the way back.
            if self._ends and 2 * distance < warning:
                self._end(APPROACH, series, "The price came back towards the reference.")
            return
        quiet = trade.time + product.vcm_reference_seconds * SECOND
        if quiet < monitor.hours.stop:
            self._end_at(APPROACH, series, quiet, "No further trade came near the limit.")
        else:
            self._end_at(APPROACH, series, monitor.hours.stop, "The VCM's hours ended.")
        if self.flagged(APPROACH, series):
            return
        limit = nearer_limit(view, series, band, trade.price)
        flag = self._about(APPROACH, trade, band, f"The VCM would trigger beyond {limit}.")
        threshold = (
            "Warning at",
            f"{VcmWarningParameters.of(product).vcm_warning_percent}% of the way to a limit",
        )
        self.flag(series, replace(flag, facts=(*flag.facts, threshold)))

    def _breach(self, trade: Traded, band: Band, monitor: Monitor) -> None:
        series = trade.series
        if not monitor.is_cooling(trade.time):
            session = self.view.series[series].session
            until = trade.time + self.view.product(series).vcm_cooling_off_seconds * SECOND
            monitor.trigger(band, min(until, session.closes) if session else until)
            self._end(APPROACH, series, "A trade printed outside the limits.")
        limit = nearer_limit(self.view, series, band, trade.price)
        verdict = f"That is past the limit of {limit}, so the VCM should have stopped it."
        first = self.flagged(BREACH, series) or replace(
            self._about(BREACH, trade, band, verdict), severity="high"
        )
        trades = first.evidence.get("trades", 0) + 1
        facts = {**dict(first.facts), "Trades outside the limits": f"{trades:,}"}
        evidence = {**first.evidence, "trades": trades}
        self.flag(series, replace(first, evidence=evidence, facts=tuple(facts.items())))
        self._end_at(BREACH, series, monitor.until, "The time of a cooling-off has passed.")

    def _about(self, rule: str, trade: Traded, band: Band, verdict: str) -> Flag:
        view, series = self.view, trade.series
        price = view.format_price(series, trade.price)
        accounts = {"buy": trade.buy_account, "sell": trade.sell_account, None: ""}
        return Flag(
            rule=rule,
            subject=series,
            severity="warning",
            summary=(
                f"{series} traded at {price}, {move(trade.price, band.reference)} the reference "
                f"of {view.format_price(series, band.reference)}. {verdict}"
            ),
            clause=CLAUSE,
            evidence={**band_evidence(view, series, band, trade.price), "trade_id": trade.trade_id},
            facts=(
                ("Trade", f"{trade.quantity:,} at {price}, at {time_of_day(trade.time)}"),
                *band_facts(view, series, band),
            ),
            series=series,
            account=accounts[trade.aggressor],
        )

    def _end_at(self, rule: str, series: str, time: int, ending: str) -> None:
        self._ends[rule, series] = (time, ending)
        self.wake_at(time)

    def _end(self, rule: str, series: str, ending: str) -> None:
        self._ends.pop((rule, series), None)
        self.clear(rule, series, ending)
