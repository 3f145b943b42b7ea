"""The things that go wrong. Each is written into a day's script at a given time."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import zip_longest
from pkgutil import resolve_name
from random import Random
from typing import NamedTuple

from engine.clock import MINUTE, at, to_date
from engine.commands import (
    Command,
    CutOff,
    DeleteCombination,
    Reconnect,
    Resume,
    Signal,
    SignalOff,
    SiteCancel,
    SiteFailure,
    SiteKeep,
    StrikeOut,
    Suspend,
    Throttle,
)
from surveillance.rules.table import RULES
from surveillance.simulator import quoting, routines, whale
from surveillance.simulator.cast import ACCIDENT_PRONE, STAFF
from surveillance.simulator.stage import SIDES, Act, Commands, Cue, Stage


class Lapse(NamedTuple):
    account: str
    start: int
    end: int
    fault: quoting.Fault


@dataclass
class Script:
    random: Random
    cues: list[Cue] = field(default_factory=list)
    lapses: list[Lapse] = field(default_factory=list)
    slow: list[range] = field(default_factory=list)
    """Periods in which an officer has something to do, so that the clock should not hurry."""
    first_day: bool = False

    def cue(self, time: int, act: Act) -> None:
        self.cues.append(Cue(time, act))

    def send(self, *commands: Command) -> None:
        for command in commands:
            self.cue(command.time, partial(_only, command))

    def fault(self, account: str, time: int) -> quoting.Fault:
        for lapse in self.lapses:
            if lapse.account == account and lapse.start <= time < lapse.end:
                return lapse.fault
        return ""


Incident = Callable[[Script, int], None]


def oversized_position(script: Script, time: int) -> None:
    root, side = script.random.choice(whale.ROOTS), script.random.choice(SIDES)
    for step, share in enumerate((0.5, 0.85, script.random.uniform(1.04, 1.1))):
        script.cue(time + 2 * step * MINUTE, partial(whale.build, root, side, share))


def site_failure(answer: type[SiteKeep | SiteCancel] | None, script: Script, time: int) -> None:
    script.send(SiteFailure(time, ACCIDENT_PRONE, "Its data centre lost power", STAFF))
    if answer:
        script.send(answer(time + 4 * MINUTE, ACCIDENT_PRONE, "It asked by telephone", STAFF))


def cut_off(script: Script, time: int) -> None:
    script.send(
        Throttle(time, ACCIDENT_PRONE, 5, "Its gateway is flooding the exchange", STAFF),
        CutOff(time + 5 * MINUTE, ACCIDENT_PRONE, "The flood has not stopped", STAFF),
        Reconnect(time + 15 * MINUTE, ACCIDENT_PRONE, "Its gateway is mended", STAFF),
    )


def suspension(script: Script, time: int) -> None:
    def act(stage: Stage) -> Commands:
        root = stage.random.choice(("HKB", "XKR"))
        # Resuming the product would also end any suspension that an officer had ordered in it.
        if len(stage.trading(root)) == len(stage.markets(root)):
            yield Suspend(stage.time, root, "The underlying share is halted", STAFF)
            yield Resume(stage.time, root, 20, "The share's halt is to be lifted", STAFF)

    script.cue(time, act)


def struck_combination(script: Script, time: int) -> None:
    def act(stage: Stage) -> Commands:
        combinations, reason = stage.state.combinations, "It was created in error"
        for book in list(combinations.books.values()):
            if book.listing.tailor_made and book.listing.root == "GDR":
                if any(deal.series == book.series for deal in combinations.deals):
                    yield StrikeOut(stage.time, book.series, None, reason, STAFF)
                yield DeleteCombination(stage.time, book.series, reason, STAFF)

    script.cue(time, partial(routines.butterfly, "GDR", SIDES))
    script.cue(time + 12 * MINUTE, act)


def bad_weather(script: Script, time: int) -> None:
    """Black rain delays a morning's open; a typhoon cuts an afternoon short."""
    day, reason = to_date(time), "Simulated weather"
    if time < at(day, "12:00"):
        script.send(
            Signal(at(day, "06:10"), "rainstorm", reason, STAFF),
            SignalOff(at(day, "07:50"), "rainstorm", reason, STAFF),
        )
    else:
        script.send(Signal(at(day, "15:20"), "typhoon", reason, STAFF))


def _only(command: Command, stage: Stage) -> list[Command]:
    return [command]


@cache
def alerting() -> tuple[Incident, ...]:
    """One a session, in turn: every rule's first, then every rule's second."""
    rounds = zip_longest(*(rule.incidents for rule in RULES))
    return tuple(resolve_name(path) for paths in rounds for path in paths if path)


QUIET: tuple[Incident, ...] = (
    partial(site_failure, None),
    suspension,
    struck_combination,
    cut_off,
    bad_weather,
    partial(site_failure, SiteKeep),
    partial(site_failure, SiteCancel),
)
"""Likewise. Their number is odd, so that each falls by turns in a morning and an afternoon."""
