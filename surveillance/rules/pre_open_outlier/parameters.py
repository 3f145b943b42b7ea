"""How far from the reference a pre-open deserves a look."""

from decimal import Decimal
from typing import Annotated

from engine.rulebook.parameters import ASSUMED, Part, about

_OUTLIERS = "Pre-open outliers"
_NEVER = "0 for never."


class OutlierParameters(Part, frozen=True, kw_only=True):
    outlier_limit_percent: Annotated[
        Decimal, about(_OUTLIERS, "Warn of a limit at", "% through the reference", ASSUMED, _NEVER)
    ] = Decimal(15)
    outlier_opening_percent: Annotated[
        Decimal,
        about(_OUTLIERS, "Warn of an opening price at", "% from the reference", ASSUMED, _NEVER),
    ] = Decimal(10)
