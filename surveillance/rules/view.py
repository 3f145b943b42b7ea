"""What every rule may read: the books, the terms in force and the time."""

from datetime import date
from typing import Literal

from engine.book.mirror import Mirror
from engine.clock import NEVER
from engine.events import DayStarted, Revised
from engine.rulebook.products import Product
from engine.rulebook.revisions import Rulebook
from engine.rulebook.terms import Terms

Need = Literal["engine", "accounts", "book", "all_orders"]

LACKS: dict[Need, str] = {
    "engine": "the orders were matched by another venue",
    "accounts": "the source names no accounts",
    "book": "the source has no order book",
    "all_orders": "the source has only one firm's orders",
}
EVERYTHING: frozenset[Need] = frozenset(LACKS)


class View(Mirror):
    """Already up to date with an event when a rule is shown it."""

    def __init__(self, provides: frozenset[Need]) -> None:
        super().__init__()
        self.provides = provides
        self.rulebook = Rulebook()
        self.terms = Terms()
        self.day: date | None = None
        self.now = 0
        self.position = 0
        self.due = NEVER
        """The earliest time at which a rule has asked to be woken."""

    def product(self, series: str) -> Product:
        return self.terms.products[self.series[series].listing.root]

    def price(self, series: str, ticks: int) -> str:
        """For evidence."""
        return f"{self.series[series].listing.price(ticks):f}"

    def format_price(self, series: str, ticks: int) -> str:
        """For people."""
        return self.series[series].listing.format_price(ticks)

    spell = format_price
    """Its name in release 1.0.0."""

    def take_terms(self, event: Revised | DayStarted) -> None:
        if isinstance(event, Revised):
            self.rulebook = self.rulebook.revised(event.revision)
        else:
            self.day = event.day
        if self.day is not None:
            self.terms = self.rulebook.on(self.day)
