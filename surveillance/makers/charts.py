"""Figures for plotly."""

from html import escape
from itertools import accumulate
from typing import Any

from django.utils.translation import gettext as _

from engine.rulebook.maker_schemes import Waiver
from surveillance.makers.report import MakerMonth
from surveillance.makers.source import Item
from surveillance.makers.words import recorded
from surveillance.rules.makers import spans
from surveillance.rules.makers.records import MakerDay
from surveillance.rules.makers.wording import duration
from surveillance.screen.formats import hk_time, local
from surveillance.screen.language import said

Figure = dict[str, Any]

_MOST_MARKS = 3000
_COLOURS = {
    "no_quote": "var(--critical)",
    "one_side": "var(--high)",
    "too_wide": "var(--warning)",
    "too_small": "var(--series-2)",
    "pulled_early": "var(--series-1)",
    "late": "var(--series-4)",
    "": "var(--good)",
}


def day_shares(entry: MakerMonth) -> list[tuple[float | None, float | None]]:
    """Each day's percentage, and the month's to that day. For drawing only."""
    obliged = accumulate(day.obliged for day in entry.days)
    achieved = accumulate(day.achieved for day in entry.days)
    return [
        (_percent(day.achieved, day.obliged), _percent(part, whole))
        for day, part, whole in zip(entry.days, achieved, obliged, strict=True)
    ]


def _percent(part: int, whole: int) -> float | None:
    return part * 10_000 // whole / 100 if whole else None


def month(entry: MakerMonth) -> Figure:
    labels, shares = [str(day.day.day) for day in entry.days], day_shares(entry)
    required = float(entry.basis.required_percent)
    common = {"x": labels, "hovertemplate": "%{y}%"}
    bars: list[Figure] = [
        common
        | {
            "type": "bar",
            "name": name,
            "y": [
                own if day.met is met else None
                for day, (own, _running) in zip(entry.days, shares, strict=True)
            ],
            "marker": {"color": colour},
        }
        for met, name, colour in (
            (True, _("Day"), "var(--series-1)"),
            (False, _("Day under the requirement"), "var(--high)"),
        )
    ]
    running = common | {
        "name": _("Month to date"),
        "y": [share for _own, share in shares],
        "mode": "lines+markers",
        "connectgaps": True,
        "line": {"color": "var(--text)", "width": 1.5},
    }
    line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": required, "y1": required}
    line |= {"line": {"color": "var(--critical)", "dash": "dash", "width": 1.5}}
    line |= {
        "name": _("Required, {percent}%").format(percent=entry.basis.required_percent),
        "showlegend": True,
    }
    return {
        "data": [*(bar for bar in bars if any(y is not None for y in bar["y"])), running],
        "layout": {
            "barmode": "overlay",
            "shapes": [line],
            "xaxis": {
                "type": "category",
                "range": [-0.6, max(len(labels), 10) - 0.4],
                "tickangle": 0,
            },
            "yaxis": {"range": [0, 104], "ticksuffix": "%", "fixedrange": True},
        },
    }


def timeline(
    day: MakerDay,
    items: list[Item],
    waivers: list[Waiver],
    mark: int | None = None,
    around: spans.Span | None = None,
) -> Figure:
    """A row for each series: obliged time, with gaps or requests over it."""
    continuous = day.basis.mode == "continuous"
    obliged = [(each.series, *period) for each in day.series for period in each.periods]
    lifted = [
        (series, max(start, a), min(end, b))
        for series, start, end in obliged
        for a, b in spans.waived(waivers, series)
        if max(start, a) < min(end, b)
    ]
    if around:
        items = [i for i in items if i.start <= around[1] and (i.end or i.start) >= around[0]]
    # Beyond this many, the shortest are too thin to see.
    items = sorted(items, key=lambda item: -item.size)[:_MOST_MARKS]
    name, colour = (_("Quoting"), "var(--good)") if continuous else (_("Obliged"), "var(--muted)")
    data = [_bars(name, colour, obliged, hover=not continuous) | {"opacity": 0.25}]
    for cause, colour in _COLOURS.items():
        own = [item for item in items if item.cause == cause]
        if own and continuous:
            data.append(
                _bars(own[0].outcome, colour, [(i.series, i.start, i.start + i.size) for i in own])
            )
        elif own:
            data.append(_marks(colour, own))
    if lifted:
        data.append(_bars(_("Waived"), "var(--line-strong)", lifted))
    layout: Figure = {
        "barmode": "overlay",
        "bargap": 0.35,
        "showlegend": True,
        "xaxis": {"type": "date", **({"range": list(map(_at, around))} if around else {})},
        "yaxis": {"type": "category", "autorange": "reversed", "fixedrange": True, "dtick": 1},
    }
    if mark is not None:
        layout["shapes"] = [
            {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": _at(mark), "x1": _at(mark)}
            | {"line": {"color": "var(--text)", "dash": "dot", "width": 2}}
        ]
    return {"data": data, "layout": layout}


def height(day: MakerDay) -> str:
    return "short" if len(day.series) <= 4 else "tall"


def _at(time: int) -> str:
    return local(time).replace(tzinfo=None).isoformat(" ")


def _bars(name: str, colour: str, rows: list[tuple[str, int, int]], hover: bool = True) -> Figure:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "y": [escape(series) for series, *_span in rows],
        "base": [_at(start) for _series, start, _end in rows],
        "x": [(end - start) / 10**6 for _series, start, end in rows],
        "hovertext": [_length(start, end) for _series, start, end in rows],
        "hoverinfo": "text+name" if hover else "skip",
        "marker": {"color": colour, "line": {"width": 0}},
    }


def _length(start: int, end: int) -> str:
    span = _("{first} to {last}").format(first=hk_time(start), last=hk_time(end))
    return f"{span}, {said(duration(end - start))}"


def _marks(colour: str, items: list[Item]) -> Figure:
    return {
        "mode": "markers",
        "name": items[0].outcome,
        "x": [_at(item.start) for item in items],
        "y": [escape(item.series) for item in items],
        "hovertext": [f"{hk_time(item.start)} {recorded(item.detail)}" for item in items],
        "hoverinfo": "text+name",
        "marker": {"color": colour, "size": 9, "symbol": "x" if items[0].cause else "circle"},
    }
