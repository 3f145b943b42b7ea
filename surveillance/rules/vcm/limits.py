"""The VCM's limits, worked out from the circular and the trades alone.

The alerts and their chart both take the limits from here. It is written apart from the engine's
`Monitor` on purpose, and an import contract keeps it so. A fault in one shows against the other.
"""

from collections import deque
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from engine.clock import MINUTE, SECOND
from engine.events import Traded
from engine.rulebook.products import Product
from engine.rulebook.series import Listing
from engine.rulebook.timetable import Session


class Limits(NamedTuple):
    reference: int
    lower: int
    upper: int

    def hold(self, price: int) -> bool:
        return self.lower <= price <= self.upper


class Sample(NamedTuple):
    """The last trade as it stood at a whole second."""

    time: int
    price: int
    trade_id: int


def around(reference: int, product: Product) -> Limits:
    reach = abs(reference) * Fraction(product.vcm_percent) / 100
    return Limits(reference, ceil(reference - reach), floor(reference + reach))


def next_second(time: int) -> int:
    """The first whole second at or after `time`."""
    return time + -time % SECOND


@dataclass(slots=True)
class SessionLimits:
    """One series in one session."""

    session: Session
    opened: int
    """Later than the session's own time if a file shows that it opened late."""
    whole: bool = True
    """False if the session had trades, and perhaps triggers, that were never seen."""
    start: int = 0
    stop: int = 0
    """It is watched from `start` until `stop`."""
    first: Sample | None = None
    """The session's first trade, unless that was never seen or has been struck out."""
    aged: Sample | None = None
    """The last that is old enough to be the reference."""
    young: deque[Sample] = field(default_factory=deque)
    """Those since then."""
    last_traded: int = 0
    triggers: int = 0
    fixed: Limits | None = None
    fixed_until: int = 0
    """A cooling-off, or the one that should have followed a breach."""
    latest: Limits | None = None
    """Kept because most trades have the same reference as the one before."""

    def set_hours(self, product: Product, listing: Listing) -> None:
        session, self.latest = self.session, None
        covered = product.vcm and not listing.legs and listing.rank < product.vcm_months
        if not covered or session.after_hours or session.trade_date < product.vcm_from:
            self.start = self.stop = 0
            return
        self.start, self.stop = (
            self.opened + product.vcm_after_open_minutes * MINUTE,
            session.closes,
        )
        if session.last:
            day_ends = session.usual_close or session.closes
            self.stop = min(self.stop, day_ends - product.vcm_before_close_minutes * MINUTE)

    def add(self, trade: Traded, product: Product) -> None:
        sample = Sample(next_second(trade.time), trade.price, trade.trade_id)
        if not self.last_traded and self.whole:
            self.first = sample
        self.last_traded = trade.time
        if self.young and self.young[-1].time == sample.time:
            self.young.pop()
        else:
            self._age(trade.time, product)
        self.young.append(sample)

    def strike(self, trade: Traded, before: Traded | None) -> None:
        """The trade is no longer valid. `before` is this session's last before it that is."""

        def valid(sample: Sample | None) -> Sample | None:
            if sample is None or sample.trade_id != trade.trade_id:
                return sample
            return Sample(sample.time, before.price, before.trade_id) if before else None

        self.young = deque(filter(None, map(valid, self.young)))
        self.first, self.aged = valid(self.first), valid(self.aged)

    def in_hours(self, time: int) -> bool:
        return self.start <= time < self.stop

    def is_capped(self, product: Product) -> bool:
        return 0 < product.vcm_max_triggers <= self.triggers

    def is_fixed(self, time: int) -> bool:
        return self.fixed is not None and time < self.fixed_until

    def moving(self, time: int, product: Product) -> Limits | None:
        """Around the reference at `time`, whether or not the series is watched then."""
        self._age(time, product)
        if (reference := self.aged or self.first) is None:
            return None
        if self.latest is None or self.latest.reference != reference.price:
            self.latest = around(reference.price, product)
        return self.latest

    def at(self, time: int, product: Product) -> Limits | None:
        """The limits on a trade at `time`."""
        if self.is_fixed(time):
            return self.fixed
        watched = self.in_hours(time) and not self.is_capped(product)
        return self.moving(time, product) if watched else None

    def _age(self, time: int, product: Product) -> None:
        then = time - product.vcm_reference_seconds * SECOND
        while self.young and self.young[0].time <= then:
            self.aged = self.young.popleft()
