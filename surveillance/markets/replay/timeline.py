"""The strip above the scrubber: a day's price and alerts, laid out by event and not by time."""

from typing import NamedTuple

from engine.clock import DAY, at, to_date
from surveillance.alerts.models import Alert
from surveillance.markets import price_chart
from surveillance.markets.replay.frame import Replay

WIDTH, HEIGHT = 1000, 40
_TICKS = 5
_MOST_ALERTS = 200


class Timeline(NamedTuple):
    first: int
    last: int
    path: str
    """The price, as an SVG path."""
    alerts: list[tuple[str, Alert]]
    """Each with how far along it is, in per cent."""
    times: list[int]
    """At even steps from the first event to the last."""


def timeline(replay: Replay, position: int, time: int) -> Timeline:
    series, midnight = replay.series, at(to_date(time))
    day = replay.day_of(time) or range(position, position + 1)
    steps = max(len(day) - 1, 1)

    def along(place: int) -> float:
        return min(max((place - day[0]) / steps, 0), 1)

    window = price_chart.Window(series.partition_id, series.series, midnight, midnight + DAY - 1)
    points, path = price_chart.outline(price_chart.traded(window)), ""
    if points:
        low, high = min(p.price for p in points), max(p.price for p in points)
        for point in points:
            x = along(point.position) * WIDTH
            y = HEIGHT * float((high - point.price) / (high - low)) if high > low else HEIGHT / 2
            path += f"H{x:.1f}V{y:.1f}" if path else f"M{x:.1f} {y:.1f}"
        path += f"H{WIDTH}"
    raised = Alert.objects.filter(
        partition=series.partition, series=series.series, time__range=(window.start, window.end)
    )
    alerts = [(f"{along(a.position):.2%}", a) for a in raised.order_by("-rank")[:_MOST_ALERTS]]
    ticks = (day[(len(day) - 1) * tick // (_TICKS - 1)] for tick in range(_TICKS))
    return Timeline(day[0], day[-1], path, alerts[::-1], [replay.log.time_at(t) for t in ticks])
