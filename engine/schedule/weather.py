"""The hours traded in severe weather (Metal Procedures 4.1, Currency Procedures 5.1).

A signal still in force is taken never to end. So the answer for any moment depends only on what
was known by then, and the day can be worked out afresh whenever a signal changes.
"""

from collections.abc import Iterable
from datetime import date

from msgspec import Struct
from msgspec.structs import replace

from engine.clock import MINUTE, NEVER, at
from engine.commands import SignalKind
from engine.rulebook import timetable
from engine.rulebook.products import Product
from engine.rulebook.terms import Terms
from engine.rulebook.timetable import Session

SIGNAL_NAMES: dict[SignalKind, str] = {
    "typhoon": "Typhoon signal 8 or above",
    "rainstorm": "The black rainstorm warning",
    "extreme": "The extreme conditions announcement",
}


class SignalPeriod(Struct, frozen=True):
    signal: SignalKind
    raised: int
    lowered: int = NEVER


def changed(
    periods: Iterable[SignalPeriod], time: int, signal: SignalKind, in_force: bool
) -> tuple[SignalPeriod, ...]:
    """The periods after a signal goes up or comes down at `time`."""
    periods = tuple(periods)
    if in_force:
        return periods if is_up(periods, signal) else (*periods, SignalPeriod(signal, time))
    return tuple(
        replace(period, lowered=min(time, period.lowered)) if period.signal == signal else period
        for period in periods
    )


def is_up(periods: Iterable[SignalPeriod], signal: SignalKind) -> bool:
    return any(period.signal == signal and period.lowered == NEVER for period in periods)


def preview(terms: Terms, day: date, periods: Iterable[SignalPeriod]) -> dict[str, list[Session]]:
    """By root, the sessions that start on `day`, for a month that does not expire on it."""
    periods = tuple(periods)
    result = {}
    for root, product in terms.products.items():
        calendar = terms.calendar_of(product)
        fair = timetable.sessions(product, calendar, day, expiring=False)
        result[root] = adjust(product, day, calendar.kind(day) == "half", fair, periods)
    return result


def adjust(
    product: Product,
    day: date,
    half_day: bool,
    fair: list[Session],
    periods: Iterable[SignalPeriod],
) -> list[Session]:
    """What is left of the `fair` sessions. Periods come in the order that they were raised."""
    sessions = fair
    if not product.weather:
        return sessions
    for period in periods:
        if not sessions or (period.signal == "extreme" and not product.weather_extreme):
            continue
        if period.raised < sessions[0].opens:
            sessions = _open_late(product, day, half_day, sessions, period)
        elif period.signal != "rainstorm":
            sessions = _halt(product, day, half_day, sessions, period)
    return sessions


def _open_late(
    product: Product, day: date, half_day: bool, sessions: list[Session], period: SignalPeriod
) -> list[Session]:
    early = half_day and period.signal != "rainstorm"
    cut_off = product.weather_half_day_cut_off if early else product.weather_cut_off
    if period.lowered > at(day, cut_off, product.zone):
        return []
    midnight, step = at(day, zone=product.zone), product.weather_step_minutes * MINUTE
    ready = period.lowered + product.weather_delay_minutes * MINUTE
    return _from(sessions, ready + (midnight - ready) % step)


def _halt(
    product: Product, day: date, half_day: bool, sessions: list[Session], period: SignalPeriod
) -> list[Session]:
    cut_off = at(day, product.weather_cut_off, product.zone)
    may_resume = not half_day and period.raised < cut_off
    stop = _stop(product, day, half_day, period.raised)
    traded = [
        replace(session, closes=stop, usual_close=session.usual_close or session.closes)
        if stop < session.closes
        else session
        for session in sessions
        if session.opens <= period.raised
    ]
    if not may_resume or period.lowered > cut_off:
        return traded
    resumes = max(at(day, product.weather_resume, product.zone), traded[-1].closes)
    return traded + [replace(session, first=False) for session in _from(sessions, resumes)]


def _stop(product: Product, day: date, half_day: bool, raised: int) -> int:
    window = product.weather_half_day_window if half_day else product.weather_window
    if window:
        start, end = (at(day, clock, product.zone) for clock in window.split("-"))
        if start <= raised < end:
            raised = end
    return raised + product.weather_stop_minutes * MINUTE


def _from(sessions: list[Session], time: int) -> list[Session]:
    """The sessions from `time` on. With no day session there is no evening either."""
    left = [replace(s, opens=max(s.opens, time)) for s in sessions if s.closes > time]
    return [] if left and left[0].after_hours else left
