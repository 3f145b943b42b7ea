"""What the rule keeps. A later record replaces an earlier one with the same `key`.

Waivers are not taken off these figures but applied when they are read, so that one granted
afterwards corrects a past month. Times and lengths are in nanoseconds.
"""

from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from engine.rulebook.maker_schemes import FeeReach, Mode, Waiver
from surveillance.rules.makers.spans import Span

Cause = Literal["no_quote", "one_side", "too_wide", "too_small", "pulled_early", "late"]


class Gap(Struct, frozen=True, gc=False):
    """Obliged time that earned nothing. `detail` describes how it began."""

    account: str
    product: str
    day: date
    series: str
    start: int
    end: int
    cause: Cause
    detail: str = ""

    @property
    def key(self) -> tuple[str, str, int]:
        return self.account, self.series, self.start


class Request(Struct, frozen=True, gc=False):
    """A quote request that arrived in obliged time, once it is decided."""

    account: str
    product: str
    day: date
    series: str
    time: int
    position: int
    """Its place among the partition's events, which tells requests of one instant apart."""
    cause: Cause | None = None
    """None if it was answered."""
    detail: str = ""

    @property
    def key(self) -> tuple[str, int]:
        return self.account, self.position


class SeriesDay(Struct, frozen=True):
    series: str
    periods: tuple[Span, ...] = ()
    """Obliged time so far."""
    lost: int = 0
    requests: int = 0
    answered: int = 0
    open_gaps: tuple[Gap, ...] = ()
    """Counted in `lost`, but not yet recorded on their own, since they may still grow."""
    running: bool = False
    """The maker is obliged at this moment."""


class Basis(Struct, frozen=True, kw_only=True):
    """What a day was judged and charged by, so that a report needs nothing else."""

    mode: Mode
    required_percent: Decimal
    terms: tuple[tuple[str, str], ...]
    """Label and value, for people."""
    clause: str
    procedures: str
    fee_reach: FeeReach
    permit_months: int
    fee: Decimal
    maker_fee: Decimal
    currency: str
    name: str
    participant: str
    participant_name: str
    product_name: str
    warning: str = ""
    """How the day's assignment falls short of the scheme's least, if it does."""


class MakerDay(Struct, frozen=True, kw_only=True):
    """One arrangement's business day in one product, as far as it has gone."""

    account: str
    product: str
    day: date
    basis: Basis
    series: tuple[SeriesDay, ...] = ()
    contracts: int = 0
    remaining: int = 0
    """Obliged time still to come in the month, over all series, less known waivers."""
    versions: tuple[int, ...] = ()
    waivers: tuple[Waiver, ...] = ()
    """Those known when this was recorded."""
    interruptions: tuple[Span, ...] = ()
    """Time that would have been obliged, had the exchange been running."""
    heard: bool = False
    """The feed carried an order or the exchange's clock while the market was open."""
    no_share_quote: bool = False
    """For a time the spread could not be measured against the underlying share's."""
    no_data: bool = False
    """The feed had nothing for the day when its first session was due to open."""
    plan: dict[date, int] = {}
    """Each day's obliged time this month in fair weather, less known waivers. 1.0.0 kept none."""

    @property
    def covered(self) -> bool:
        """Whether the data says how the maker did that day."""
        return bool(self.series or (self.versions and not (self.no_data or self.interruptions)))

    @property
    def key(self) -> tuple[str, str, date]:
        return self.account, self.product, self.day
