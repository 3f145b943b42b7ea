"""Reports the engine's VCM triggers, for as long as the cooling-off lasts."""

from engine.book.mirror import Resting
from engine.clock import isoformat, time_of_day
from engine.events import CoolingOffEnded, VcmTriggered
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.messages import Message, joined
from surveillance.rules.vcm import wording
from surveillance.rules.vcm.limits import Limits
from surveillance.rules.wording import move

RULE = "vcm_trigger"


class VcmTrigger(Rule):
    name = RULE
    titles = {RULE: "VCM triggered"}
    needs = ("engine",)
    picture = wording.PICTURE
    incidents = ("surveillance.rules.vcm.demo.trigger",)

    @on(VcmTriggered)
    def _triggered(self, event: VcmTriggered) -> None:
        view, series = self.view, event.series
        limits, resting = Limits(event.reference, event.lower, event.upper), self._resting(event)
        resting_id = (resting.bait_of or resting.order_id) if resting else None
        price, distance = view.format_price(series, event.price), move(event.price, event.reference)
        start, end = time_of_day(event.time), time_of_day(event.until)
        sentences = [
            Message(
                "{series} would have traded at {price}, {move} the reference of {reference} and "
                "past the limit of {limit}.",
                series=series,
                price=price,
                move=distance,
                reference=view.format_price(series, event.reference),
                limit=wording.nearer_limit(view, series, limits, event.price),
            ),
            Message("Cooling-off runs to {time}.", time=end),
        ]
        orders = [(Message("Incoming order"), _named(event.order_id, event.account))]
        account = event.account
        if resting and resting_id:
            orders.append((Message("Resting order"), _named(resting_id, resting.account)))
            # A bid above the limits or an ask below them: the incoming order only met it.
            if (resting.side == "buy") == (event.price > event.reference):
                account = resting.account
                cause = Message("Resting order {order} set that price.", order=resting_id)
                sentences.insert(1, cause)
        flag = Flag(
            rule=RULE,
            subject=series,
            severity="high",
            summary=joined(sentences),
            clause=wording.CLAUSE,
            evidence={
                **wording.evidence(view, series, limits, event.price),
                "order_id": event.order_id,
                "resting_order_id": resting_id,
                "until": isoformat(event.until),
            },
            facts=(
                (
                    Message("Trade stopped at"),
                    Message("{price}, {move} the reference", price=price, move=distance),
                ),
                *wording.facts(view, series, limits),
                *orders,
                (Message("Cooling-off"), Message("{start} to {end}", start=start, end=end)),
            ),
            series=series,
            account=account,
            deadline=event.until,
        )
        self.flag(series, flag)

    @on(CoolingOffEnded)
    def _ended(self, event: CoolingOffEnded) -> None:
        self.clear(RULE, event.series, Message("The cooling-off ended."))

    def _resting(self, event: VcmTriggered) -> Resting | None:
        """The first in the queue at the stopped price. The engine has yet to cancel it."""
        orders = self.view.series[event.series].orders.values()
        at_price = (o for o in orders if o.price == event.price and o.since <= event.time)
        return next(at_price, None)


def _named(order_id: str, account: str) -> str:
    return (
        Message("{order}, of {account}", order=order_id, account=account) if account else order_id
    )
