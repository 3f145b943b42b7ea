"""Chooses the live market's random cut-offs, since the engine itself has no randomness."""

import secrets
from collections.abc import Iterator

from engine.commands import RandomCutOff
from engine.state.exchange import ExchangeState


class RandomCutOffs:
    """A moment is kept only in memory, so nobody can read it beforehand. A restart draws again."""

    def __init__(self, state: ExchangeState) -> None:
        self._state = state
        self._drawn_for: object = None
        self._moments: dict[range, int] = {}
        self._coming: list[tuple[int, str]] = []

    def due(self, now: int) -> Iterator[RandomCutOff]:
        """Submit each before anything of a later time. It carries the moment that was drawn."""
        state, schedule = self._state, self._state.schedule
        if (key := (schedule.due, schedule.terms.version, schedule.signals)) != self._drawn_for:
            self._drawn_for = key
            self._draw()
        while self._coming and self._coming[0][0] <= now:
            moment, root = self._coming.pop(0)
            time = max(moment, state.now)
            if time in schedule.cut_off_periods().get(root, ()):
                yield RandomCutOff(time, root)

    def _draw(self) -> None:
        periods = self._state.schedule.cut_off_periods()
        # Products that share a period share its moment, or one would give the others away.
        self._moments = {
            period: self._moments.get(period)
            or secrets.choice(range(max(period.start, self._state.now), period.stop))
            for period in set(periods.values())
        }
        self._coming = sorted((self._moments[period], root) for root, period in periods.items())
