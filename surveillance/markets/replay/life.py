"""One order's life, from its entry to its end."""

from bisect import bisect_right
from typing import NamedTuple

from engine.clock import DAY
from engine.events import Accepted, Cancelled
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
    day = replay.day_of(time)
    entries = list(log.forward(wanted, day[0], day[-1]))

    def rests_after(place: int) -> bool:
        state = log.books_at(place, code).series.get(code)
        return state is not None and replay.order_id in state.orders

    if rests_after(day[0] - 1):
        earlier: list[NumberedEvent] = []
        for entry in log.backward(wanted, day[0] - 1, log.position_at(time - MOST_DAYS * DAY)):
            earlier.append(entry)
            if isinstance(entry.event, Accepted):
                break
        entries = earlier[::-1] + entries
    last = day[-1]
    for days in range(1, MOST_DAYS + 1):
        ended = entries and isinstance(entries[-1].event, Cancelled)
        if last >= log.end or ended or not rests_after(last):
            break
        if later := replay.day_of(time + days * DAY):
            entries += log.forward(wanted, later[0], later[-1])
            last = later[-1]

    lines = Narrator(log, participants_at(log, position), Pick()).tell(entries)
    if len(lines) > MOST_LINES:
        here = bisect_right([entry.position for entry in entries], position)
        start = min(max(here - MOST_LINES // 2, 1), len(lines) - MOST_LINES + 1)
        lines = [lines[0], *lines[start : start + MOST_LINES - 2], lines[-1]]
    return Life(lines, len(entries))
