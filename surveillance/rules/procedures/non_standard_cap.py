"""The daily cap on non-standard combination entries (Currency Procedures 4.5.2 and 4.5.3)."""

from datetime import date

from engine.events import DayStarted, NonStandardEntered
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.messages import Message
from surveillance.rules.procedures.parameters import NonStandardCapParameters
from surveillance.rules.view import View

RULE = "non_standard_cap"


class NonStandardCap(Rule):
    """The cap grows with the day's trades, so a participant that is over it may come back."""

    name = RULE
    titles = {RULE: "Too many non-standard combinations"}
    needs = ("engine",)
    parameters = NonStandardCapParameters
    incidents = ("surveillance.rules.procedures.demo.runaway_combinations",)

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._over: dict[str, date] = {}

    @on(NonStandardEntered)
    def _entered(self, event: NonStandardEntered) -> None:
        product, day = self.view.product(event.series), event.trade_date
        terms = NonStandardCapParameters.of(product)
        least, each = terms.non_standard_entries, terms.non_standard_entries_per_trade
        cap, key = max(least, each * event.trades), f"{event.participant}/{day}"
        if not least or event.entries <= cap:
            self._over.pop(key, None)
            self.clear(RULE, key, Message("Its trades raised the cap to {cap}.", cap=cap))
            return
        self._over[key] = day
        how = Message(
            "{cap}: the greater of {least} and {each} × its trades", cap=cap, least=least, each=each
        )
        flag = Flag(
            rule=RULE,
            subject=event.participant,
            severity="warning",
            summary=Message(
                "{participant} has entered {entries} non-standard combination legs today, above "
                "its cap of {cap}. A fee is due if the day ends so.",
                participant=event.participant,
                entries=event.entries,
                cap=cap,
            ),
            clause=Message("Currency Procedures 4.5.2 and 4.5.3"),
            evidence={"entries": event.entries, "trades": event.trades, "cap": cap},
            facts=(
                (Message("Legs entered"), f"{event.entries:,}"),
                (Message("Trades in them"), f"{event.trades:,}"),
                (Message("Cap"), how),
            ),
            product=product.root,
            account=event.account,
        )
        self.flag(key, flag)

    @on(DayStarted)
    def _new_day(self, event: DayStarted) -> None:
        for key in [key for key, day in self._over.items() if day < event.day]:
            del self._over[key]
            self.clear(RULE, key, Message("The day ended over the cap, so the fee is due."))
