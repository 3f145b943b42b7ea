"""One series' sessions and phases on one day."""

from collections.abc import Iterator
from datetime import date, timedelta
from enum import StrEnum

from msgspec import Struct

from engine.clock import MINUTE, at
from engine.rulebook.calendar import Calendar
from engine.rulebook.products import Product


class Phase(StrEnum):
    CLOSED = "closed"
    PRE_SESSION = "pre_session"
    PRE_OPENING = "pre_opening"
    PRE_OPEN_ALLOCATION = "pre_open_allocation"
    OPEN_ALLOCATION = "open_allocation"
    MATCHED = "matched"
    """The rest of open allocation, after the orders have matched."""
    TRADING = "trading"
    SUSPENDED = "suspended"

    @property
    def label(self) -> str:
        return self.value.replace("pre_", "pre-").replace("_", " ").capitalize()


AUCTION_PHASES = frozenset({Phase.PRE_OPENING, Phase.PRE_OPEN_ALLOCATION, Phase.OPEN_ALLOCATION})
CUT_OFF_PHASES = {
    Phase.PRE_OPENING: Phase.PRE_OPEN_ALLOCATION,
    Phase.PRE_OPEN_ALLOCATION: Phase.OPEN_ALLOCATION,
}
"""Those that may end at a random moment, each with the one that follows."""
CHANGEABLE_PHASES = frozenset({Phase.TRADING, Phase.PRE_OPENING, Phase.PRE_SESSION})


class Session(Struct, frozen=True):
    trade_date: date
    opens: int
    closes: int
    first: bool = False
    """The morning session, or the only one. A day that opens in the afternoon has none."""
    last: bool = False
    """The last day session of its trade date."""
    after_hours: bool = False
    usual_close: int | None = None
    """When it would have closed, if the weather cut it short."""


class Step(Struct, frozen=True):
    """From `time` the series is in `phase`; with no phase, its day or evening is over."""

    time: int
    phase: Phase | None
    session: Session


def sessions(product: Product, calendar: Calendar, day: date, expiring: bool) -> list[Session]:
    """The sessions that start on `day` in fair weather."""
    if not calendar.is_trading_day(day):
        return []
    half_day = calendar.kind(day) == "half"
    periods = [_period(product, day, hours) for hours in product.hours]
    if half_day and product.half_day_close:
        # The morning may run on past its usual end; no afternoon follows.
        periods = [(periods[0][0], at(day, product.half_day_close, product.zone))]
    if expiring and product.last_day_close:
        end = at(day, product.last_day_close, product.zone)
        periods = [(opens, min(closes, end)) for opens, closes in periods]
    periods = [(opens, closes) for opens, closes in periods if opens < closes]
    result = [
        Session(day, opens, closes, first=index == 0, last=index == len(periods) - 1)
        for index, (opens, closes) in enumerate(periods)
    ]
    if product.after_hours and not half_day and not expiring:
        opens, closes = _period(product, day, product.after_hours)
        result.append(Session(calendar.next_trading_day(day), opens, closes, after_hours=True))
    return result


def steps(product: Product, held: list[Session], fair: list[Session]) -> Iterator[Step]:
    """Phases follow the sessions really `held`; the day and the evening end at the usual time."""
    previous_close = 0
    for session in held:
        for minutes, phase in _before_open(product, session):
            yield Step(max(session.opens - minutes * MINUTE, previous_close), phase, session)
        yield Step(session.opens, Phase.TRADING, session)
        yield Step(session.closes, Phase.CLOSED, session)
        previous_close = session.closes
    for session in fair:
        if session.last or session.after_hours:
            yield Step(session.closes, None, session)


def _before_open(product: Product, session: Session) -> list[tuple[int, Phase]]:
    if product.pre_open and not session.after_hours:
        return [
            (product.pre_opening_minutes, Phase.PRE_OPENING),
            (product.pre_open_allocation_minutes, Phase.PRE_OPEN_ALLOCATION),
            (product.open_allocation_minutes, Phase.OPEN_ALLOCATION),
            (product.matching_minutes, Phase.MATCHED),
        ]
    return [(product.pre_session_minutes, Phase.PRE_SESSION)] if product.pre_session_minutes else []


def _period(product: Product, day: date, hours: str) -> tuple[int, int]:
    start, end = hours.split("-")
    end_day = day + timedelta(days=end <= start)
    return at(day, start, product.zone), at(end_day, end, product.zone)
