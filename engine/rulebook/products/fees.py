"""A product's fees, and its market-making scheme."""

from decimal import Decimal
from typing import Annotated

from engine.rulebook.parameters import (
    Part,
    about,
)

_FEES = "Fees and market making"
_PROCEDURES = "Trading Procedures"
_SPEC = "Contract specification"


class Fees(Part, frozen=True, kw_only=True):
    fee_currency: Annotated[str, about(_FEES, "Currency of fees")] = ""
    fee: Annotated[Decimal, about(_FEES, "Exchange fee", "a contract a side", _SPEC)] = Decimal(0)
    maker_fee: Annotated[Decimal, about(_FEES, "Makers' fee", "a contract a side", _SPEC)] = (
        Decimal(0)
    )
    maker_scheme: Annotated[str, about(_FEES, "Market-making scheme")] = ""
    maker_least_size: Annotated[
        int,
        about(
            _FEES,
            "Smallest size of a maker's quote",
            "contracts",
            _PROCEDURES,
            "0 for the scheme's.",
        ),
    ] = 0
    maker_price_threshold: Annotated[
        Decimal, about(_FEES, "For the widest spread, a bid counts as at least", "", _PROCEDURES)
    ] = Decimal(0)
