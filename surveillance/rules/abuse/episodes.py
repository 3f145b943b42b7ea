"""One occurrence of a pattern, and the figures that say how strong it is."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from engine.clock import SECOND, isoformat
from engine.commands import Side
from engine.rulebook.holders import Holder
from surveillance.rules.messages import Message

MILLISECOND = SECOND // 1000
SIGN: dict[Side, int] = {"buy": 1, "sell": -1}
OTHER: dict[Side, Side] = {"buy": "sell", "sell": "buy"}

PATTERN_POINTS = 25
"""For meeting every threshold."""
MEASURE_POINTS = 15
"""The most for each of an episode's three measures."""
MOST_ORDERS = 200

Number = int | Decimal | Fraction


class Measure(NamedTuple):
    label: Message
    seen: Message
    """The figure, with its threshold."""
    points: int


def points(value: Number, none_at: Number, all_at: Number) -> int:
    """They rise in a straight line between the two, whichever is the larger."""
    if none_at == all_at:
        return MEASURE_POINTS
    share = (Fraction(value) - Fraction(none_at)) / (Fraction(all_at) - Fraction(none_at))
    return min(max(int(share * MEASURE_POINTS), 0), MEASURE_POINTS)


@dataclass(kw_only=True)
class Episode:
    rule: str
    series: str
    holder: Holder
    accounts: list[str]
    order_ids: list[str]
    start: int
    end: int
    position: int
    """Of the event at which replay shows it best."""
    quantity: int
    """Contracts that the holder traded."""
    gain: int | None
    """Ticks times contracts; None if the pattern has no gain that can be seen."""
    gain_basis: Message
    summary: Message
    measures: tuple[Measure, Measure, Measure]
    figures: dict[str, Any] = field(default_factory=dict)
    """What else goes into the evidence."""

    @property
    def strength(self) -> int:
        return PATTERN_POINTS + sum(measure.points for measure in self.measures)

    def evidence(self, number: int, gain: Decimal | None) -> dict[str, Any]:
        return {
            "number": number,
            "start": isoformat(self.start),
            "end": isoformat(self.end),
            "position": self.position,
            "accounts": list(dict.fromkeys(self.accounts)),
            "order_ids": list(dict.fromkeys(self.order_ids))[:MOST_ORDERS],
            "quantity": self.quantity,
            "strength": self.strength,
            "gain": None if gain is None else f"{gain:f}",
            "summary": str(self.summary),
            **self.figures,
        }


def percent_of(part: int, whole: int) -> Fraction:
    return Fraction(100 * part, abs(whole) or 1)


def figure(value: Number, places: int = 1) -> str:
    """Cut, so that it never overstates."""
    cut = Decimal(int(value * 10**places)).scaleb(-places)
    return f"{cut.normalize():,f}"


def duration(nanos: int) -> Message:
    if nanos < SECOND:
        return Message("{number} ms", number=figure(Fraction(nanos, MILLISECOND)))
    return Message("{number} s", number=figure(Fraction(nanos, SECOND)))
