"""What is needed to put an event into words: the books just before it, and who is who."""

import re
from typing import NamedTuple

from django.utils.translation import gettext as _

from engine import events as e
from engine.book.mirror import Mirror, Resting
from surveillance.screen.formats import number
from surveillance.screen.language import in_english


class Said(NamedTuple):
    what: str
    detail: str = ""
    tone: str = ""


class Scene(Mirror):
    def __init__(self, participants: dict[str, str], own_engine: bool) -> None:
        super().__init__()
        self.participants, self.own_engine = participants, own_engine
        self.inactive: set[str] = set()

    def apply(self, event: e.Event) -> None:
        super().apply(event)
        if isinstance(event, e.Inactivated):
            self.inactive.add(event.order_id)
        elif isinstance(event, e.Accepted | e.Cancelled):
            self.inactive.discard(event.order_id)

    def price(self, event: e.SeriesEvent, ticks: int) -> str:
        return number(self.series[event.series].listing.price(ticks))

    def lot(self, event: e.SeriesEvent, quantity: int, ticks: int | None) -> str:
        if ticks is not None:
            words = _("{quantity} at {price}")
        elif self.own_engine:
            words = _("{quantity} at the opening price")
        else:
            words = _("{quantity} with no limit")
        price = "" if ticks is None else self.price(event, ticks)
        return words.format(quantity=number(quantity), price=price)

    def order(self, event: e.SeriesEvent, side: str, quantity: int, ticks: int | None) -> str:
        words = _("Buy {lot}") if side == "buy" else _("Sell {lot}")
        return words.format(lot=self.lot(event, quantity, ticks))

    def resting(self, event: e.Amended | e.Cancelled | e.Inactivated) -> Resting | None:
        return self.series[event.series].orders.get(event.order_id)

    def who(self, account: str) -> str:
        participant = self.participants.get(account, account)
        named = account == participant or account.startswith(f"{participant}-")
        return account if named else f"{account} ({participant})"

    def noun(self, order_id: str, bait_of: str = "") -> str:
        if bait_of:
            return _("Bait")
        is_quote = self.own_engine and re.fullmatch(r"quote-\d+", order_id)
        return _("Quote") if is_quote else _("Order")


def sentences(*parts: str) -> str:
    """Those that are not blank, each with its full stop."""
    stop = "." if in_english() else "。"
    return " ".join(part if part.endswith((".", stop)) else part + stop for part in parts if part)
