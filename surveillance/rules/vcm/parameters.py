"""When a price is near enough to the VCM's limit to warn of."""

from decimal import Decimal
from typing import Annotated

from engine.rulebook.parameters import (
    ASSUMED,
    Part,
    about,
)

_VCM = "Volatility control"


class VcmWarningParameters(Part, frozen=True, kw_only=True):
    vcm_warning_percent: Annotated[Decimal, about(_VCM, "Warn at", "% of the band", ASSUMED)] = (
        Decimal(80)
    )
