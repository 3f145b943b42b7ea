"""The daily cap on non-standard combination entries (Currency Procedures 4.5.2 and 4.5.3)."""

from datetime import date

from engine.events import DayStarted, NonStandardEntered
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.procedures.parameters import NonStandardCapParameters
from surveillance.rules.view import View

RULE = "non_standard_cap"


class NonStandardCap(Rule):
    """The cap grows with the day's trades, so a participant that is over it may come back."""

    name = RULE
    titles = {RULE: "Too many non-standard combinations"}
    needs = ("engine",)
    parameters = NonStandardCapParameters
    incidents = ("surveillance.simulator.incidents.runaway_combinations",)

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._over: dict[str, date] = {}

    @on(NonStandardEntered)
    def _entered(self, event: NonStandardEntered) -> None:
        product, day = self.view.product(event.series), event.trade_date
        least, each = (
            NonStandardCapParameters.of(product).non_standard_entries,
            NonStandardCapParameters.of(product).non_standard_entries_per_trade,
        )
        cap, key = max(least, each * event.trades), f"{event.participant}/{day}"
        if not least or event.entries <= cap:
            self._over.pop(key, None)
            self.clear(RULE, key, f"Its trades raised the cap to {cap:,}.")
            return
        self._over[key] = day
        flag = Flag(
            rule=RULE,
            subject=event.participant,
            severity="warning",
            summary=(
                f"{event.participant} has entered {event.entries:,} non-standard combination legs "
                f"today, above its cap of {cap:,}. A fee is due if the day ends so."
            ),
            clause="Currency Procedures 4.5.2 and 4.5.3",
            evidence={"entries": event.entries, "trades": event.trades, "cap": cap},
            facts=(
                ("Legs entered", f"{event.entries:,}"),
                ("Trades in them", f"{event.trades:,}"),
                ("Cap", f"{cap:,}: the greater of {least:,} and {each:,} × its trades"),
            ),
            product=product.root,
            account=event.account,
        )
        self.flag(key, flag)

    @on(DayStarted)
    def _new_day(self, event: DayStarted) -> None:
        for key in [key for key, day in self._over.items() if day < event.day]:
            del self._over[key]
            self.clear(RULE, key, "The day ended over the cap, so the fee is due.")
