"""The exchange must hear at once that a kill switch was used (Rule 1205C)."""

from engine.events import KillSwitched
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.wording import count


class KillSwitchUsed(Rule):
    name = "kill_switch"
    titles = {"kill_switch": "Kill switch used"}
    needs = ("engine",)
    incidents = ("surveillance.simulator.incidents.kill_switch",)

    @on(KillSwitched)
    def _switched(self, event: KillSwitched) -> None:
        account = event.account
        if not event.on:
            self.clear("kill_switch", account, "The kill switch was turned off.")
            return
        flag = Flag(
            rule="kill_switch",
            subject=account,
            severity="high",
            summary=(
                f"The kill switch for {account} cancelled {count(event.cancelled, 'order')}. "
                "New orders are refused until it is turned off."
            ),
            clause="Rule 1205C",
            evidence={"cancelled": event.cancelled, "reason": event.reason},
            facts=(
                ("Orders cancelled", f"{event.cancelled:,}"),
                ("Reason given", event.reason or "None"),
            ),
            account=account,
        )
        self.flag(account, flag)
