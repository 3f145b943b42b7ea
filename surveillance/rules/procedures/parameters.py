"""The procedures' figures that only surveillance uses."""

from typing import Annotated

from engine.rulebook.parameters import (
    Part,
    about,
)

_ORDERS = "Orders"
_COMBINATIONS = "Combinations"
_NON_STANDARD = "Currency Procedures 4.5"


class InvalidTradeParameters(Part, frozen=True, kw_only=True):
    invalid_notice_minutes: Annotated[
        int, about(_ORDERS, "Time to give notice of an invalid trade", "minutes", "Rule 1215")
    ] = 30


class NonStandardCapParameters(Part, frozen=True, kw_only=True):
    non_standard_entries: Annotated[
        int, about(_COMBINATIONS, "Non-standard entries allowed", "legs a day", _NON_STANDARD)
    ] = 2000
    non_standard_entries_per_trade: Annotated[
        int, about(_COMBINATIONS, "Entries allowed for each leg traded", "legs", _NON_STANDARD)
    ] = 25
