"""What market makers owe: the schemes, who is assigned to what, and waivers."""

import re
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal

from engine.clock import from_datetime
from engine.rulebook.parameters import ASSUMED, Parameters, about

Mode = Literal["continuous", "requests"]
FeeReach = Literal["product", "procedures"]

_SCHEME, _TIME, _REQUESTS = "Scheme", "Obliged time", "Answering requests"
_CONTINUOUS, _QUOTE, _WARNINGS = "Quoting continuously", "Size and spread", "Warnings"
_ASSIGNMENT, _CHANGED, _WAIVER = "Assignment", "Changed terms", "Waiver"
_TEXTS = "Currency Procedures 3; Stock Futures Procedures 3"
_WIDEST = "The widest of these limits applies. 0 leaves this one out."
_UNCHANGED = "0 leaves it unchanged."
_CLOCK = r"([01]\d|2[0-3]):[0-5]\d"


class Scheme(Parameters, frozen=True, kw_only=True):
    name: Annotated[str, about(_SCHEME, "Name")] = ""
    procedures: Annotated[str, about(_SCHEME, "Procedures")] = ""
    clause: Annotated[str, about(_SCHEME, "Clause of the obligations")] = ""
    client_clause: Annotated[str, about(_SCHEME, "Clause that bars clients' orders")] = ""
    least_months: Annotated[
        int, about(_SCHEME, "Fewest months that may be assigned", "months", _TEXTS)
    ] = 1
    least_series: Annotated[
        int, about(_SCHEME, "Fewest series that may be assigned", "series", _TEXTS)
    ] = 0
    fee_reach: Annotated[
        FeeReach,
        about(
            _SCHEME,
            "Trades that lose the reduced fee in a missed month",
            source=_TEXTS,
            note="The one product, or all the maker's products under the same Procedures.",
        ),
    ] = "product"
    permit_months: Annotated[
        int, about(_SCHEME, "The permit is at risk after", "months missed running", _TEXTS)
    ] = 2

    hours: Annotated[
        str, about(_TIME, "Making hours", "HH:MM-HH:MM", _TEXTS, "Blank for all day sessions.")
    ] = ""
    exempt_opening_minutes: Annotated[
        int, about(_TIME, "Exempt at the start of the morning", "minutes", _TEXTS)
    ] = 0
    exempt_on_expiry: Annotated[
        bool, about(_TIME, "A contract is exempt on its expiry day", source=_TEXTS)
    ] = False

    requests_percent: Annotated[Decimal, about(_REQUESTS, "Requests to answer", "%", _TEXTS)] = (
        Decimal(70)
    )
    answer_seconds: Annotated[int, about(_REQUESTS, "Answer within", "seconds", _TEXTS)] = 10
    answer_keep_seconds: Annotated[
        int, about(_REQUESTS, "Time for which an answer must stay", "seconds", _TEXTS)
    ] = 0
    late_seconds: Annotated[
        int, about(_REQUESTS, "A miss is called late if quoted within", "seconds more", ASSUMED)
    ] = 60

    time_percent: Annotated[Decimal, about(_CONTINUOUS, "Share of obliged time", "%", _TEXTS)] = (
        Decimal(70)
    )
    quote_keep_seconds: Annotated[
        int, about(_CONTINUOUS, "Time for which each quote must stay", "seconds", _TEXTS)
    ] = 0

    least_size: Annotated[int, about(_QUOTE, "Least size", "contracts a side", _TEXTS)] = 1
    spread_ticks: Annotated[int, about(_QUOTE, "Widest spread", "ticks", _TEXTS, _WIDEST)] = 0
    spread_amount: Annotated[
        Decimal, about(_QUOTE, "Widest spread as a price", "", _TEXTS, _WIDEST)
    ] = Decimal(0)
    spread_share_multiple: Annotated[
        Decimal,
        about(
            _QUOTE, "Widest spread as a multiple of the share's spread", "times", _TEXTS, _WIDEST
        ),
    ] = Decimal(0)
    spread_percent: Annotated[
        Decimal,
        about(_QUOTE, "Widest spread as a share of the bid", "% of the bid", _TEXTS, _WIDEST),
    ] = Decimal(0)
    near_months: Annotated[
        int,
        about(
            _QUOTE,
            "Nearest months to which that share of the bid applies",
            "months",
            _TEXTS,
            "0 for all.",
        ),
    ] = 0
    far_spread_percent: Annotated[
        Decimal, about(_QUOTE, "Widest spread in later months", "% of the bid", _TEXTS)
    ] = Decimal(0)
    move_excuses: Annotated[
        bool, about(_QUOTE, "A move in the underlying excuses repricing", source=_TEXTS)
    ] = False
    replace_seconds: Annotated[
        int, about(_QUOTE, "Time allowed for the new quote after such a move", "seconds", ASSUMED)
    ] = 1

    absent_minutes: Annotated[
        int,
        about(
            _WARNINGS, "Warn when a series has had no valid quote for", "obliged minutes", ASSUMED
        ),
    ] = 15
    missed_running: Annotated[
        int, about(_WARNINGS, "Warn after missing", "requests running", ASSUMED)
    ] = 3

    def __post_init__(self) -> None:
        self.require_not_negative()
        for name in ("least_size", "absent_minutes", "missed_running", "permit_months"):
            if not getattr(self, name):
                raise ValueError(f"{name} must be above zero")
        for name in ("requests_percent", "time_percent"):
            if getattr(self, name) > 100:
                raise ValueError(f"{name} cannot be more than 100")
        for name in self.__struct_fields__:
            for unit, day in (("_minutes", 1440), ("_seconds", 86_400)):
                if name.endswith(unit) and getattr(self, name) > day:
                    raise ValueError(f"{name} cannot be more than a day")
        if self.hours and not (
            re.fullmatch(f"{_CLOCK}-{_CLOCK}", self.hours) and self.hours[:5] < self.hours[6:]
        ):
            raise ValueError("hours must be blank, or a period such as 09:00-16:15")
        relative = self.spread_share_multiple or self.spread_percent
        if not (self.spread_ticks or self.spread_amount or relative):
            raise ValueError("a scheme needs a widest spread, such as spread_ticks")


