"""A series' price through time, inside the VCM's moving limits."""

from decimal import Decimal
from itertools import chain, groupby, pairwise
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Max, Min
from django.utils.translation import gettext as _

from engine.events import SETS_PRICE
from surveillance.markets.models import Limits, Trade
from surveillance.screen.formats import local

Figure = dict[str, Any]

SLICES = 500
_FEW_POINTS = 150
_TICKS = [
    {"dtickrange": [None, 999], "value": "%H:%M:%S.%L"},
    {"dtickrange": [1000, 59_999], "value": "%H:%M:%S"},
    {"dtickrange": [60_000, None], "value": "%H:%M"},
]

# Arrays compare by their first element, so each aggregate picks a whole trade.
_OUTLINE = """
    SELECT min(ARRAY[price, position, time]), max(ARRAY[price, position, time]),
           max(ARRAY[position, time, price])
    FROM markets_trade
    WHERE partition_id = %(partition)s AND series = %(series)s AND kind = ANY(%(kinds)s)
      AND time BETWEEN %(start)s AND %(end)s AND NOT struck
    GROUP BY (time - %(start)s) / %(width)s
"""


class Point(NamedTuple):
    position: int
    time: int
    price: Decimal


class Mark(NamedTuple):
    time: int
    price: Decimal
    label: str


class _Limits(NamedTuple):
    time: int
    reference: Decimal | None
    lower: Decimal | None
    upper: Decimal | None
    cooling_until: int | None


class Window(NamedTuple):
    partition: int
    series: str
    start: int
    end: int

    @property
    def width(self) -> int:
        return (self.end - self.start) // SLICES + 1


def traded(window: Window) -> Window:
    """The window narrowed to its first and last trades, if it has any."""
    span = Trade.objects.filter(
        partition=window.partition, series=window.series, time__range=(window.start, window.end)
    ).aggregate(start=Min("time"), end=Max("time"))
    return window if span["start"] is None else window._replace(**span)


def outline(window: Window) -> list[Point]:
    """The lowest, highest and last trade of each slice of time, so that no spike is lost."""
    with connection.cursor() as cursor:
        cursor.execute(
            _OUTLINE, {**window._asdict(), "width": window.width, "kinds": sorted(SETS_PRICE)}
        )
        trades = set()
        for low, high, last in cursor.fetchall():
            trades |= {(*low[1:], low[0]), (*high[1:], high[0]), tuple(last)}
    return sorted(Point(int(position), int(time), price) for position, time, price in trades)


def figure(window: Window, now: int, mark: Mark | None = None) -> Figure | None:
    """None if there is nothing to draw."""
    points, spans = outline(window), _limits(window, now)
    if not points and mark is None:
        return None
    data = [*_band(spans), _price(points), *([_mark(mark)] if mark else [])]
    price = mark.price if mark else points[-1].price
    layout = {
        "xaxis": time_axis(window.start, window.end),
        "yaxis": {"tickformat": price_format(price)},
        "shapes": _cooling_offs(spans),
        "showlegend": bool(spans),
    }
    return {"data": data, "layout": layout}


def time_axis(start: int, end: int) -> Figure:
    return {
        "type": "date",
        "range": [when(start), when(end)],
        "hoverformat": "%H:%M:%S.%L",
        "tickformatstops": _TICKS,
    }


def price_format(price: Decimal) -> str:
    return f",.{max(-int(price.as_tuple().exponent), 0)}f"


def when(time: int) -> str:
    return local(time).replace(tzinfo=None).isoformat(" ", "milliseconds")


def _limits(window: Window, now: int) -> list[tuple[int, int, _Limits]]:
    """From, to, and the limits between. Of several much alike in a slice, the last stands."""
    stored = Limits.objects.filter(partition=window.partition, series=window.series)
    own = stored.order_by("time", "id").values_list(*_Limits._fields)
    before = own.filter(time__lte=window.start).reverse()[:1]
    during = own.filter(time__gt=window.start, time__lte=window.end)
    rows, width = list(map(_Limits._make, chain(before, during))), window.width
    alike = groupby(rows, lambda row: (row.time // width, row.lower is None, row.cooling_until))
    runs = (list(group) for _, group in alike)
    rows = [run[-1]._replace(time=run[0].time) for run in runs]
    # Only a cooling-off's limits are known ahead of time.
    known = max(now, rows[-1].cooling_until or rows[-1].time) if rows else now
    times = [*(max(row.time, window.start) for row in rows), min(known, window.end)]
    spans = [(*span, row) for span, row in zip(pairwise(times), rows, strict=True)]
    return spans if any(row.lower is not None for row in rows) else []


def _band(spans: list[tuple[int, int, _Limits]]) -> list[Figure]:
    """Traces of their own for each watched period, since a fill cannot have gaps."""
    traces: list[Figure] = []
    edge = {"color": "var(--accent)", "width": 1, "shape": "hv"}
    dotted = {**edge, "color": "var(--muted)", "dash": "dot"}
    for unwatched, group in groupby(spans, lambda span: span[2].lower is None):
        if unwatched:
            continue
        run, first = list(group), not traces
        times = [*(when(start) for start, _end, _row in run), when(run[-1][1])]
        rows = [*(row for *_span, row in run), run[-1][2]]
        for field, label, style in (
            ("lower", _("Lower limit"), {"line": edge, "showlegend": False}),
            ("upper", _("Upper limit"), {"line": edge, "fill": "tonexty", "name": _("VCM limits")}),
            ("reference", _("Reference"), {"line": dotted, "name": _("Reference")}),
        ):
            traces.append(
                {
                    "x": times,
                    "y": [float(getattr(row, field)) for row in rows],
                    "mode": "lines",
                    "fillcolor": "var(--band)",
                    "showlegend": first,
                    "legendgroup": "reference" if field == "reference" else "limits",
                    "hovertemplate": _hover(_("{name} {price} from {time}"), label),
                    **style,
                }
            )
    return traces


def _hover(words: str, name: str = "") -> str:
    return words.format(name=name, price="%{y}", time="%{x}") + "<extra></extra>"


def _price(points: list[Point]) -> Figure:
    return {
        "name": _("Trades"),
        "x": [when(point.time) for point in points],
        "y": [float(point.price) for point in points],
        "mode": "lines+markers" if len(points) < _FEW_POINTS else "lines",
        "line": {"color": "var(--text)", "width": 1.4, "shape": "hv"},
        "marker": {"size": 4},
        "hovertemplate": _hover(_("{price} at {time}")),
    }


def _mark(mark: Mark) -> Figure:
    return {
        "name": mark.label,
        "x": [when(mark.time)],
        "y": [float(mark.price)],
        "mode": "markers",
        "marker": {"symbol": "x", "size": 12, "color": "var(--critical)"},
        "hovertemplate": _hover(_("{name}: {price} at {time}"), mark.label),
    }


def _cooling_offs(spans: list[tuple[int, int, _Limits]]) -> list[Figure]:
    shapes: list[Figure] = []
    for until, group in groupby(spans, lambda span: span[2].cooling_until):
        run = list(group)
        if until is not None:
            shapes.append(
                {
                    "type": "rect",
                    "name": _("Cooling-off"),
                    "showlegend": not shapes,
                    "x0": when(run[0][0]),
                    "x1": when(min(run[-1][1], until)),
                    "yref": "paper",
                    "y0": 0,
                    "y1": 1,
                    "fillcolor": "var(--shade)",
                    "line": {"width": 0},
                    "layer": "below",
                }
            )
    return shapes
