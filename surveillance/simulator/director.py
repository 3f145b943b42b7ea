"""Runs the live days' programmes against an exchange, on the demo's own clock."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from datetime import date

from engine.book.market import Market
from engine.clock import SECOND, to_date
from engine.commands import Clock, Command
from engine.state.exchange import ExchangeState
from surveillance.simulator import mistakes
from surveillance.simulator.programme import (
    AUCTION_SPEED,
    COOLING_OFF_SPEED,
    WRONG_ORDER_SPEED,
    Programme,
    programme,
)
from surveillance.simulator.stage import Act, Stage

Submit = Callable[[Command], object]


def perform(
    state: ExchangeState, submit: Submit, time: int, seed: int, acts: Iterable[Act]
) -> None:
    """Bring the exchange up to `time`, so that the agents see it as it then is, and act."""
    if time >= state.due:
        submit(Clock(time))
    stage = Stage(state, time, seed)
    for act in acts:
        for command in act(stage):
            submit(command)


class Director:
    """It keeps nothing that matters: one made afresh at `now` sends what this one would have."""

    def __init__(
        self,
        state: ExchangeState,
        submit: Submit,
        now: int,
        first: date,
        seed: int,
        bustle: float = 1,
    ) -> None:
        self.now = now
        """Everything up to and including this market time has been sent."""
        self._state, self._submit = state, submit
        self._first, self._seed, self._bustle = first, seed, bustle
        self._planned_for: object = None
        self._programme = Programme([], [])
        self._times: list[int] = []
        self._watched: list[Market] = []

    def advance(self, seconds: float) -> None:
        """Let that much wall time pass. It stops short where the clock slows to real time."""
        while True:
            speed, until = self.pace()
            index = bisect_right(self._times, self.now)
            time = min(until, self._state.due, *self._times[index : index + 1])
            cost = (time - self.now) / SECOND / speed
            if cost > seconds:
                self.now = min(self.now + int(seconds * speed * SECOND), time - 1)
                return
            seconds -= cost
            cues = self._programme.cues[index : bisect_right(self._times, time)]
            self.now = time
            if cues or time >= self._state.due:
                perform(self._state, self._submit, time, self._seed, (cue.act for cue in cues))
            if speed != WRONG_ORDER_SPEED and self.pace()[0] == WRONG_ORDER_SPEED:
                return

    def pace(self) -> tuple[float, int]:
        """Market seconds to the wall's one, infinite in a skip; and when that is next to change."""
        self._plan()
        now, stretches = self.now, self._programme.stretches
        speed = min((s.speed for s in stretches if s.start <= now < s.end), default=math.inf)
        edges = (edge for s in stretches for edge in (s.start, s.end) if edge > now)
        until = min(edges, default=self._state.due)
        for market in self._watched if speed < math.inf else ():
            if market.vcm.is_cooling(now):
                speed, until = min(speed, COOLING_OFF_SPEED), min(until, market.vcm.until)
            elif speed <= AUCTION_SPEED and mistakes.has_wrong_order(market):
                speed = WRONG_ORDER_SPEED
        return speed, until

    def _plan(self) -> None:
        schedule = self._state.schedule
        key = (schedule.day, schedule.terms.version, schedule.signals)
        if key != self._planned_for:
            self._planned_for, day = key, schedule.day or to_date(self.now)
            self._programme = programme(
                schedule.terms, schedule.signals, day, self._first, self._seed, self._bustle
            )
            self._times = [cue.time for cue in self._programme.cues]
            markets = self._state.markets.values()
            self._watched = [m for m in markets if m.listing.root in mistakes.INDEX_ROOTS]
