"""The Volatility Control Mechanism's hours, reference price and limits, for one series."""

from collections import deque
from typing import NamedTuple

from engine.clock import MINUTE, SECOND
from engine.rulebook.products import Product
from engine.rulebook.series import Listing
from engine.rulebook.timetable import Session


class Band(NamedTuple):
    reference: int
    lower: int
    upper: int

    def holds(self, price: int) -> bool:
        return self.lower <= price <= self.upper


def band_around(reference: int, product: Product) -> Band:
    """Rounded inward to the tick. A trade on a limit is allowed."""
    numerator, denominator = product.vcm_percent.as_integer_ratio()
    width = abs(reference) * numerator // (denominator * 100)
    return Band(reference, reference - width, reference + width)


def watched_hours(product: Product, listing: Listing, session: Session | None) -> range:
    if (
        session is None
        or session.after_hours
        or not product.vcm
        or listing.legs
        or session.trade_date < product.vcm_from
        or listing.rank >= product.vcm_months
    ):
        return range(0)
    closing = product.vcm_before_close_minutes * MINUTE if session.last else 0
    stop = min(session.closes, (session.usual_close or session.closes) - closing)
    return range(session.opens + product.vcm_after_open_minutes * MINUTE, stop)


class Monitor:
    """Follows a series' trades through its sessions, and says which band holds at a time."""

    __slots__ = ("_band", "_opens", "_product", "_trades", "cooling", "hours", "triggers", "until")

    def __init__(self, product: Product) -> None:
        self._product = product
        self._opens: int | None = None
        # The last price in each second, keyed by the first whole second at or after it.
        self._trades: deque[tuple[int, int]] = deque()
        self._band: Band | None = None
        self.hours = range(0)
        self.triggers = 0
        self.cooling: Band | None = None
        self.until = 0

    def follow(self, product: Product, listing: Listing, session: Session | None) -> None:
        """Take up new parameters or hours. Nothing carries from one session into the next."""
        self._product, self._band = product, None
        self.hours = watched_hours(product, listing, session)
        if session is not None and session.opens != self._opens:
            self._opens = session.opens
            self._trades.clear()
            self.triggers, self.cooling = 0, None

    def forget(self) -> None:
        """Drop the trades seen so far."""
        self._trades.clear()

    def history(self, now: int) -> tuple[int | None, list[tuple[int, int]]]:
        """When the session opened, and the trades that may still be the reference."""
        old_enough = now // SECOND - self._product.vcm_reference_seconds
        stale = sum(second <= old_enough for second, _ in self._trades) - 1
        return self._opens, list(self._trades)[max(stale, 0) :]

    def take_history(self, opens: int | None, trades: list[tuple[int, int]]) -> None:
        self._opens, self._trades = opens, deque(trades)

    def record(self, time: int, price: int) -> None:
        trades = self._trades
        second = -(-time // SECOND)
        if not trades:
            # The session's first trade stands in until another is old enough.
            trades.append((0, price))
        if trades[-1][0] == second:
            trades[-1] = (second, price)
        else:
            trades.append((second, price))
            self._age(time)

    def band(self, time: int, first_price: int | None = None) -> Band | None:
        """The limits on a trade now. With no trade yet, `first_price` is about to be the first."""
        if self.cooling is not None and time < self.until:
            return self.cooling
        if time not in self.hours or 0 < self._product.vcm_max_triggers <= self.triggers:
            return None
        if not self._trades:
            return None if first_price is None else band_around(first_price, self._product)
        self._age(time)
        reference = self._trades[0][1]
        if self._band is None or self._band.reference != reference:
            self._band = band_around(reference, self._product)
        return self._band

    def is_cooling(self, time: int) -> bool:
        return self.cooling is not None and time < self.until

    def trigger(self, band: Band, until: int) -> None:
        self.triggers += 1
        self.cooling, self.until = band, until

    def _age(self, time: int) -> None:
        trades = self._trades
        old_enough = time // SECOND - self._product.vcm_reference_seconds
        while len(trades) > 1 and trades[1][0] <= old_enough:
            trades.popleft()
