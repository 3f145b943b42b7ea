"""A product's parameters. The exchange's own figures are in data/rulebook.toml.

A default here is what a product gets when its market file says nothing: the mechanism is off,
or has the timing that every shipped product shares. A limit of 0 means that there is none.
"""

import re
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from engine.calendar import CalendarName
from engine.parameters import ASSUMED, PUBLISHED, Parameters, about

ProductClass = Literal["index", "currency", "stock", "metal", "other"]
Expiry = Literal[
    "second_last_business_day",
    "before_third_wednesday",
    "before_settlement_wednesday",
    "third_monday",
    "third_friday",
    "none",
]

Strategy = Literal["spread", "ratio_spread", "butterfly", "condor", "strip"]

_CLOCK = r"([01]\d|2[0-3]):[0-5]\d"
_CONTRACT, _HOURS, _PRE_OPEN = "Contract", "Trading hours", "Pre-market opening"
_VCM, _ERRORS, _POSITIONS = "Volatility control", "Obvious errors", "Positions"
_ORDERS, _FEES = "Orders", "Fees and market making"
_CIRCULAR = "VCM circular, Attachment 1"
_OPENING = "Metal Procedures 3.7"
_COMBINATIONS, _WEATHER = "Combinations", "Severe weather"
_PROCEDURES, _TABLES = "Trading Procedures", "Metal Procedures 4.1; Currency Procedures 5.1"
_NON_STANDARD, _BULLETIN = "Currency Procedures 4.5", "Currency Procedures 4.6"
_SPEC = "Contract specification"


