"""The Volatility Control Mechanism's hours and limits."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from engine.rulebook.parameters import (
    Part,
    about,
    require_above_zero,
    require_percent,
)

_VCM = "Volatility control"
_CIRCULAR = "VCM circular, Attachment 1"


class Vcm(Part, frozen=True, kw_only=True):
    vcm: Annotated[bool, about(_VCM, "Watched by the VCM", source=_CIRCULAR)] = False
    vcm_from: Annotated[date, about(_VCM, "Watched since", source=_CIRCULAR)] = date(2017, 1, 16)
    vcm_months: Annotated[int, about(_VCM, "Nearest months watched", "months", _CIRCULAR)] = 2
    vcm_percent: Annotated[Decimal, about(_VCM, "Price limit", "% of the reference", _CIRCULAR)] = (
        Decimal(5)
    )
    vcm_reference_seconds: Annotated[
        int, about(_VCM, "Age of the reference price", "seconds", _CIRCULAR)
    ] = 300
    vcm_cooling_off_seconds: Annotated[int, about(_VCM, "Cooling-off", "seconds", _CIRCULAR)] = 300
    vcm_after_open_minutes: Annotated[
        int, about(_VCM, "Not watched after each open", "minutes", _CIRCULAR)
    ] = 15
    vcm_before_close_minutes: Annotated[
        int, about(_VCM, "Not watched before the day's close", "minutes", _CIRCULAR)
    ] = 20
    vcm_max_triggers: Annotated[
        int, about(_VCM, "Most triggers", "a series a session", _CIRCULAR, "0 for no cap.")
    ] = 1

    def __post_init__(self) -> None:
        require_above_zero(self, "vcm_percent")
        require_percent(self, "vcm_percent")
