"""Flags pre-open orders that look wrong and move the opening price, until the orders match."""

from typing import Any

from engine.events import AuctionCalled
from surveillance.rules.findings import Finding, Flag
from surveillance.rules.messages import Message
from surveillance.rules.obvious_error import wording
from surveillance.rules.obvious_error.following import OrderChange, PreOpenRule
from surveillance.rules.obvious_error.parameters import ObviousErrorParameters
from surveillance.rules.obvious_error.pre_open import Owner
from surveillance.rules.obvious_error.suspects import Suspect
from surveillance.rules.obvious_error.wording import RULE
from surveillance.rules.view import View


class ObviousError(PreOpenRule):
    name = RULE
    titles = {RULE: "Obvious error before the open"}
    parameters = ObviousErrorParameters
    picture = "surveillance.rules.obvious_error.views.picture.auction"

    @classmethod
    def reopens(cls, evidence: dict[str, Any], flag: Flag) -> str:
        # An account's wrong orders share one alert, so a closed one would hide the next.
        beside = (order["order_id"] for order in flag.evidence.get("auction_orders", ()))
        new = {*flag.evidence["order_ids"]} - {*evidence["order_ids"], *beside}
        return Message("Found another wrong order") if new else ""

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._flagged: dict[str, dict[Owner, Suspect]] = {}
        self._named: dict[str, dict[Owner, set[str]]] = {}
        """By series, every order that each open alert has flagged."""
        self._cleared: dict[str, list[tuple[set[str], Finding]]] = {}
        """By series, this auction's cleared alerts, with every order that each has flagged."""

    def judge(self, called: AuctionCalled, cause: OrderChange | None) -> None:
        series, auction = called.series, self.auction(called)
        before, found = self._flagged.get(series, {}), self.errors_in(series, auction)
        if not before and not found:
            return
        self._flagged[series] = dict(found)
        named, cleared = self._named.setdefault(series, {}), self._cleared.setdefault(series, [])
        for owner, was in before.items():
            if owner not in found:
                ending = wording.ending(auction, was, cause)
                if finding := self.clear(RULE, f"{series}/{owner}", ending):
                    cleared.append((named.pop(owner), finding))
        for owner, suspect in found.items():
            if cause and suspect == before.get(owner):
                continue
            key, flag = f"{series}/{owner}", wording.flag(self.view, called, auction, suspect)
            ids = {order.order_id for order in suspect.orders}
            earlier = next((each for each in cleared if each[0] & ids), None)
            if earlier and owner not in before:
                cleared.remove(earlier)
                named[owner] = earlier[0]
                self.resume(key, earlier[1], flag)
            else:
                self.flag(key, flag)
            named.setdefault(owner, set()).update(ids)

    def ended(self, series: str, matched: bool) -> None:
        ending = Message("The orders matched with it in the book.") if matched else wording.OVER
        for owner in self._flagged.pop(series, {}):
            self.clear(RULE, f"{series}/{owner}", ending)
        self._named.pop(series, None)
        self._cleared.pop(series, None)
