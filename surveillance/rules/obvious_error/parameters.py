"""What makes a pre-open order an obvious error."""

from decimal import Decimal
from typing import Annotated

from engine.rulebook.parameters import (
    ASSUMED,
    Part,
    about,
    require_above_zero,
    require_percent,
)

_ERRORS = "Obvious errors"


class ObviousErrorParameters(Part, frozen=True, kw_only=True):
    error_price_percent: Annotated[
        Decimal, about(_ERRORS, "A price looks wrong at", "% through the baseline", ASSUMED)
    ] = Decimal(3)
    error_quantity_percent: Annotated[
        Decimal, about(_ERRORS, "A quantity looks wrong at", "% of the largest order", ASSUMED)
    ] = Decimal(50)
    error_effect_percent: Annotated[
        Decimal, about(_ERRORS, "It matters if the opening price moves", "%", ASSUMED)
    ] = Decimal(1)
    error_agreement_percent: Annotated[
        Decimal, about(_ERRORS, "Others agree if they bid and offer within", "% of it", ASSUMED)
    ] = Decimal(1)
    error_together_percent: Annotated[
        Decimal,
        about(_ERRORS, "All accounts' orders are tested together at", "% through", ASSUMED),
    ] = Decimal(15)
    error_covering_accounts: Annotated[
        int,
        about(_ERRORS, "Copies of an error are flagged for up to", "accounts", ASSUMED),
    ] = 5

    def __post_init__(self) -> None:
        require_above_zero(self, "error_effect_percent", "error_together_percent")
        require_percent(self, "error_effect_percent", "error_agreement_percent")
