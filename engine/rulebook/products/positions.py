"""A product's position limits and reporting level."""

from decimal import Decimal
from typing import Annotated

from engine.rulebook.parameters import (
    ASSUMED,
    PUBLISHED,
    Part,
    about,
)

_POSITIONS = "Positions"
_SPEC = "Contract specification"


class Positions(Part, frozen=True, kw_only=True):
    delta: Annotated[
        Decimal, about(_POSITIONS, "Delta of one contract", "of the family's standard", PUBLISHED)
    ] = Decimal(1)
    position_limit: Annotated[
        int,
        about(
            _POSITIONS,
            "Limit over all months",
            "net delta",
            _SPEC,
            "For the whole family if this product heads it, else this product's sub-limit.",
        ),
    ] = 0
    month_limit: Annotated[int, about(_POSITIONS, "Limit in any one month", "contracts", _SPEC)] = 0
    spot_month_limit: Annotated[
        int, about(_POSITIONS, "Limit in the spot month", "contracts", _SPEC)
    ] = 0
    spot_month_days: Annotated[
        int,
        about(_POSITIONS, "Spot limit applies for", "last business days", _SPEC, "0 for always."),
    ] = 0
    other_months_limit: Annotated[
        int, about(_POSITIONS, "Limit over the other months", "net contracts", _SPEC)
    ] = 0
    large_position: Annotated[
        int, about(_POSITIONS, "Large open position", "contracts in one month", _SPEC)
    ] = 0
    position_warning_percent: Annotated[
        Decimal, about(_POSITIONS, "Warn at", "% of a limit", ASSUMED)
    ] = Decimal(80)
