"""Shares events out by product family. No rule looks across families."""

from collections.abc import Iterable, Iterator, Mapping
from heapq import merge
from operator import attrgetter

from msgspec import Struct, field
from msgspec.structs import replace

from engine.events import EVENTS, DayStarted, Event, Listed, Revised, SeriesEvent

EXCHANGE = ""
"""The partition for what belongs to no family, such as an order in an unknown series."""

_PLAIN = frozenset(kind for kind in EVENTS if issubclass(kind, SeriesEvent) and kind is not Listed)


class Router(Struct, kw_only=True):
    """It is stored as it is, so its fields keep their names."""

    families: list[str] = field(default_factory=lambda: [EXCHANGE])
    family_of: dict[str, str] = {}
    revisions: list[Revised] = []
    day: DayStarted | None = None

    def route(self, events: Iterable[Event]) -> dict[str, list[Event]]:
        shares: dict[str, list[Event]] = {family: [] for family in self.families}
        family_of = self.family_of.get
        for event in events:
            if type(event) in _PLAIN:
                shares[family_of(event.series, EXCHANGE)].append(event)  # type: ignore[attr-defined]
            elif isinstance(event, Listed):
                self._list(event, shares)
            else:
                if isinstance(event, Revised):
                    self.revisions.append(event)
                elif isinstance(event, DayStarted):
                    self.day = event
                for share in shares.values():
                    share.append(event)
        return {family: share for family, share in shares.items() if share}

    def _list(self, event: Listed, shares: dict[str, list[Event]]) -> None:
        family = event.listing.family
        if family not in shares:
            # A partition stands alone, so a new one first hears the terms that it has missed.
            missed: list[Event] = [*self.revisions, *filter(None, [self.day])]
            shares[family] = [replace(earlier, time=event.time) for earlier in missed]
            self.families.append(family)
        self.family_of[event.series] = self.family_of[event.listing.root] = family
        shares[family].append(event)


def merged(shares: Mapping[str, Iterable[Event]]) -> Iterator[Event]:
    """The reverse of routing: each event once, by time, and within an instant family by family."""
    own = (
        (event for event in share if isinstance(event, SeriesEvent))
        for family, share in shares.items()
        if family != EXCHANGE
    )
    return merge(shares.get(EXCHANGE, ()), *own, key=attrgetter("time"))
