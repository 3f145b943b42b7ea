"""One live day: who acts when, and how fast the clock runs.

It follows from the seed, the date, the terms and the weather, so it can be worked out again at
any moment: after a restart, or when an admin or an officer has changed the day.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from random import Random
from typing import NamedTuple

from engine.clock import MINUTE, SECOND, at
from engine.rulebook.maker_schemes import Maker
from engine.rulebook.products import Product
from engine.rulebook.terms import Terms
from engine.rulebook.timetable import Session
from engine.schedule import weather
from surveillance.rules.obvious_error.demo import SLIPS, wrong_order
from surveillance.simulator import cast, crowd, incidents, mistakes, quoting, routines, whale
from surveillance.simulator.incidents import Lapse, Script
from surveillance.simulator.stage import MILLISECOND, Cue, every

# Market seconds to one second of the wall clock.
TRADING_SPEED = 60
STORM_SPEED = 120
COOLING_OFF_SPEED = 15
SLOW_SPEED = 10
AUCTION_SPEED = 6
WRONG_ORDER_SPEED = 1

CURTAIN_UP = "11:38"
"""The first day is run up to here at once, so that the first visitor finds a morning's trading."""

# Seconds between the crowd's visits to a product's nearest months.
_VISITS = {
    "HSI": (25, 400), "MHI": (60, 900), "HHI": (45, 600), "MCH": (150, 1200),
    "CUS": (90, 300, 600), "HKB": (180, 900), "TCH": (120, 900),
    "GDU": (150, 600, 1200), "GDR": (400, 1200), "LUC": (400, 1200),
    "XUS": (600,), "XKR": (900,),
}  # fmt: skip
_QUOTE_SECONDS = {"CUS": 150, "OUS": 400}
_OTHER_QUOTE_SECONDS = 240
_REQUEST_SECONDS = 480
_SESSIONS = {"open": 2, "half": 1}
_SESSIONS_A_ROUND = 14
"""In this many, every incident that raises an alert comes once."""
_EVENING = 10 * MINUTE
_LEAD = 20 * SECOND
"""The wrong order comes this long before limit orders stop being taken."""


class Stretch(NamedTuple):
    start: int
    end: int
    speed: int


class Programme(NamedTuple):
    cues: list[Cue]
    stretches: list[Stretch]
    """Where they overlap the slowest holds. The time outside them is skipped."""


def programme(
    terms: Terms,
    periods: tuple[weather.SignalPeriod, ...],
    day: date,
    first: date,
    seed: int,
    bustle: float,
) -> Programme:
    """`bustle` scales the crowd's ordinary orders, and nothing else."""
    held = weather.preview(terms, day, periods)
    script = Script(Random(f"{seed}/{day}"), first_day=day == first)
    if day == first:
        _opening_scenes(script, day)
    calendar = terms.calendar_of(terms.products["HSI"])
    for half, clock in enumerate(("10:05", "14:05")):
        turn = 2 * _weekdays(first, day) + half - 1
        if turn >= 0 and half < _SESSIONS.get(calendar.kind(day), 0):
            earlier = (first + timedelta(days=n) for n in range((day - first).days))
            number = sum(_SESSIONS.get(calendar.kind(each), 0) for each in earlier) + half - 1
            _incidents(script, at(day, clock), turn, number + seed)
    for clock, act in (*routines.ROUTINES, ("09:47", whale.unwind)):
        script.cue(at(day, clock), act)

    stretches = list(_stretches(terms, held))
    stretches += [Stretch(period.start, period.stop, SLOW_SPEED) for period in script.slow]
    if any(weather.is_up(periods, signal) for signal in weather.SIGNAL_NAMES):
        # Time to lower the signal, and to see what follows.
        stretches.append(Stretch(at(day, "08:30"), at(day, "16:30"), STORM_SPEED))
    for session in held["HSI"]:
        if not session.after_hours and (day != first or not session.first):
            turn = 2 * _weekdays(first, day) - session.first
            _wrong_order(script, terms.products["HSI"], session, turn)
    if day == first:
        stretches = [s._replace(start=max(s.start, at(day, CURTAIN_UP))) for s in stretches]

    for root, sessions in held.items():
        for session in sessions:
            script.cues += _cut_offs(terms.products[root], session, seed)
    makers = cast.makers(terms, day)
    for root in (*_VISITS, "OUS", "OKR"):
        product, own = terms.products[root], [maker for maker in makers if maker.product == root]
        for session in held[root]:
            random = Random(f"{seed}/{root}/{session.opens}")
            script.cues += _crowd(product, session, random, bustle)
            if not session.after_hours:
                script.cues += _makers(script, terms, own, session, random)
    return Programme(sorted(script.cues, key=lambda cue: cue.time), stretches)


