"""A run of events as lines to read."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from engine import events as e
from surveillance.markets.models import Roster
from surveillance.markets.replay.event_log import EventLog, NumberedEvent
from surveillance.markets.replay.filters import accounts_in, orders_in
from surveillance.markets.replay.scene import Said, Scene
from surveillance.markets.replay.wording import WORDING


class Pick(NamedTuple):
    """Whose orders, or which order, to pick out."""

    accounts: Collection[str] = ()
    order_id: str = ""


class Line(NamedTuple):
    position: int | None
    """None for a notice from outside the family, which cannot be stepped to."""
    time: int
    series: str
    said: Said
    who: str
    orders: list[str]
    picked: bool


def participants_at(log: EventLog, position: int) -> dict[str, str]:
    """Each account's participant. Before the first roster, the first stands."""
    rosters = Roster.objects.filter(partition=log.partition).order_by("position")
    roster = rosters.filter(position__lte=position).last() or rosters.first()
    return dict(roster.participants) if roster else {}


class Narrator:
    """Give it events in order, and all of those that touch any order that they name."""

    def __init__(self, log: EventLog, participants: dict[str, str], pick: Pick) -> None:
        self.scene = Scene(participants, "engine" in log.partition.feed.provided)
        self._reel, self._pick = log, pick
        self._sought: set[str] = set()

    def tell(self, entries: Iterable[NumberedEvent]) -> list[Line]:
        lines = []
        for position, event in entries:
            series = getattr(event, "series", "")
            if series and series not in self._sought:
                self._sought.add(series)
                self.scene.series |= self._reel.books_at(position - 1, series).series
            lines.append(self.line(event, position))
            self.scene.apply(event)
        return lines

    def line(self, event: e.Event, position: int | None = None) -> Line:
        scene, pick, orders = self.scene, self._pick, orders_in(event)
        return Line(
            position,
            event.time,
            getattr(event, "series", ""),
            WORDING[type(event)](event, scene),
            scene.who(getattr(event, "account", "")),
            orders,
            pick.order_id in orders or any(each in pick.accounts for each in accounts_in(event)),
        )
