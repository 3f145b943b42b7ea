"""Figures for plotly."""

from html import escape
from itertools import accumulate
from typing import Any

from engine.rulebook.maker_schemes import Waiver
from surveillance.makers.report import MakerMonth
from surveillance.makers.source import Item
from surveillance.rules.makers import spans
from surveillance.rules.makers.records import MakerDay
from surveillance.rules.makers.wording import duration
from surveillance.screen.formats import hk_time, local

Figure = dict[str, Any]

_MOST_MARKS = 3000
_COLOURS = {
    "No quote": "var(--critical)",
    "One side": "var(--high)",
    "Too wide": "var(--warning)",
    "Too small": "var(--series-2)",
    "Pulled early": "var(--series-1)",
    "Late": "var(--series-4)",
    "Answered": "var(--good)",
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
                for day, (own, _) in zip(entry.days, shares, strict=True)
            ],
            "marker": {"color": colour},
        }
        for met, name, colour in (
            (True, "Day", "var(--series-1)"),
            (False, "Day under the requirement", "var(--high)"),
        )
    ]
    running = common | {
        "name": "Month to date",
        "y": [share for _, share in shares],
        "mode": "lines+markers",
        "connectgaps": True,
        "line": {"color": "var(--text)", "width": 1.5},
    }
    line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": required, "y1": required}
    line |= {"line": {"color": "var(--critical)", "dash": "dash", "width": 1.5}}
    line |= {"name": f"Required, {entry.basis.required_percent}%", "showlegend": True}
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
    name, colour = ("Quoting", "var(--good)") if continuous else ("Obliged", "var(--muted)")
    data = [_bars(name, colour, obliged) | {"opacity": 0.25}]
    for outcome, colour in _COLOURS.items():
        own = [item for item in items if item.outcome == outcome]
        if own and continuous:
            data.append(
                _bars(outcome, colour, [(i.series, i.start, i.start + i.size) for i in own])
            )
        elif own:
            data.append(_marks(outcome, colour, own))
    if lifted:
        data.append(_bars("Waived", "var(--line-strong)", lifted))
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


def _bars(name: str, colour: str, rows: list[tuple[str, int, int]]) -> Figure:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "y": [escape(series) for series, _, _ in rows],
        "base": [_at(start) for _, start, _ in rows],
        "x": [(end - start) / 10**6 for _, start, end in rows],
        "hovertext": [f"{hk_time(a)} to {hk_time(b)}, {duration(b - a)}" for _, a, b in rows],
        "hoverinfo": "skip" if name == "Quoting" else "text+name",
        "marker": {"color": colour, "line": {"width": 0}},
    }


def _marks(name: str, colour: str, items: list[Item]) -> Figure:
    return {
        "mode": "markers",
        "name": name,
        "x": [_at(item.start) for item in items],
        "y": [escape(item.series) for item in items],
        "hovertext": [f"{hk_time(item.start)} {item.detail}" for item in items],
        "hoverinfo": "text+name",
        "marker": {"color": colour, "size": 9, "symbol": "circle" if name == "Answered" else "x"},
    }
