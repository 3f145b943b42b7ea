"""The other half of the audit: a trigger that the circular does not call for, or not in that form.

HKEX suspended its VCM in October 2022, after a stale reference price set it off.
"""

from engine.clock import isoformat, time_of_day
from engine.events import VcmTriggered
from surveillance.rules.findings import Flag
from surveillance.rules.messages import Message, joined
from surveillance.rules.vcm import wording
from surveillance.rules.vcm.following import LimitsRule, cooling_off_ends
from surveillance.rules.vcm.limits import Limits, SessionLimits, around

RULE = "vcm_wrong_trigger"


class VcmWrongTrigger(LimitsRule):
    name = RULE
    titles = {RULE: "VCM triggered wrongly"}
    needs = ("engine",)
    picture = wording.PICTURE

    def triggering(self, event: VcmTriggered, session: SessionLimits) -> None:
        view, series = self.view, event.series
        product, used = view.product(series), Limits(event.reference, event.lower, event.upper)
        own = session.moving(event.time, product)
        # With no trade seen, a fill-or-kill is held against the price of its own first fill.
        limits = own or around(event.reference, product)
        if event.time != view.now or not (fault := self._fault(event, session, used, limits)):
            return
        reference, lower, upper = (view.format_price(series, ticks) for ticks in used)
        stopped = Message(
            "The engine stopped a trade in {series} at {price}.",
            series=series,
            price=view.format_price(series, event.price),
        )
        engines = Message(
            "{lower} to {upper}, around {reference}", lower=lower, upper=upper, reference=reference
        )
        flag = Flag(
            rule=RULE,
            subject=series,
            severity="high",
            summary=joined([stopped, fault]),
            clause=wording.CLAUSE,
            evidence={
                **wording.evidence(view, series, limits, event.price),
                "engine": wording.evidence(view, series, used, event.price),
                "order_id": event.order_id,
                "until": isoformat(event.until),
            },
            facts=(
                *wording.facts(view, series, limits),
                (Message("The engine's limits"), engines),
                (Message("Incoming order"), event.order_id),
            ),
            series=series,
        )
        self.report(flag)

    def _has_no_reference(self, event: VcmTriggered, session: SessionLimits) -> bool:
        """Before the session's first trade, only a resting order's price can stand in for one."""
        if session.last_traded or not session.whole:
            return False
        orders = self.view.series[event.series].orders.values()
        return not any(order.price == event.reference for order in orders)

    def _fault(
        self, event: VcmTriggered, session: SessionLimits, used: Limits, limits: Limits
    ) -> Message | None:
        view, series = self.view, event.series
        product = view.product(series)
        reference, lower, upper = (view.format_price(series, ticks) for ticks in limits)
        ends = cooling_off_ends(event.time, session, product)
        if not session.in_hours(event.time):
            return Message("It should not have: the VCM does not watch this series at this time.")
        if session.is_capped(product):
            return Message("It should not have: the series has had its triggers for this session.")
        if self._has_no_reference(event, session):
            return Message(
                "It should not have: the series has not traded in this session, so it has no "
                "reference price."
            )
        if limits.hold(event.price):
            return Message(
                "It should not have: that is within the limits of {lower} to {upper}.",
                lower=lower,
                upper=upper,
            )
        if used != limits:
            return Message(
                "It used the wrong limits: they should be {lower} to {upper}, around {reference}.",
                lower=lower,
                upper=upper,
                reference=reference,
            )
        if event.until != ends:
            return Message(
                "Its cooling-off runs to {until}, but should run to {ends}.",
                until=time_of_day(event.until),
                ends=time_of_day(ends),
            )
        return None
