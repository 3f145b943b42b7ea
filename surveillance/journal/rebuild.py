"""Brings the engine from a stored state to a later place in the journal, as the journal says.

The commands go through today's engine a run at a time, since that is exact and shows any
difference. Where the events that come out are not the journal's, the run is thrown away, and the
state follows the journal's events instead.
"""

from collections.abc import Iterator
from functools import cache, partial
from itertools import zip_longest
from typing import NamedTuple

import msgspec

from engine import history
from engine.clock import NEVER, isoformat, midnight_after
from engine.commands import Command
from engine.events import Event
from engine.exchange import Exchange
from surveillance.journal import codec, releases
from surveillance.journal.chains import Chain
from surveillance.journal.checkpoints import EngineState
from surveillance.journal.models import Feed
from surveillance.journal.reader import Bookmark, Entries, command_batches, event_batches
from surveillance.rules.runtime.routing import Router, merged

RUN = 20_000
"""Commands between two looks at the journal's events."""

_WORDING = ("reason", "text")
_fields = cache(msgspec.structs.fields)


class Run(NamedTuple):
    position: int
    """Commands before it."""
    commands: list[Command]
    ends_a_day: bool
    difference: str
    """Blank if today's engine gives the journal's events."""
    differs_at: int
    written_by: str
    """The release that wrote it, if that was not this code."""


def beginning() -> EngineState:
    return EngineState(Exchange().stored(), Router(), Bookmark(), {})


class Rebuild:
    """With `stop`, it reads no further than that state's place. Raises JournalDamaged."""

    def __init__(self, feed: Feed, start: EngineState, stop: EngineState | None = None) -> None:
        self.exchange, self.router = Exchange.restored(start.exchange), start.router
        self._commands = Entries(
            partial(command_batches, feed), start.commands, stop.position if stop else NEVER
        )
        self._events = {
            each.family: Entries(
                partial(event_batches, each),
                start.events.get(each.family, Bookmark()),
                stop.events.get(each.family, Bookmark()).position if stop else NEVER,
            )
            for each in feed.partitions.order_by("pk")
        }
        self._releases = list(releases.of(Chain(feed)))

    def state(self) -> EngineState:
        """Between runs. Its router goes on changing, so store it at once."""
        marks = {family: entries.bookmark for family, entries in self._events.items()}
        events = {family: mark for family, mark in marks.items() if mark.position}
        return EngineState(self.exchange.stored(), self.router, self._commands.bookmark, events)

    def runs(self, before: int = NEVER) -> Iterator[Run]:
        """None goes past midnight. `before` is a midnight too."""
        while (first := self._commands.peek()) and first.time < before:
            yield self._run(midnight_after(first.time))

    def _run(self, midnight: int) -> Run:
        position, earlier = self._commands.bookmark.position, self.exchange.stored()
        router = msgspec.msgpack.decode(codec.encode(self.router), type=Router)
        commands, events, failure = self._submit(midnight)
        following = self._commands.peek()
        until = commands[-1].time if following else NEVER
        journalled = {family: entries.take(until) for family, entries in self._events.items()}
        journalled = {family: share for family, share in journalled.items() if share}
        writer = self._other_writer(position)
        time, difference = _first_difference(journalled, router.route(events), bool(writer))
        if failure:
            time, difference = failure
        if difference:
            past = list(merged(journalled))
            self.exchange = Exchange.restored(history.followed(earlier, commands, past))
            self.router.route(past)
        else:
            self.router = router
        ends_a_day = following is not None and following.time >= midnight
        return Run(position, commands, ends_a_day, difference, time, writer)

    def _submit(self, midnight: int) -> tuple[list[Command], list[Event], tuple[int, str] | None]:
        """A run ends between two instants, since only time ties an event to its command."""
        commands: list[Command] = []
        events: list[Event] = []
        failure, state, submit = None, self.exchange.state, self.exchange.submit
        while first := self._commands.peek():
            # What falls due at this very instant is done by the next command, but dated now.
            overdue = not failure and state.schedule.day is not None and state.due <= state.now
            if (len(commands) >= RUN or first.time >= midnight) and not overdue:
                break
            for command in self._commands.take(first.time):
                commands.append(command)
                try:
                    events += () if failure else submit(command)
                except Exception as error:
                    failure = command.time, f"this release fails on a command ({error!r})"
        return commands, events, failure

    def _other_writer(self, position: int) -> str:
        """A run that reaches a newer release's part is counted with the part that it began in."""
        earlier = [each for each in self._releases if each.position <= position]
        if earlier and earlier[-1].code != releases.engine_code():
            return earlier[-1].version
        return ""


def _first_difference(
    journalled: dict[str, list[Event]], today: dict[str, list[Event]], other_release: bool
) -> tuple[int, str]:
    found = []
    for family in journalled.keys() | today.keys():
        old, new = journalled.get(family, []), today.get(family, [])
        for was, now in zip_longest(old, new) if old != new else ():
            if was != now and not (other_release and _alike(was, now)):
                time = min(each.time for each in (was, now) if each)
                words = (
                    f"the journal has {_described(was)}, and this release gives {_described(now)}"
                )
                found.append((time, f"in {family or 'Exchange'} {words}"))
                break
    return min(found, default=(0, ""))


def _alike(was: Event | None, now: Event | None) -> bool:
    """A later release may word an event otherwise, and add fields to its end."""
    if was is None or type(was) is not type(now):
        return False
    fields = list(_fields(type(was)))
    while fields[-1].default == getattr(was, fields[-1].name) and not fields[-1].default:
        fields.pop()
    names = (field.name for field in fields if field.name not in _WORDING)
    return all(getattr(was, name) == getattr(now, name) for name in names)


def _described(event: Event | None) -> str:
    if event is None:
        return "nothing more"
    names = ("series", "order_id", "trade_id", "quantity", "phase", "reason")
    shown = (name for name in names if getattr(event, name, None))
    details = [f"{name.replace('_', ' ')} {getattr(event, name)}" for name in shown]
    kind = str(event.__struct_config__.tag).replace("_", " ")
    return f"“{kind}” ({', '.join([*details, isoformat(event.time)])})"
