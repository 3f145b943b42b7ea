"""When an alert about a position clears."""

from decimal import Decimal
from typing import Annotated

from engine.rulebook.parameters import (
    ASSUMED,
    Part,
    about,
)

_POSITIONS = "Positions"


class PositionAlertParameters(Part, frozen=True, kw_only=True):
    position_clear_percent: Annotated[
        Decimal, about(_POSITIONS, "An alert clears under", "% of its threshold", ASSUMED)
    ] = Decimal(90)
    position_clear_seconds: Annotated[
        int, about(_POSITIONS, "A breach also clears once within the limit for", "seconds", ASSUMED)
    ] = 300

    def __post_init__(self) -> None:
        if self.position_clear_percent > 100:
            raise ValueError("position_clear_percent cannot be above 100")
