"""What the contract is, and which months are listed."""

from decimal import Decimal
from typing import Annotated, Literal

from engine.rulebook.parameters import (
    PUBLISHED,
    Part,
    about,
    require_above_zero,
)

ProductClass = Literal["index", "currency", "stock", "metal", "other"]
Expiry = Literal[
    "second_last_business_day",
    "before_third_wednesday",
    "before_settlement_wednesday",
    "third_monday",
    "third_friday",
    "none",
]

_CONTRACT = "Contract"
_SPEC = "Contract specification"


class Contract(Part, frozen=True, kw_only=True):
    root: str
    name: Annotated[str, about(_CONTRACT, "Name")] = ""
    example: Annotated[bool, about(_CONTRACT, "An example, not a real contract")] = False
    family: Annotated[
        str, about(_CONTRACT, "Family", note="Root of the product whose limits this one shares.")
    ] = ""
    product_class: Annotated[ProductClass, about(_CONTRACT, "Product class")] = "other"
    currency: Annotated[str, about(_CONTRACT, "Currency of prices", source=_SPEC)] = ""
    multiplier: Annotated[
        Decimal, about(_CONTRACT, "Value of one whole point", "a contract", _SPEC)
    ] = Decimal(1)
    delivered_currency: Annotated[
        str, about(_CONTRACT, "Currency delivered", "", _SPEC, "Blank if settled in cash.")
    ] = ""
    tick: Annotated[
        Decimal, about(_CONTRACT, "Tick", "", _SPEC, "A change applies from the next day.")
    ]
    calendar_months: Annotated[
        int, about(_CONTRACT, "Consecutive months listed", "months, with the spot month", _SPEC)
    ] = 12
    quarter_months: Annotated[
        int, about(_CONTRACT, "Quarter months listed after the consecutive months", "months", _SPEC)
    ] = 0
    half_year_months: Annotated[
        int,
        about(
            _CONTRACT,
            "June and December months listed after the quarter months",
            "months",
            PUBLISHED,
        ),
    ] = 0
    december_months: Annotated[
        int,
        about(_CONTRACT, "December months listed after the half-year months", "months", PUBLISHED),
    ] = 0
    expiry: Annotated[Expiry, about(_CONTRACT, "Last trading day", source=_SPEC)] = "none"
    underlying: Annotated[
        str, about(_CONTRACT, "Underlying future", note="Its root. For options only.")
    ] = ""
    strikes: Annotated[
        tuple[Decimal, ...], about(_CONTRACT, "Strike prices", note="For options only.")
    ] = ()

    def __post_init__(self) -> None:
        require_above_zero(self, "tick", "multiplier")
        if self.expiry != "none" and not 0 < self.calendar_months + self.quarter_months <= 36:
            raise ValueError("calendar_months and quarter_months must list 1 to 36 months")
        if self.expiry != "none" and sum(step * count for step, count in month_cycles(self)) > 120:
            raise ValueError(
                "half_year_months and december_months reach past ten years, where a series' code "
                "would repeat"
            )


def month_cycles(contract: Contract) -> tuple[tuple[int, int], ...]:
    """In the order listed: the months from one to the next, and how many are listed."""
    return (
        (1, contract.calendar_months),
        (3, contract.quarter_months),
        (6, contract.half_year_months),
        (12, contract.december_months),
    )