class Product(Parameters, frozen=True, kw_only=True):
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
        int, about(_CONTRACT, "Quarter months listed after them", "months", _SPEC)
    ] = 0
    expiry: Annotated[Expiry, about(_CONTRACT, "Last trading day", source=_SPEC)] = "none"
    underlying: Annotated[
        str, about(_CONTRACT, "Underlying future", note="Its root. For options only.")
    ] = ""
    strikes: Annotated[
        tuple[Decimal, ...], about(_CONTRACT, "Strike prices", note="For options only.")
    ] = ()

    time_zone: Annotated[str, about(_HOURS, "Time zone")] = "Asia/Hong_Kong"
    calendar: Annotated[CalendarName, about(_HOURS, "Calendar")] = "XHKG"
    hours: Annotated[tuple[str, ...], about(_HOURS, "Day sessions", "HH:MM-HH:MM", _SPEC)] = (
        "00:00-00:00",
    )
    half_day_close: Annotated[str, about(_HOURS, "Close on a half day", "HH:MM", _SPEC)] = ""
    last_day_close: Annotated[
        str, about(_HOURS, "Close on the last trading day", "HH:MM", _SPEC)
    ] = ""
    after_hours: Annotated[str, about(_HOURS, "After-hours session", "HH:MM-HH:MM", PUBLISHED)] = ""
    pre_session_minutes: Annotated[
        int,
        about(_HOURS, "Orders can be cancelled before a session", "minutes", _PROCEDURES),
    ] = 30

    pre_open: Annotated[bool, about(_PRE_OPEN, "Opens by auction", source=_OPENING)] = False
    pre_opening_minutes: Annotated[
        int, about(_PRE_OPEN, "Pre-opening starts", "minutes before the open", PUBLISHED)
    ] = 30
    pre_open_allocation_minutes: Annotated[
        int, about(_PRE_OPEN, "Pre-open allocation starts", "minutes before the open", PUBLISHED)
    ] = 4
    open_allocation_minutes: Annotated[
        int, about(_PRE_OPEN, "Open allocation starts", "minutes before the open", PUBLISHED)
    ] = 2
    matching_minutes: Annotated[
        int, about(_PRE_OPEN, "Orders match", "minutes before the open", PUBLISHED)
    ] = 1

    max_order_quantity: Annotated[
        int, about(_ORDERS, "Largest order", "contracts", "Rule 1208B")
    ] = 0
    block_minimum: Annotated[
        int, about(_ORDERS, "Smallest block trade", "contracts", "Rule 815A", "0 allows none.")
    ] = 0
    invalid_notice_minutes: Annotated[
        int, about(_ORDERS, "Tell of an invalid trade within", "minutes", "Rule 1215")
    ] = 30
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
    after_hours_limit_percent: Annotated[
        Decimal, about(_ORDERS, "After-hours price limit", "%", PUBLISHED, "0 for none.")
    ] = Decimal(0)
    resumption_notice_minutes: Annotated[
        int, about(_ORDERS, "Notice of a resumption", "minutes", _PROCEDURES)
    ] = 10
    site_failure_minutes: Annotated[
        int, about(_ORDERS, "Inactive after a site failure", "minutes", _PROCEDURES)
    ] = 10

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
    non_standard_entries: Annotated[
        int, about(_COMBINATIONS, "Non-standard entries allowed", "legs a day", _NON_STANDARD)
    ] = 2000
    non_standard_entries_per_trade: Annotated[
        int, about(_COMBINATIONS, "Or, if more, for each leg traded", "legs", _NON_STANDARD)
    ] = 25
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

    weather: Annotated[bool, about(_WEATHER, "Weather signals stop trading", "", _TABLES)] = False
    weather_extreme: Annotated[
        bool, about(_WEATHER, "Extreme conditions count as signal 8", "", _TABLES)
    ] = True
    weather_delay_minutes: Annotated[
        int, about(_WEATHER, "Opens after a signal ends", "minutes", _TABLES)
    ] = 120
    weather_step_minutes: Annotated[
        int, about(_WEATHER, "A late open is rounded up to", "minutes", _TABLES)
    ] = 30
    weather_cut_off: Annotated[str, about(_WEATHER, "A signal must end by", "HH:MM", _TABLES)] = (
        "12:00"
    )
    weather_half_day_cut_off: Annotated[
        str, about(_WEATHER, "On a half day, signal 8 must end by", "HH:MM", _TABLES)
    ] = "08:30"
    weather_stop_minutes: Annotated[
        int, about(_WEATHER, "Trading stops after signal 8", "minutes", _TABLES)
    ] = 15
    weather_resume: Annotated[str, about(_WEATHER, "Trading resumes at", "HH:MM", _TABLES)] = (
        "14:00"
    )
    weather_window: Annotated[
        str, about(_WEATHER, "A signal counts from the end of", "HH:MM-HH:MM", _TABLES)
    ] = "15:45-16:00"
    weather_half_day_window: Annotated[
        str, about(_WEATHER, "On a half day, from the end of", "HH:MM-HH:MM", _TABLES)
    ] = "11:45-12:00"

    vcm: Annotated[bool, about(_VCM, "Watched by the VCM", source=_CIRCULAR)] = False
    vcm_from: Annotated[date, about(_VCM, "Watched since", source=_CIRCULAR)] = date(2017, 1, 16)
    vcm_months: Annotated[int, about(_VCM, "Nearest months watched", "months", _CIRCULAR)] = 2
    vcm_percent: Annotated[Decimal, about(_VCM, "Price limit", "% of the reference", _CIRCULAR)] = (
        Decimal(5)
    )
    vcm_reference_seconds: Annotated[
        int, about(_VCM, "Age of the reference price", "seconds", _CIRCULAR)
    ] = 300
    vcm_cooling_off_seconds: Annotated[int, about(_VCM, "Cooling-off", "seconds", _CIRCULAR)] = 300
    vcm_after_open_minutes: Annotated[
        int, about(_VCM, "Not watched after each open", "minutes", _CIRCULAR)
    ] = 15
    vcm_before_close_minutes: Annotated[
        int, about(_VCM, "Not watched before the day's close", "minutes", _CIRCULAR)
    ] = 20
    vcm_max_triggers: Annotated[
        int, about(_VCM, "Most triggers", "a series a session", _CIRCULAR, "0 for no cap.")
    ] = 1
    vcm_warning_percent: Annotated[Decimal, about(_VCM, "Warn at", "% of the band", ASSUMED)] = (
        Decimal(80)
    )

    error_price_percent: Annotated[
        Decimal, about(_ERRORS, "A price looks wrong at", "% through the baseline", ASSUMED)
    ] = Decimal(3)
    error_quantity_percent: Annotated[
        Decimal, about(_ERRORS, "A quantity looks wrong at", "% of the largest order", ASSUMED)
    ] = Decimal(50)
    error_effect_percent: Annotated[
        Decimal, about(_ERRORS, "It matters if the opening price moves", "%", ASSUMED)
    ] = Decimal(1)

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
    position_clear_percent: Annotated[
        Decimal, about(_POSITIONS, "An alert clears under", "% of its threshold", ASSUMED)
    ] = Decimal(90)
    position_clear_seconds: Annotated[
        int, about(_POSITIONS, "A breach also clears once within the limit for", "seconds", ASSUMED)
    ] = 300

    fee_currency: Annotated[str, about(_FEES, "Currency of fees")] = ""
    fee: Annotated[Decimal, about(_FEES, "Exchange fee", "a contract a side", _SPEC)] = Decimal(0)
    maker_fee: Annotated[Decimal, about(_FEES, "Makers' fee", "a contract a side", _SPEC)] = (
        Decimal(0)
    )
    maker_scheme: Annotated[str, about(_FEES, "Market-making scheme")] = ""
    maker_least_size: Annotated[
        int, about(_FEES, "Makers' least size", "contracts", _PROCEDURES, "0 for the scheme's.")
    ] = 0
    maker_price_threshold: Annotated[
        Decimal, about(_FEES, "For the widest spread, a bid counts as at least", "", _PROCEDURES)
    ] = Decimal(0)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def __post_init__(self) -> None:
        self.require_not_negative()
        for name in (
            "tick",
            "multiplier",
            "vcm_percent",
            "error_effect_percent",
            "weather_step_minutes",
        ):
            if not getattr(self, name):
                raise ValueError(f"{name} must be above zero")
        for name in ("vcm_percent", "error_effect_percent", "after_hours_limit_percent"):
            if getattr(self, name) >= 100:
                raise ValueError(f"{name} must be under 100")
        if self.position_clear_percent > 100:
            raise ValueError("position_clear_percent cannot be above 100")
        if self.expiry != "none" and not 0 < self.calendar_months + self.quarter_months <= 36:
            raise ValueError("calendar_months and quarter_months must list 1 to 36 months")
        for name in self.__struct_fields__:
            for unit, day in (("_minutes", 1440), ("_seconds", 86_400)):
                if name.endswith(unit) and getattr(self, name) > day:
                    raise ValueError(f"{name} cannot be more than a day")
        self._check_hours()
        self._check_weather()

    def _check_weather(self) -> None:
        for name in ("weather_cut_off", "weather_half_day_cut_off", "weather_resume"):
            if not re.fullmatch(_CLOCK, getattr(self, name)):
                raise ValueError(f"{name} must be a time such as 12:00")
        for name in ("weather_window", "weather_half_day_window"):
            if not re.fullmatch(f"({_CLOCK}-{_CLOCK})?", getattr(self, name)):
                raise ValueError(f"{name} must be blank, or a period such as 15:45-16:00")

    def _check_hours(self) -> None:
        try:
            ZoneInfo(self.time_zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"time_zone {self.time_zone!r} is not a known zone") from None
        periods = [*self.hours, *filter(None, [self.after_hours])]
        if not self.hours or not all(re.fullmatch(f"{_CLOCK}-{_CLOCK}", p) for p in periods):
            raise ValueError("hours and after_hours must be periods such as 09:15-12:00")
        edges = [edge for period in periods for edge in period.split("-")]
        # Only the last period may run past midnight, and then not into the next day's first.
        if edges[:-1] != sorted(edges[:-1]) or edges[0] < edges[-1] <= edges[-2]:
            raise ValueError("hours and after_hours must be in order and not overlap")
        for name in ("half_day_close", "last_day_close"):
            if not re.fullmatch(f"({_CLOCK})?", getattr(self, name)):
                raise ValueError(f"{name} must be a time such as 12:30")
        if not (
            self.pre_opening_minutes
            > self.pre_open_allocation_minutes
            > self.open_allocation_minutes
            > self.matching_minutes
            > 0
        ):
            raise ValueError("the pre-open's phases must follow one another before the open")
