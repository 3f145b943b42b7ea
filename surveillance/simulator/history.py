"""The days before the demo's first: just enough flow to give the makers two finished months."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from itertools import groupby
from random import Random
from typing import Literal

from engine.clock import MINUTE, SECOND, at
from engine.commands import Clock
from engine.rulebook.maker_schemes import Maker, Scheme
from engine.rulebook.terms import Terms
from engine.rulebook.timetable import Session
from engine.schedule import weather
from engine.state.exchange import ExchangeState
from surveillance.rules.makers.plan import days_of, month_before
from surveillance.simulator import cast, crowd, quoting
from surveillance.simulator.director import Submit, perform
from surveillance.simulator.stage import OTHER, SIDES, SIGN, Commands, Cue, Stage

_REQUESTS_A_DAY = 6
_SLOT = 30 * MINUTE
_LONGEST_GAP = 13 * 60
"""Seconds. Under the time that raises an alert, so that only an outage raises one."""

_Form = Literal["good", "mixed", "poor", "outage"]
_BAD_MONTH: tuple[tuple[_Form, int], ...] = (("outage", 4), ("poor", 8), ("mixed", 3), ("good", 5))
"""Days in twenty. They come to about 63%, so the month is missed whatever their order."""
_GAP_CHANCE: dict[_Form, float] = {"good": 0.07, "mixed": 0.55, "poor": 1, "outage": 0.3}


def first_day(live_from: date) -> date:
    return month_before(month_before(live_from))


def play_day(state: ExchangeState, submit: Submit, day: date, live_from: date, seed: int) -> None:
    """From just after `day`'s midnight to its last moment."""
    submit(Clock(at(day)))
    cues = sorted(_cues(state.schedule.terms, day, live_from, seed), key=lambda cue: cue.time)
    for time, together in groupby(cues, key=lambda cue: cue.time):
        if time < end_of(day):
            perform(state, submit, time, seed, [cue.act for cue in together])
    submit(Clock(end_of(day)))


def end_of(day: date) -> int:
    return at(day + timedelta(days=1)) - 1


def _cues(terms: Terms, day: date, live_from: date, seed: int) -> Iterator[Cue]:
    held, month = weather.preview(terms, day, ()), day.replace(day=1)
    failing = {
        cast.MISSES_ONCE: month == month_before(live_from),
        cast.MISSES_TWICE: month < live_from.replace(day=1),
    }
    for maker in cast.makers(terms, day):
        sessions = [session for session in held[maker.product] if not session.after_hours]
        if not sessions:
            continue
        random = Random(f"{seed}/{day}/{maker.account}")
        form = _form(terms, maker, day, seed) if failing.get(maker.account) else "good"
        if maker.product in crowd.SHARE_SPREADS:
            yield Cue(sessions[0].opens, partial(crowd.share_price, maker.product))
        if maker.mode == "continuous":
            yield from _quotes(maker, sessions, form, random)
        else:
            scheme = terms.schemes[terms.products[maker.product].maker_scheme]
            yield from _requests(maker, scheme, sessions, form, random)


def _form(terms: Terms, maker: Maker, day: date, seed: int) -> _Form:
    """How a day goes in a month that the maker misses."""
    month, calendar = day.replace(day=1), terms.calendar_of(terms.products[maker.product])
    days = [each for each in days_of(month) if each == day or calendar.is_business_day(each)]
    Random(f"{seed}/{month}/{maker.account}/form").shuffle(days)
    forms = [form for form, times in _BAD_MONTH for _ in range(times)]
    return forms[days.index(day) * len(forms) // len(days)]


def _quotes(maker: Maker, sessions: list[Session], form: _Form, random: Random) -> Iterator[Cue]:
    quote = partial(quoting.quote, maker, "")
    yield Cue(sessions[0].opens + random.randint(1, 40) * SECOND, quote)
    slots = [
        start for s in sessions for start in range(s.opens + _SLOT, s.closes - _SLOT + 1, _SLOT)
    ]
    if form == "outage":  # Its system fails in the morning, and is not mended that day.
        slots = slots[: random.randint(0, 3)]
        down = sessions[0].opens + (len(slots) + 1) * _SLOT + random.randrange(600) * SECOND
        yield Cue(down, partial(quoting.quote, maker, "absent"))
    for start in slots:
        # Each gap is some way into its half hour, so that two never run together.
        gap = random.randint(30 if form == "good" else 10 * 60, _LONGEST_GAP) * SECOND
        since = start + random.randint(5 * 60, 15 * 60) * SECOND
        if random.random() < _GAP_CHANCE[form]:
            yield Cue(since, partial(quoting.quote, maker, random.choice(quoting.QUOTING_FAULTS)))
            yield Cue(since + gap, quote)
        if random.random() < 0.25:
            yield Cue(start + random.randint(1, 200) * SECOND, partial(_trade, maker))


def _trade(maker: Maker, stage: Stage) -> Commands:
    if markets := quoting.assigned(stage, maker):
        market = stage.random.choice(markets)
        yield from quoting.quote_in(stage, maker, market, "")
        # Only against this fresh quote: another maker's would be worn down and never renewed.
        tops = {side: next(iter(market.side(OTHER[side])), None) for side in SIDES}
        if sides := [side for side, top in tops.items() if top and top.account == maker.account]:
            held = market.positions.get(maker.account, 0)
            side = min(sides, key=lambda side: abs(held - SIGN[side]))
            yield from crowd.take(stage, market, stage.random.randint(2, 9), side)


def _requests(
    maker: Maker, scheme: Scheme, sessions: list[Session], form: _Form, random: Random
) -> Iterator[Cue]:
    slots = [t for s in sessions for t in range(s.opens + _SLOT // 3, s.closes - _SLOT // 2, _SLOT)]
    times = sorted(random.sample(slots, min(_REQUESTS_A_DAY, len(slots))))
    # But for an outage, every other request at most is missed, so never three running.
    spare = range(1, len(times), 2)
    usual = len(spare) > 2 and random.random() < 0.4
    misses = {"good": usual, "mixed": random.randint(1, 2)}.get(form, 3)
    missed = random.sample(spare, min(misses, len(spare)))
    if form == "outage":
        missed = list(range(random.randint(0, 1), len(times)))
    for index, time in enumerate(times):
        fault = random.choice(quoting.ANSWERING_FAULTS) if index in missed else ""
        asked = time + random.randrange(600) * SECOND
        yield from quoting.request(asked, [maker], {maker.account: fault}, scheme, random)
