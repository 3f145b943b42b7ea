"""Which orders and combinations a product takes."""

from decimal import Decimal
from typing import Annotated, Literal

from engine.rulebook.parameters import (
    ASSUMED,
    PUBLISHED,
    Part,
    about,
    require_percent,
)

Strategy = Literal["spread", "ratio_spread", "butterfly", "condor", "strip"]

_ORDERS = "Orders"
_COMBINATIONS = "Combinations"
_PROCEDURES = "Trading Procedures"
_NON_STANDARD = "Currency Procedures 4.5"
_BULLETIN = "Currency Procedures 4.6"


class Orders(Part, frozen=True, kw_only=True):
    max_order_quantity: Annotated[
        int, about(_ORDERS, "Largest order", "contracts", "Rule 1208B")
    ] = 0
    block_minimum: Annotated[
        int, about(_ORDERS, "Smallest block trade", "contracts", "Rule 815A", "0 allows none.")
    ] = 0
    pre_session_inactivates: Annotated[
        bool,
        about(
            _ORDERS,
            "Repricing before a session inactivates",
            "",
            "Currency Procedures 4.3",
            "Otherwise it is rejected.",
        ),
    ] = False
    self_match_prevention: Annotated[
        bool,
        about(_ORDERS, "Self-match prevention", "", PUBLISHED, "For participants that choose it."),
    ] = False
    after_hours_limit_percent: Annotated[
        Decimal, about(_ORDERS, "After-hours price limit", "%", PUBLISHED, "0 for none.")
    ] = Decimal(0)
    resumption_notice_minutes: Annotated[
        int, about(_ORDERS, "Notice of a resumption", "minutes", _PROCEDURES)
    ] = 10
    site_failure_minutes: Annotated[
        int, about(_ORDERS, "Inactive after a site failure", "minutes", _PROCEDURES)
    ] = 10
    strike_out_minutes: Annotated[
        int, about(_ORDERS, "An error trade can be struck out for", "minutes", ASSUMED)
    ] = 30

    def __post_init__(self) -> None:
        require_percent(self, "after_hours_limit_percent")


class Combinations(Part, frozen=True, kw_only=True):
    spreads: Annotated[bool, about(_COMBINATIONS, "Standard calendar spreads", "", _PROCEDURES)] = (
        False
    )
    bait_priority: Annotated[
        Literal["spread", "bait"],
        about(_COMBINATIONS, "A bait ranks by the time of the", "", _PROCEDURES),
    ] = "spread"
    tailor_made_strategies: Annotated[
        tuple[Strategy, ...],
        about(
            _COMBINATIONS,
            "Tailor-made strategies",
            "",
            ASSUMED,
            "With none, it has no tailor-mades.",
        ),
    ] = ()
    tailor_made_max_legs: Annotated[
        int, about(_COMBINATIONS, "Most tailor-made legs", "legs", ASSUMED)
    ] = 4
    tailor_made_max_ratio: Annotated[
        int, about(_COMBINATIONS, "Largest tailor-made ratio", "to 1", ASSUMED)
    ] = 4
    tailor_made_limit: Annotated[
        int, about(_COMBINATIONS, "Most tailor-mades listed", "on the exchange", ASSUMED)
    ] = 500
    tailor_made_participant_limit: Annotated[
        int, about(_COMBINATIONS, "Most tailor-mades created", "a participant a day", ASSUMED)
    ] = 50
    non_standard: Annotated[
        bool, about(_COMBINATIONS, "Non-standard combinations", "", _NON_STANDARD)
    ] = False
    bulletin_board: Annotated[bool, about(_COMBINATIONS, "Bulletin board", "", _BULLETIN)] = False
    bulletin_max_legs: Annotated[
        int, about(_COMBINATIONS, "Most legs on the board", "legs", _BULLETIN)
    ] = 8
    bulletin_legs_in_market: Annotated[
        int, about(_COMBINATIONS, "Fewest legs priced within their market", "legs", _BULLETIN)
    ] = 2
    bulletin_legs_off_market: Annotated[
        int, about(_COMBINATIONS, "Most legs priced outside it", "legs", _BULLETIN)
    ] = 2
