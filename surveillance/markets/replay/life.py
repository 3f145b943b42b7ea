"""One order's life, from its entry to its end."""

from bisect import bisect_right
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from engine.book.mirror import Resting
from engine.clock import DAY, at, to_date
from engine.events import Accepted
from surveillance.journal.codec import Archived
from surveillance.markets.replay import filters
from surveillance.markets.replay.event_log import NumberedEvent
from surveillance.markets.replay.frame import Replay
from surveillance.markets.replay.tape import Line, Narrator, Pick, participants_at

MOST_LINES = 100
MOST_DAYS = 31


class Life(NamedTuple):
    lines: list[Line]
    total: int
    """Of all its events. Of many, the lines are the first, the last and those near the position."""


def life(replay: Replay, position: int) -> Life:
    """The day's events, and those of other days for an order that was in the book overnight."""
    log, wanted, code = replay.log, filters.of_order(replay.order_id), replay.series.series
    time = log.time_at(position)
    day, midnight = replay.day_of(time), at(to_date(time))
    entries = list(log.forward(wanted, day[0], day[-1]))

    def standing(place: int) -> Resting | None:
        state = log.books_at(place, code).series.get(code)
        return state.orders.get(replay.order_id) if state else None

    # Another day is read only if the order stood otherwise at its end than at its start.
    with suppress(Archived):
        last, after = day[0] - 1, standing(day[0] - 1)
        for days in range(1, MOST_DAYS + 1):
            if after is None:
                break
            before = standing(first := log.position_at(midnight - days * DAY - 1))
            if before != after:
                entries = [*_since_entry(log.forward(wanted, first + 1, last)), *entries]
            last, after = first, before
    with suppress(Archived):
        last, before = day[-1], standing(day[-1])
        for days in range(2, MOST_DAYS + 2):
            if before is None or last >= log.end:
                break
            first, last = last, log.position_at(midnight + days * DAY - 1)
            if (after := standing(last)) != before:
                entries += log.forward(wanted, first + 1, last)
            before = after

    lines = Narrator(log, participants_at(log, position), Pick()).tell(entries)
    if len(lines) > MOST_LINES:
        here = bisect_right([entry.position for entry in entries], position)
        start = min(max(here - MOST_LINES // 2, 1), len(lines) - MOST_LINES + 1)
        lines = [lines[0], *lines[start : start + MOST_LINES - 2], lines[-1]]
    return Life(lines, len(entries))


def _since_entry(entries: Iterable[NumberedEvent]) -> list[NumberedEvent]:
    """An id can be used again, so what came before the last acceptance is another order's."""
    found = list(entries)
    accepted = [index for index, entry in enumerate(found) if isinstance(entry.event, Accepted)]
    return found[max(accepted, default=0) :]
