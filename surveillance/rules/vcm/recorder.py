"""The VCM's limits through time: a record at each moment that they change."""

from decimal import Decimal
from typing import NamedTuple

from engine.clock import NEVER, SECOND
from engine.events import Traded
from engine.rulebook.timetable import Phase
from surveillance.rules.vcm.following import LimitsRule
from surveillance.rules.vcm.limits import Limits, SessionLimits
from surveillance.rules.view import View

_UNWATCHED = (None, None)


class LimitsRecord(NamedTuple):
    series: str
    position: int
    time: int
    reference: Decimal | None
    lower: Decimal | None
    upper: Decimal | None
    cooling_until: int | None


class VcmLimits(LimitsRule):
    name = "vcm_limits"

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._recorded: dict[str, tuple[Limits | None, int | None]] = {}
        self._next_look: dict[str, int] = {}

    def traded(self, trade: Traded, session: SessionLimits, limits: Limits | None) -> None:
        # Otherwise it changes nothing until an earlier trade's timer has gone off.
        if session.stop and (len(session.young) == 1 or (limits and not limits.hold(trade.price))):
            self.changed(trade.series, session)

    def wake(self) -> None:
        for series, time in list(self._next_look.items()):
            if time <= self.view.now:
                self.changed(series, self.sessions[series])
            else:
                self.wake_at(time)

    def changed(self, series: str, session: SessionLimits) -> None:
        view = self.view
        now, state, product = view.now, view.series[series], view.product(series)
        limits = session.at(now, product) if state.phase == Phase.TRADING else None
        until = session.fixed_until if limits and session.is_fixed(now) else None
        if (limits, until) != self._recorded.get(series, _UNWATCHED):
            self._recorded[series] = (limits, until)
            reference, lower, upper = map(state.listing.price, limits) if limits else (None,) * 3
            self.record(LimitsRecord(series, view.position, now, reference, lower, upper, until))
        ahead = [session.start, session.stop, session.fixed_until]
        if session.young and session.in_hours(now):
            ahead.append(session.young[0].time + product.vcm_reference_seconds * SECOND)
        self._next_look[series] = min((time for time in ahead if time > now), default=NEVER)
        self.wake_at(self._next_look[series])
