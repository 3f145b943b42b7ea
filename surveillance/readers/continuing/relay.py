"""A relay that does not know what will come, and can be stored between one file and the next."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, Self

from msgspec import Struct
from msgspec.structs import replace

from engine.clock import to_date
from engine.events import Event, Expired, Listed, PhaseChanged, Revised, TimePassed
from engine.rulebook.revisions import Revision, Rulebook
from engine.rulebook.series import Listing
from engine.rulebook.timetable import Phase, Session
from surveillance.readers.relay import Relay, products_of
from surveillance.readers.symbols import Contents, Symbols

_FINE_TICK = Decimal("0.0001")
"""For a symbol with no parameters, whose later prices may have more decimals than its first."""


class StoredRelay(Struct, kw_only=True):
    """Every later release must be able to read it, so a new field needs a default."""

    now: int
    day: date
    revisions: tuple[Revision, ...]
    next_number: int
    standing: dict[str, tuple[Listing, Phase, Session | None]]
    listed_on: dict[str, date]
    families: set[str]
    known: dict[str, Listing]
    unknown: dict[str, Listing]
    listed: dict[str, Listing]
    phases: dict[str, Phase]
    last: dict[str, tuple[int, int]]


class ContinuingRelay(Relay):
    """Call `begin` once. Then, for each file, `meet` its symbols and `take` its events."""

    def __init__(self, symbols: Symbols) -> None:
        super().__init__(symbols)
        self.unknown = _with_fine_ticks(self.unknown)
        self.now = 0
        self._next_number = self.rulebook.next_number + 1  # `begin` may use one
        self._standing: dict[str, tuple[Listing, Phase, Session | None]] = {}
        """Every series that the schedule has, since any family may appear in a later file."""

    @classmethod
    def restored(cls, saved: StoredRelay) -> Self:
        relay = cls(Symbols(Rulebook(saved.revisions), Contents()))
        relay.now, relay._next_number = saved.now, saved.next_number
        relay._standing, relay._families = saved.standing, saved.families
        relay.known, relay.unknown = saved.known, saved.unknown
        relay._phases, relay._last = saved.phases, saved.last
        for series, listing in saved.listed.items():
            relay._list(Listed(saved.now, series, listing))
        relay._schedule.rulebook, relay._schedule.listed_on = relay.rulebook, saved.listed_on
        relay._schedule.resume(saved.now, saved.day, saved.standing.values())
        return relay

    def stored(self) -> StoredRelay:
        return StoredRelay(
            now=self.now,
            day=to_date(self.now),
            revisions=self.rulebook.revisions,
            next_number=self._next_number,
            standing=self._standing,
            listed_on=self._schedule.listed_on,
            families=self._families,
            known=self.known,
            unknown=self.unknown,
            listed=self._listed,
            phases=self._phases,
            last=self._last,
        )

    def begin(self) -> list[Event]:
        self._families |= self._families_with_terms(self.rulebook, to_date(self._contents.start))
        events = list(self._start(None))
        self.now = events[-1].time
        return events

    def revise(self, revision: Revision) -> list[Event]:
        """It is given the next number. Raises RulebookError, and then nothing has changed."""
        revision = replace(revision, number=self._next_number)
        rulebook = self.rulebook.revised(revision)
        rulebook.check()
        self.rulebook, self._next_number = rulebook, self._next_number + 1
        events = list(self._add_families(self._families_with_terms(rulebook, to_date(self.now))))
        scheduled = self._schedule.revise(self.now, revision)
        return [*events, *self._follow(scheduled)]

    def meet(self, contents: Contents) -> list[Event]:
        """List what is new in a file. A tick stays as it is, since resting prices count in it."""
        new = {
            symbol: max(time, self.now)
            for symbol, time in contents.first_seen.items()
            if symbol not in self._listed and symbol not in self.unknown
        }
        self.known |= {s: self._listed[s] for s in contents.first_seen.keys() - new.keys()
                       if s not in self.unknown}  # fmt: skip
        if not new:
            return []
        symbols = Symbols(self.rulebook, Contents(new, contents.steps), refine=False)
        events: list[Event] = []
        for revision in symbols.rulebook.revisions[len(self.rulebook.revisions) :]:
            events += self.revise(revision)
        self.known |= symbols.known
        events += self._add_families({listing.family for listing in symbols.known.values()})
        if unknown := _with_fine_ticks(symbols.unknown):
            self.unknown |= unknown
            events.append(Revised(self.now, products_of(unknown, self._next_number)))
            self._next_number += 1
        return events

    def take(self, rows: list[Any]) -> list[Event]:
        """None may be before `now`."""
        events = list(self._relayed(rows, None))
        self.now = rows[-1].time if rows else self.now
        return events

    def run_to(self, time: int) -> list[Event]:
        self.now = max(self.now, time)
        return [*self._run_clock(self.now), TimePassed(self.now)]

    def _follow(self, events: list[Event]) -> Iterator[Event]:
        standing = self._standing
        for event in events:
            if isinstance(event, Listed):
                _, phase, session = standing.get(event.series, (None, Phase.CLOSED, None))
                standing[event.series] = (event.listing, phase, session)
                if event.series in self.unknown:
                    yield from self._give_parameters(event)
            elif isinstance(event, PhaseChanged):
                standing[event.series] = (standing[event.series][0], event.phase, event.session)
            elif isinstance(event, Expired):
                del standing[event.series]
            yield from super()._follow([event])

    def _give_parameters(self, event: Listed) -> Iterator[Event]:
        """The symbol starts afresh in its own family."""
        del self.unknown[event.series]
        self.known[event.series] = event.listing
        self._last.pop(event.series, None)
        if self._listed.pop(event.series, None):
            yield Expired(event.time, event.series)
        yield from self._add_families({event.listing.family}, event.time, but=event.series)

    def _add_families(self, families: set[str], time: int = 0, but: str = "") -> Iterator[Event]:
        new, time = families - self._families, time or self.now
        self._families |= new
        for series, (listing, phase, session) in list(self._standing.items()):
            if listing.family in new and series != but:
                events: list[Event] = [Listed(time, series, listing)]
                events += [PhaseChanged(time, series, phase, session)] * (session is not None)
                yield from super()._follow(events)

    def _families_with_terms(self, rulebook: Rulebook, day: date) -> set[str]:
        """A position counts, and a maker is judged, though nothing has traded there yet."""
        terms, later = rulebook.on(day), rulebook.on(date.max)
        roots = {maker.product for maker in (*terms.makers, *later.makers)}
        held = {position.series for position in (*terms.positions, *later.positions)}
        return {
            product.family
            for root, product in later.products.items()
            if root in roots or any(series.startswith(root) for series in held)
        }


def _with_fine_ticks(listings: dict[str, Listing]) -> dict[str, Listing]:
    return {
        symbol: replace(listing, tick=min(listing.tick, _FINE_TICK))
        for symbol, listing in listings.items()
    }