def _opening_scenes(script: Script, day: date) -> None:
    """The wrong order comes last, so that the clock can then wait for the newcomer."""
    incidents.oversized_position(script, at(day, "11:39"))
    script.lapses.append(Lapse(cast.MISSES_ONCE, at(day, "11:29"), at(day, "13:10"), "absent"))
    script.cue(at(day, "11:53:20"), partial(mistakes.sweep, "HHI", "sell", 1.12))
    script.cue(at(day, "11:53:22"), mistakes.recover)


def _incidents(script: Script, earliest: int, turn: int, session: int) -> None:
    deck = incidents.alerting()
    dealt = range(*(n * len(deck) // _SESSIONS_A_ROUND for n in (session, session + 1)))
    quiet = incidents.QUIET[turn % len(incidents.QUIET)]
    for incident in (*(deck[card % len(deck)] for card in dealt), quiet):
        incident(script, earliest + script.random.randrange(60 * 60) * SECOND)


def _weekdays(first: date, day: date) -> int:
    weeks, rest = divmod((day - first).days, 7)
    return 5 * weeks + sum((first + timedelta(days=n + 1)).weekday() < 5 for n in range(rest))


def _wrong_time(product: Product, session: Session) -> int:
    ends = session.opens - product.pre_open_allocation_minutes * MINUTE
    return ends - product.random_cut_off_seconds * SECOND - _LEAD


def _cut_offs(product: Product, session: Session, seed: int) -> Iterator[Cue]:
    """Products whose pre-opens run together draw the same moments."""
    if product.pre_open and product.random_cut_off_seconds and not session.after_hours:
        for minutes in (product.pre_open_allocation_minutes, product.open_allocation_minutes):
            ends = session.opens - minutes * MINUTE
            early = Random(f"{seed}/{ends}").randint(1, product.random_cut_off_seconds * 1000)
            yield Cue(ends - early * MILLISECOND, partial(routines.cut_off, product.root))


def _wrong_order(script: Script, hsi: Product, session: Session, turn: int) -> None:
    roots, slips = mistakes.INDEX_ROOTS, SLIPS
    act = partial(wrong_order, roots[turn % len(roots)], slips[turn % len(slips)])
    script.cue(_wrong_time(hsi, session), act)


def _stretches(terms: Terms, held: dict[str, list[Session]]) -> Iterator[Stretch]:
    hsi = terms.products["HSI"]
    for session in (*held["HSI"], *held["HKB"]):
        yield Stretch(session.opens, _watched_until(session), TRADING_SPEED)
    for session in held["HSI"]:
        if not session.after_hours:
            wrong, matches = (
                _wrong_time(hsi, session),
                session.opens - hsi.matching_minutes * MINUTE,
            )
            yield Stretch(wrong - 4 * MINUTE, session.opens, TRADING_SPEED)
            yield Stretch(wrong - _LEAD, matches, AUCTION_SPEED)


def _watched_until(session: Session) -> int:
    return min(session.closes, session.opens + _EVENING) if session.after_hours else session.closes


def _crowd(product: Product, session: Session, random: Random, bustle: float) -> Iterator[Cue]:
    root, start, end = product.root, session.opens, _watched_until(session)
    for rank, seconds in enumerate(_VISITS.get(root, ())):
        visit = partial(crowd.visit, root, rank)
        periods = [(start, end, seconds)]
        if product.pre_open and not session.after_hours:
            # The clock is slow from the wrong order on, and the book should not look asleep.
            wrong = _wrong_time(product, session)
            periods += [
                (start - product.pre_opening_minutes * MINUTE, wrong, 2 * seconds),
                (wrong, start, seconds // 4),
            ]
        for since, until, interval in periods:
            for time in every(random, since, until, int(interval * SECOND / bustle)):
                yield Cue(time, visit)
    if root in crowd.SHARE_SPREADS:
        for time in every(random, start - 2 * SECOND, end, int(120 * SECOND / bustle)):
            yield Cue(time, partial(crowd.share_price, root))
    if product.underlying:
        for time in every(random, start + MINUTE, end, int(600 * SECOND / bustle)):
            yield Cue(time, partial(crowd.browse, root))


def _makers(
    script: Script, terms: Terms, makers: list[Maker], session: Session, random: Random
) -> Iterator[Cue]:
    start, end = session.opens, session.closes
    for maker in makers:
        if maker.mode == "continuous":
            interval = _QUOTE_SECONDS.get(maker.product, _OTHER_QUOTE_SECONDS) * SECOND
            for time in every(random, start, end, interval):
                yield Cue(time, partial(quoting.quote, maker, script.fault(maker.account, time)))
    if answering := [maker for maker in makers if maker.mode == "requests"]:
        scheme = terms.schemes[terms.products[answering[0].product].maker_scheme]
        for time in every(random, start + 6 * MINUTE, end - 3 * MINUTE, _REQUEST_SECONDS * SECOND):
            faults = {maker.account: script.fault(maker.account, time) for maker in answering}
            yield from quoting.request(time, answering, faults, scheme, random)
