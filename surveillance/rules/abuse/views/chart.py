"""An episode as a chart: prices above, and the holder's own orders below, on one clock."""

from collections.abc import Callable
from itertools import groupby

from django.utils.translation import gettext as _

from engine.commands import Side
from engine.rulebook.series import Listing
from surveillance.markets.price_chart import SLICES, Figure, price_format, time_axis, when
from surveillance.rules.abuse.episodes import SIGN
from surveillance.rules.abuse.views.activity import Activity, Mark, Steps

_ARROWS: dict[Side, str] = {"buy": "triangle-up", "sell": "triangle-down"}


def figure(activity: Activity, listing: Listing, shown: range, episode: tuple[int, int]) -> Figure:
    """`shown` is the period that was read, and `episode` the part of it that is shaded."""

    def price(ticks: int) -> float:
        return float(listing.price(ticks))

    def line(name: str, steps: Steps, scale: Callable[[int], float], **style: object) -> Figure:
        points = [*_thinned(steps, len(shown) // SLICES + 1), (shown.stop, steps[-1][1])]
        return {
            "name": name,
            "x": [when(time) for time, _value in points],
            "y": [None if value is None else scale(value) for _time, value in points],
            "mode": "lines",
            "line": {"shape": "hv", "width": 1.4, **style},
        }

    def marks(name: str, found: list[Mark], symbol: str, colour: str) -> Figure:
        return {
            "name": name,
            "legendgroup": name,
            "x": [when(mark.time) for mark in found],
            "y": [SIGN[mark.side] * mark.quantity for mark in found],
            "text": [_lot(mark, listing) for mark in found],
            "hovertemplate": f"{name}: %{{text}}<br>%{{x}}<extra></extra>",
            "mode": "markers",
            "marker": {"symbol": symbol, "size": 10, "color": colour},
            "cliponaxis": False,
        }

    names: dict[Side, tuple[str, str, str]] = {
        "buy": (_("Best bid"), _("Its bids"), _("It bought")),
        "sell": (_("Best ask"), _("Its offers"), _("It sold")),
    }
    above = [line(_("Last trade"), activity.traded, price, color="var(--text)")]
    below = []
    for side, (best, resting, filled) in names.items():
        colour, fills = f"var(--{side})", _joined(activity.fills, side)
        above.append(line(best, activity.best[side], price, color=colour, dash="dot"))
        area = line(resting, activity.resting[side], SIGN[side].__mul__, color=colour)
        area["text"] = [f"{abs(value):,}" for value in area["y"]]
        area["hovertemplate"] = f"{resting}: %{{text}}<br>%{{x}}<extra></extra>"
        below.append(area | {"fill": "tozeroy"})
        below.append(trace := marks(filled, fills, _ARROWS[side], colour))
        above.append(trace | {"y": [price(m.price or 0) for m in fills], "showlegend": False})
    pulls = [mark for side in SIGN for mark in _joined(activity.pulls, side)]
    below.append(marks(_("It cancelled or moved away"), pulls, "x", "var(--critical)"))
    shade = {"type": "rect", "x0": when(episode[0]), "x1": when(episode[1]), "layer": "below"}
    shade |= {"yref": "paper", "fillcolor": "var(--band)"}
    layout = {
        "xaxis": time_axis(shown.start, shown.stop) | {"anchor": "y2"},
        "yaxis": {
            "domain": [0.6, 1],
            "title": {"text": _("Price")},
            "tickformat": price_format(listing.tick),
        },
        "yaxis2": {"domain": [0, 0.55], "title": {"text": _("Contracts: sell below, buy above")}},
        "shapes": [{**shade, "y0": 0, "y1": 1, "line": {"width": 0}}],
        "uirevision": str(episode),
    }
    data = [*above, *(trace | {"yaxis": "y2"} for trace in below)]
    return {"data": [trace for trace in data if trace["x"]], "layout": layout}


def _lot(mark: Mark, listing: Listing) -> str:
    if mark.price is None:
        return f"{mark.quantity:,}"
    price = listing.format_price(mark.price)
    return _("{quantity} at {price}").format(quantity=f"{mark.quantity:,}", price=price)


def _joined(marks: list[Mark], side: Side) -> list[Mark]:
    """One for each instant and price."""
    totals: dict[tuple[int, int | None], int] = {}
    for mark in marks:
        if mark.side == side:
            totals[mark.time, mark.price] = totals.get((mark.time, mark.price), 0) + mark.quantity
    return [Mark(time, side, quantity, price) for (time, price), quantity in totals.items()]


def _thinned(steps: Steps, width: int) -> Steps:
    """The lowest, highest and last of each slice of time, so that no spike is lost."""
    kept: Steps = []
    for _slice, group in groupby(steps, lambda step: step[0] // width):
        run = list(group)
        ordered = sorted(run, key=lambda step: step[1] or 0)
        kept += sorted({ordered[0], ordered[-1], run[-1]}, key=lambda step: step[0])
    return kept
