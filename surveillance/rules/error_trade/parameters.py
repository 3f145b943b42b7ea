"""Which trades may be claimed as errors, and for how long."""

from decimal import Decimal
from typing import Annotated

from engine.rulebook.parameters import ASSUMED, PUBLISHED, Part, about, require_above_zero
from engine.rulebook.products import Product

_TRADES = "Error trades"
_USUAL = {"stock": Decimal(5), "currency": Decimal(1)}
_OTHERWISE = Decimal(3)
_BY_CLASS = "0 for the product class's own: stock futures 5, currencies 1, all others 3."


class ErrorTradeParameters(Part, frozen=True, kw_only=True):
    error_trades: Annotated[bool, about(_TRADES, "Watched for error trades")] = True
    error_trade_percent: Annotated[
        Decimal, about(_TRADES, "May be claimed at", "% from the base price", PUBLISHED, _BY_CLASS)
    ] = Decimal(0)
    error_claim_minutes: Annotated[int, about(_TRADES, "Time to claim", "minutes", PUBLISHED)] = 10
    error_base_seconds: Annotated[
        int, about(_TRADES, "The last trade is the base price for", "seconds", PUBLISHED)
    ] = 300
    error_sweep_seconds: Annotated[
        int, about(_TRADES, "One account's orders share a base price for", "seconds", ASSUMED)
    ] = 1
    error_gap_percent: Annotated[
        Decimal, about(_TRADES, "Only a warning within", "% of the previous close", ASSUMED)
    ] = Decimal(10)

    def __post_init__(self) -> None:
        require_above_zero(self, "error_claim_minutes")


def threshold(product: Product) -> Decimal:
    """In percent."""
    own = ErrorTradeParameters.of(product).error_trade_percent
    return own or _USUAL.get(product.product_class, _OTHERWISE)
