"""The exchange must hear at once that a kill switch was used (Rule 1205C)."""

from decimal import Decimal

from engine.events import KillSwitched
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.messages import Message, joined, plural


class KillSwitchUsed(Rule):
    name = "kill_switch"
    titles = {"kill_switch": "Kill switch used"}
    needs = ("engine",)
    incidents = ("surveillance.rules.procedures.demo.kill_switch",)

    @on(KillSwitched)
    def _switched(self, event: KillSwitched) -> None:
        account = event.account
        if not event.on:
            self.clear("kill_switch", account, Message("The kill switch was turned off."))
            return
        cancelled = plural(
            "The kill switch for {account} cancelled {count} order.",
            "The kill switch for {account} cancelled {count} orders.",
            event.cancelled,
            account=account,
        )
        changes = [_opening_changed(*opening) for opening in event.openings]
        refused = Message("New orders are refused until it is turned off.")
        openings = [
            {"series": series, "before": _text(before), "after": _text(after)}
            for series, before, after in event.openings
        ]
        flag = Flag(
            rule="kill_switch",
            subject=account,
            severity="high",
            summary=joined([cancelled, *changes, refused]),
            clause=Message("Rule 1205C"),
            evidence={"cancelled": event.cancelled, "reason": event.reason, "openings": openings},
            facts=(
                (Message("Orders cancelled"), f"{event.cancelled:,}"),
                (Message("Reason given"), event.reason or Message("None")),
            ),
            account=account,
        )
        self.flag(account, flag)


def _text(price: Decimal | None) -> str | None:
    return None if price is None else f"{price:f}"


def _opening_changed(series: str, before: Decimal | None, after: Decimal | None) -> Message:
    # Taking orders away can move an opening price or remove it, but never make one.
    if after is None:
        return Message(
            "The opening price of {series} changed: it was {before}, and now there is none.",
            series=series,
            before=f"{before:,f}",
        )
    return Message(
        "The opening price of {series} changed from {before} to {after}.",
        series=series,
        before=f"{before:,f}",
        after=f"{after:,f}",
    )
