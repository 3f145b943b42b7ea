"""Holds trades against the VCM's limits, and warns as they come near."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from engine.clock import SECOND, time_of_day
from engine.events import Traded, VcmTriggered
from engine.rulebook.products import Product
from surveillance.rules.findings import Flag
from surveillance.rules.messages import Message, joined
from surveillance.rules.vcm import wording
from surveillance.rules.vcm.following import LimitsRule
from surveillance.rules.vcm.limits import Limits, SessionLimits
from surveillance.rules.vcm.parameters import VcmWarningParameters
from surveillance.rules.view import View
from surveillance.rules.wording import move

APPROACH, BREACH = "vcm_approach", "vcm_breach"


class VcmBand(LimitsRule):
    name = "vcm_band"
    titles = {
        APPROACH: "Near the VCM limit",
        BREACH: "Trade outside the VCM limits",
    }
    parameters = VcmWarningParameters
    picture = wording.PICTURE
    incidents = ("surveillance.rules.vcm.demo.approach",)

    @classmethod
    def why_idle(cls, products: Sequence[Product], day: date) -> str:
        watched = any(product.vcm and product.vcm_from <= day for product in products)
        idle = Message("the VCM watched none of the file's products on its dates")
        return "" if watched else idle

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._ends: dict[tuple[str, str], tuple[int, str]] = {}

    def triggering(self, event: VcmTriggered, session: SessionLimits) -> None:
        self._end(APPROACH, event.series, Message("The VCM was triggered."))

    def traded(self, trade: Traded, session: SessionLimits, limits: Limits | None) -> None:
        if limits is None:
            return
        if not limits.hold(trade.price):
            self._breach(trade, session, limits)
        elif not session.is_fixed(trade.time):
            self._approach(trade, session, limits)

    def wake(self) -> None:
        for (rule, series), (time, ending) in list(self._ends.items()):
            if time <= self.view.now:
                self._end(rule, series, ending)
            else:
                self.wake_at(time)

    def _approach(self, trade: Traded, session: SessionLimits, limits: Limits) -> None:
        view, series = self.view, trade.series
        product = view.product(series)
        percent = VcmWarningParameters.of(product).vcm_warning_percent
        distance = abs(trade.price - limits.reference) * 100
        warning = (limits.upper - limits.reference) * percent
        if distance < warning or not distance:
            # A price hovering at the mark is one episode: it must come half the way back.
            if self._ends and 2 * distance < warning:
                self._end(APPROACH, series, Message("The price came back towards the reference."))
            return
        quiet = trade.time + product.vcm_reference_seconds * SECOND
        if quiet < session.stop:
            self._end_at(APPROACH, series, quiet, Message("No further trade came near the limit."))
        else:
            self._end_at(APPROACH, series, session.stop, Message("The VCM's hours ended."))
        if self.flagged(APPROACH, series):
            return
        limit = wording.nearer_limit(view, series, limits, trade.price)
        verdict = Message("The VCM would trigger beyond {limit}.", limit=limit)
        flag = self._about(APPROACH, trade, limits, verdict)
        threshold = Message("{percent}% of the way to a limit", percent=str(percent))
        self.flag(series, replace(flag, facts=(*flag.facts, (Message("Warning at"), threshold))))

    def _breach(self, trade: Traded, session: SessionLimits, limits: Limits) -> None:
        view, series = self.view, trade.series
        self._end(APPROACH, series, Message("A trade printed outside the limits."))
        if known := self.flagged(BREACH, series):
            first = replace(known, facts=known.facts[:-1])
        else:
            limit = wording.nearer_limit(view, series, limits, trade.price)
            sees_triggers = "engine" in view.provides and session.whole
            if sees_triggers or not view.product(series).vcm_max_triggers:
                verdict = Message(
                    "That is past the limit of {limit}, so the VCM should have stopped it.",
                    limit=limit,
                )
            else:
                verdict = Message(
                    "That is past the limit of {limit}, so it should have been stopped, unless the "
                    "VCM had already triggered in this session.",
                    limit=limit,
                )
            first = replace(self._about(BREACH, trade, limits, verdict), severity="high")
        trades = first.evidence.get("trades", 0) + 1
        facts = (*first.facts, (Message("Trades outside the limits"), f"{trades:,}"))
        self.flag(series, replace(first, evidence=first.evidence | {"trades": trades}, facts=facts))
        ending = Message("The time of a cooling-off has passed.")
        self._end_at(BREACH, series, session.fixed_until, ending)

    def _about(self, rule: str, trade: Traded, limits: Limits, verdict: Message) -> Flag:
        view, series = self.view, trade.series
        price = view.format_price(series, trade.price)
        accounts = {"buy": trade.buy_account, "sell": trade.sell_account, None: ""}
        seen = Message(
            "{series} traded at {price}, {move} the reference of {reference}.",
            series=series,
            price=price,
            move=move(trade.price, limits.reference),
            reference=view.format_price(series, limits.reference),
        )
        printed = Message(
            "{quantity} at {price}, at {time}",
            quantity=trade.quantity,
            price=price,
            time=time_of_day(trade.time),
        )
        figures = wording.evidence(view, series, limits, trade.price)
        return Flag(
            rule=rule,
            subject=series,
            severity="warning",
            summary=joined([seen, verdict]),
            clause=wording.CLAUSE,
            evidence={**figures, "trade_id": trade.trade_id},
            facts=((Message("Trade"), printed), *wording.facts(view, series, limits)),
            series=series,
            account=accounts[trade.aggressor],
        )

    def _end_at(self, rule: str, series: str, time: int, ending: str) -> None:
        self._ends[rule, series] = (time, ending)
        self.wake_at(time)

    def _end(self, rule: str, series: str, ending: str) -> None:
        self._ends.pop((rule, series), None)
        self.clear(rule, series, ending)
