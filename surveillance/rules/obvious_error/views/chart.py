"""An auction's demand and supply, with and without the orders that look wrong."""

from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from engine.book.auction import Ladder, depth_of
from engine.book.mirror import Resting, SeriesState
from engine.commands import Side
from surveillance.markets.price_chart import Figure, price_format
from surveillance.markets.replay.book import Outcome
from surveillance.rules.obvious_error.pre_open import SIDES


class Upright(NamedTuple):
    """A price that the chart marks with a line."""

    price: Decimal
    label: str
    colour: str
    quantity: int | None = None
    """What would trade there."""
    symbol: str = "circle"


class AuctionChart:
    def __init__(self, state: SeriesState, order_ids: Collection[str]) -> None:
        self.listing = state.listing
        self.suspects = [state.orders[each] for each in order_ids if each in state.orders]
        self.reference_ticks = state.auction.reference if state.auction else None
        self._all = list(state.orders.values())
        gone = set(order_ids)
        self._others = [order for order in self._all if order.order_id not in gone]
        self.with_them, self.without = self._outcome(self._all), self._outcome(self._others)

    @property
    def reference(self) -> Decimal | None:
        return None if self.reference_ticks is None else self.listing.price(self.reference_ticks)

    def uprights(self) -> list[Upright]:
        lines = []
        if (opening := self.with_them) is not None:
            label = _("With: {price}").format(price=f"{opening.price:,f}")
            lines.append(Upright(opening.price, label, "var(--critical)", opening.quantity, "x"))
        if (opening := self.without) is not None:
            label = _("Without: {price}").format(price=f"{opening.price:,f}")
            lines.append(Upright(opening.price, label, "var(--good)", opening.quantity))
        return lines

    def prices_shown(self) -> list[int]:
        """Those that matter: an order far away would squeeze them together."""
        others, reference = _ladder(self._others), self.reference_ticks
        openings = (_ladder(self._all).opening(reference), others.opening(reference))
        prices = [opening.price for opening in openings if opening]
        if self.without is None and self.suspects:
            facing = others.best("sell" if self.suspects[0].side == "buy" else "buy")
            prices += [] if facing is None else [facing]
        return prices

    def figure(self) -> Figure:
        prices = self.prices_shown() or [0]
        margin = max((max(prices) - min(prices)) * 2 // 5, 2)
        low, high = max(min(prices) - margin, 0), max(prices) + margin
        data = [self._curve(side, low, high) for side in SIDES]
        sides = {order.side for order in self.suspects}
        data += [self._curve(side, low, high, without=True) for side in SIDES if side in sides]
        lines = self.uprights()
        data += [_marker(line) for line in lines if line.quantity is not None]
        layout = {
            "xaxis": {
                "title": {"text": _("Price")},
                "range": [float(self.listing.price(edge)) for edge in (low, high)],
                "tickformat": price_format(self.listing.tick),
            },
            "yaxis": {
                "title": {"text": _("Contracts")},
                "range": [0, max(max(trace["y"]) for trace in data) * 1.3],
            },
            "shapes": [_line(line) for line in lines],
            "annotations": [_note(line, row) for row, line in enumerate(lines)],
        }
        return {"data": data, "layout": layout}

    def _outcome(self, orders: list[Resting]) -> Outcome | None:
        opening = _ladder(orders).opening(self.reference_ticks)
        return Outcome(self.listing.price(opening.price), opening.quantity) if opening else None

    def _curve(self, side: Side, low: int, high: int, without: bool = False) -> Figure:
        depth = depth_of(o for o in (self._others if without else self._all) if o.side == side)
        # Naming the edges as prices, of no quantity, carries the curve across the whole chart.
        depth.update({low: 0, high: 0})
        ladder = Ladder(depth, {}) if side == "buy" else Ladder({}, depth)
        totals = ladder.demand if side == "buy" else ladder.supply
        steps = [step for step in zip(ladder.prices, totals, strict=True) if low <= step[0] <= high]
        name = self._name(side, without)
        return {
            "name": name,
            "x": [float(self.listing.price(price)) for price, _total in steps],
            "y": [total for _price, total in steps],
            "mode": "lines",
            "line": {
                "color": f"var(--{side})",
                "shape": "vh" if side == "buy" else "hv",
                "dash": "dot" if without else "solid",
            },
            "hovertemplate": _hover(name),
        }

    def _name(self, side: Side, without: bool) -> str:
        count = len(self.suspects)
        if not without:
            return _("Demand") if side == "buy" else _("Supply")
        if side == "buy":
            return ngettext("Demand without the order", "Demand without the orders", count)
        return ngettext("Supply without the order", "Supply without the orders", count)


def _ladder(orders: list[Resting]) -> Ladder:
    return Ladder(*(depth_of(o for o in orders if o.side == side) for side in SIDES))


def _hover(name: str) -> str:
    text = _("{name}: {quantity} at {price}").format(name=name, quantity="%{y:,}", price="%{x}")
    return f"{text}<extra></extra>"


def _marker(line: Upright) -> Figure:
    return {
        "x": [float(line.price)],
        "y": [line.quantity],
        "mode": "markers",
        "marker": {"color": line.colour, "size": 11, "symbol": line.symbol},
        "showlegend": False,
        "hovertemplate": _hover(_("Would trade")),
    }


def _line(line: Upright) -> Figure:
    x, style = float(line.price), {"color": line.colour, "width": 1}
    return {"type": "line", "line": style, "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}


def _note(line: Upright, row: int) -> Figure:
    """Each on a row of its own, since two prices may be close together."""
    return {
        "text": line.label,
        "x": float(line.price),
        "yref": "paper",
        "y": 1 - 0.07 * row,
        "yanchor": "top",
        "showarrow": False,
        "font": {"color": line.colour},
        "bgcolor": "var(--surface)",
    }