class Maker(Parameters, frozen=True, kw_only=True):
    """One market-making arrangement in one product. Each is judged on its own."""

    account: Annotated[str, about(_ASSIGNMENT, "Account", source=_TEXTS)]
    product: Annotated[str, about(_ASSIGNMENT, "Product", note="Its root, such as CUS.")]
    mode: Annotated[
        Mode, about(_ASSIGNMENT, "Mode", "", _TEXTS, "Once a day has opened, from the next.")
    ] = "continuous"
    months: Annotated[
        int, about(_ASSIGNMENT, "Nearest months assigned", "months", _TEXTS, "0 for the scheme's.")
    ] = 0
    series: Annotated[
        tuple[str, ...],
        about(
            _ASSIGNMENT,
            "Series assigned in place of months",
            note="Unlike months, they do not roll at expiry.",
        ),
    ] = ()
    start: Annotated[date | None, about(_ASSIGNMENT, "First day")] = None
    end: Annotated[date | None, about(_ASSIGNMENT, "Last day")] = None

    required_percent: Annotated[Decimal, about(_CHANGED, "Required", "%", _TEXTS, _UNCHANGED)] = (
        Decimal(0)
    )
    least_size: Annotated[int, about(_CHANGED, "Least size", "contracts", _TEXTS, _UNCHANGED)] = 0
    spread_multiple: Annotated[
        Decimal, about(_CHANGED, "Widest spread", "times the scheme's", _TEXTS, _UNCHANGED)
    ] = Decimal(0)

    def holds_on(self, day: date) -> bool:
        return (self.start or day) <= day <= (self.end or day)

    def __post_init__(self) -> None:
        self.require_not_negative()
        if not self.account:
            raise ValueError("account cannot be blank")
        if self.months and self.series:
            raise ValueError("give months or series, not both")
        if self.start and self.end and self.end < self.start:
            raise ValueError("end cannot be before start")
        if self.required_percent > 100:
            raise ValueError("required_percent cannot be more than 100")


class Waiver(Parameters, frozen=True, kw_only=True):
    """Lifts the obligations for a period or, if it names other terms, changes them."""

    account: Annotated[str, about(_WAIVER, "Account", note="Blank for every maker.")] = ""
    product: Annotated[str, about(_WAIVER, "Product", note="Blank for every product.")] = ""
    series: Annotated[str, about(_WAIVER, "Series", note="Blank for every series.")] = ""
    start: Annotated[datetime, about(_WAIVER, "From", "Hong Kong time", _TEXTS)]
    end: Annotated[datetime, about(_WAIVER, "Until", "Hong Kong time", _TEXTS)]
    reason: Annotated[str, about(_WAIVER, "Reason", note="The makers' reports show it.")]
    withdrawn: Annotated[bool, about(_WAIVER, "Withdrawn")] = False

    least_size: Annotated[int, about(_CHANGED, "Least size", "contracts", _TEXTS, _UNCHANGED)] = 0
    spread_multiple: Annotated[
        Decimal, about(_CHANGED, "Widest spread", "times the scheme's", _TEXTS, _UNCHANGED)
    ] = Decimal(0)
    answer_seconds: Annotated[
        int, about(_CHANGED, "Answer within", "seconds", _TEXTS, _UNCHANGED)
    ] = 0

    @property
    def span(self) -> tuple[int, int]:
        return from_datetime(self.start), from_datetime(self.end)

    @property
    def changes_terms(self) -> bool:
        return bool(self.least_size or self.spread_multiple or self.answer_seconds)

    def covers(self, account: str, product: str) -> bool:
        return (
            not self.withdrawn and self.account in ("", account) and self.product in ("", product)
        )

    def __post_init__(self) -> None:
        self.require_not_negative()
        if not self.reason.strip():
            raise ValueError("a waiver needs a reason")
        if not all(1970 < moment.year < 2200 for moment in (self.start, self.end)):
            raise ValueError("start and end must be in the years 1971 to 2199")
        start, end = self.span
        if end <= start:
            raise ValueError("end must be after start")
