"""What a weather signal does to a product's hours."""

import re
from typing import Annotated

from engine.rulebook.parameters import (
    CLOCK,
    Part,
    about,
    require_above_zero,
)

_WEATHER = "Severe weather"
_TABLES = "Metal Procedures 4.1; Currency Procedures 5.1"


class Weather(Part, frozen=True, kw_only=True):
    weather: Annotated[bool, about(_WEATHER, "Weather signals stop trading", "", _TABLES)] = False
    weather_extreme: Annotated[
        bool, about(_WEATHER, "Extreme conditions count as signal 8", "", _TABLES)
    ] = True
    weather_delay_minutes: Annotated[
        int, about(_WEATHER, "Time from the end of a signal to the open", "minutes", _TABLES)
    ] = 120
    weather_step_minutes: Annotated[
        int, about(_WEATHER, "A late open is rounded up to a multiple of", "minutes", _TABLES)
    ] = 30
    weather_cut_off: Annotated[
        str, about(_WEATHER, "For trading to open, a signal must end by", "HH:MM", _TABLES)
    ] = "12:00"
    weather_half_day_cut_off: Annotated[
        str, about(_WEATHER, "On a half day, signal 8 must end by", "HH:MM", _TABLES)
    ] = "08:30"
    weather_stop_minutes: Annotated[
        int, about(_WEATHER, "Time from signal 8 until trading stops", "minutes", _TABLES)
    ] = 15
    weather_resume: Annotated[str, about(_WEATHER, "Trading resumes at", "HH:MM", _TABLES)] = (
        "14:00"
    )
    weather_window: Annotated[
        str,
        about(
            _WEATHER, "A signal issued in this period counts from its end", "HH:MM-HH:MM", _TABLES
        ),
    ] = "15:45-16:00"
    weather_half_day_window: Annotated[
        str, about(_WEATHER, "The same period on a half day", "HH:MM-HH:MM", _TABLES)
    ] = "11:45-12:00"

    def __post_init__(self) -> None:
        require_above_zero(self, "weather_step_minutes")
        for name in ("weather_cut_off", "weather_half_day_cut_off", "weather_resume"):
            if not re.fullmatch(CLOCK, getattr(self, name)):
                raise ValueError(f"{name} must be a time such as 12:00")
        for name in ("weather_window", "weather_half_day_window"):
            if not re.fullmatch(f"({CLOCK}-{CLOCK})?", getattr(self, name)):
                raise ValueError(f"{name} must be blank, or a period such as 15:45-16:00")
