"""The VCM's limits through time: a record at each moment that they change."""

from collections import deque
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from engine.book.vcm import Band, Monitor
from engine.clock import NEVER, SECOND
from engine.events import (
    SETS_PRICE,
    CoolingOffEnded,
    DayStarted,
    Listed,
    PhaseChanged,
    Revised,
    Traded,
    VcmTriggered,
)
from engine.rulebook.timetable import Phase
from surveillance.rules.base import Rule, on
from surveillance.rules.view import View


class LimitsRecord(NamedTuple):
    series: str
    position: int
    time: int
    reference: Decimal | None
    lower: Decimal | None
    upper: Decimal | None
    cooling_until: int | None


@dataclass(slots=True)
class _Watched:
    monitor: Monitor
    ripening: deque[int] = field(default_factory=deque)
    """When each recent second's last trade will be old enough to be the reference."""
    recorded: tuple[Band | None, int | None] = (None, None)


class VcmLimits(Rule):
    name = "vcm_limits"

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._watched: dict[str, _Watched] = {}

    @on(Listed, PhaseChanged)
    def _series_changed(self, event: Listed | PhaseChanged) -> None:
        self._follow(event.series)

    @on(Revised, DayStarted)
    def _terms_changed(self, event: Revised | DayStarted) -> None:
        for series in self.view.series:
            self._follow(series)

    @on(VcmTriggered)
    def _triggered(self, event: VcmTriggered) -> None:
        if watched := self._watched.get(event.series):
            watched.monitor.trigger(Band(event.reference, event.lower, event.upper), event.until)
            self._look(event.series, watched)

    @on(CoolingOffEnded)
    def _cooled_off(self, event: CoolingOffEnded) -> None:
        if watched := self._watched.get(event.series):
            watched.monitor.cooling = None
            self._look(event.series, watched)

    @on(Traded)
    def _traded(self, trade: Traded) -> None:
        watched = self._watched.get(trade.series)
        if watched is None or trade.kind not in SETS_PRICE:
            return
        monitor, time, product = watched.monitor, trade.time, self.view.product(trade.series)
        band = watched.recorded[0]
        monitor.record(time, trade.price)
        ripe = (-(-time // SECOND) + product.vcm_reference_seconds) * SECOND
        if band and not band.holds(trade.price) and not monitor.is_cooling(time):
            # No engine stopped it, so as in `vcm_breach` the trade stands for the trigger.
            session = self.view.series[trade.series].session
            until = time + product.vcm_cooling_off_seconds * SECOND
            monitor.trigger(band, min(until, session.closes) if session else until)
        elif watched.ripening and watched.ripening[-1] == ripe:
            return
        watched.ripening.append(ripe)
        self._look(trade.series, watched)

    def wake(self) -> None:
        for series, watched in self._watched.items():
            self._look(series, watched)

    def _follow(self, series: str) -> None:
        state = self.view.series[series]
        product = self.view.terms.products.get(state.listing.root)
        if product is not None and (product.vcm or series in self._watched):
            watched = self._watched.setdefault(series, _Watched(Monitor(product)))
            watched.monitor.follow(product, state.listing, state.session)
            self._look(series, watched)

    def _look(self, series: str, watched: _Watched) -> None:
        now, monitor, state = self.view.now, watched.monitor, self.view.series[series]
        band = monitor.band(now) if state.phase == Phase.TRADING else None
        until = monitor.until if band and monitor.is_cooling(now) else None
        if (band, until) != watched.recorded:
            watched.recorded = (band, until)
            reference, lower, upper = map(state.listing.price, band) if band else (None,) * 3
            self.record(
                LimitsRecord(series, self.view.position, now, reference, lower, upper, until)
            )
        ripening = watched.ripening
        while ripening and ripening[0] <= now:
            ripening.popleft()
        ahead = (
            monitor.hours.start,
            monitor.hours.stop,
            monitor.until,
            ripening[0] if ripening else 0,
        )
        self.wake_at(min((time for time in ahead if time > now), default=NEVER))
