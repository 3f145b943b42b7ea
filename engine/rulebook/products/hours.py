"""When a product trades, and how it opens."""

import re
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from engine.rulebook.calendar import CalendarName
from engine.rulebook.parameters import (
    ASSUMED,
    CLOCK,
    PUBLISHED,
    Part,
    about,
)

_HOURS = "Trading hours"
_PRE_OPEN = "Pre-market opening"
_OPENING = "Metal Procedures 3.7"
_PROCEDURES = "Trading Procedures"
_SPEC = "Contract specification"


class Hours(Part, frozen=True, kw_only=True):
    time_zone: Annotated[str, about(_HOURS, "Time zone")] = "Asia/Hong_Kong"
    calendar: Annotated[CalendarName, about(_HOURS, "Calendar")] = "XHKG"
    holiday_trading: Annotated[
        bool,
        about(_HOURS, "Trades on holidays", "", PUBLISHED, "On every weekday but 1 January."),
    ] = False
    hours: Annotated[tuple[str, ...], about(_HOURS, "Day sessions", "HH:MM-HH:MM", _SPEC)] = (
        "00:00-00:00",
    )
    half_day_close: Annotated[str, about(_HOURS, "Close on a half day", "HH:MM", _SPEC)] = ""
    last_day_close: Annotated[
        str, about(_HOURS, "Close on the last trading day", "HH:MM", _SPEC)
    ] = ""
    after_hours: Annotated[str, about(_HOURS, "After-hours session", "HH:MM-HH:MM", PUBLISHED)] = ""
    pre_session_minutes: Annotated[
        int,
        about(_HOURS, "Orders can be cancelled before a session", "minutes", _PROCEDURES),
    ] = 30

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.time_zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"time_zone {self.time_zone!r} is not a known zone") from None
        periods = [*self.hours, *filter(None, [self.after_hours])]
        if not self.hours or not all(re.fullmatch(f"{CLOCK}-{CLOCK}", p) for p in periods):
            raise ValueError("hours and after_hours must be periods such as 09:15-12:00")
        edges = [edge for period in periods for edge in period.split("-")]
        # Only the last period may run past midnight, and then not into the next day's first.
        if edges[:-1] != sorted(edges[:-1]) or edges[0] < edges[-1] <= edges[-2]:
            raise ValueError("hours and after_hours must be in order and not overlap")
        for name in ("half_day_close", "last_day_close"):
            if not re.fullmatch(f"({CLOCK})?", getattr(self, name)):
                raise ValueError(f"{name} must be a time such as 12:30")


class PreOpen(Part, frozen=True, kw_only=True):
    pre_open: Annotated[bool, about(_PRE_OPEN, "Opens by auction", source=_OPENING)] = False
    pre_opening_minutes: Annotated[
        int, about(_PRE_OPEN, "Pre-opening starts", "minutes before the open", PUBLISHED)
    ] = 30
    pre_open_allocation_minutes: Annotated[
        int, about(_PRE_OPEN, "Pre-open allocation starts", "minutes before the open", PUBLISHED)
    ] = 4
    open_allocation_minutes: Annotated[
        int, about(_PRE_OPEN, "Open allocation starts", "minutes before the open", PUBLISHED)
    ] = 2
    matching_minutes: Annotated[
        int, about(_PRE_OPEN, "Orders match", "minutes before the open", PUBLISHED)
    ] = 1
    random_cut_off_seconds: Annotated[
        int,
        about(
            _PRE_OPEN,
            "Pre-opening and pre-open allocation may each end early, at random, by up to",
            "seconds",
            ASSUMED,
            "0 for fixed times.",
        ),
    ] = 0

    def __post_init__(self) -> None:
        if not (
            self.pre_opening_minutes
            > self.pre_open_allocation_minutes
            > self.open_allocation_minutes
            > self.matching_minutes
            > 0
        ):
            raise ValueError("the pre-open's phases must follow one another before the open")
        shortest = min(
            self.pre_opening_minutes - self.pre_open_allocation_minutes,
            self.pre_open_allocation_minutes - self.open_allocation_minutes,
        )
        if self.random_cut_off_seconds > shortest * 60:
            raise ValueError("random_cut_off_seconds cannot be longer than the phase that it ends")
