"""An auction's demand and supply, with and without the orders that look wrong."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

from engine.book.auction import Ladder, depth_of
from engine.book.mirror import Resting, SeriesState
from engine.commands import Side
from surveillance.markets.price_chart import Figure, price_format

_CURVES: dict[Side, tuple[str, str]] = {"buy": ("Demand", "vh"), "sell": ("Supply", "hv")}


@dataclass(frozen=True)
class Outcome:
    price: Decimal
    quantity: int


class Auction:
    def __init__(self, state: SeriesState, order_ids: Collection[str]) -> None:
        self.listing = state.listing
        self.suspects = [state.orders[each] for each in order_ids if each in state.orders]
        self._reference = state.auction.reference if state.auction else None
        self._all = list(state.orders.values())
        gone = set(order_ids)
        self._others = [order for order in self._all if order.order_id not in gone]
        self.with_them, self.without = self._outcome(self._all), self._outcome(self._others)

    @property
    def noun(self) -> str:
        return "the order" if len(self.suspects) == 1 else "the orders"

    @property
    def reference(self) -> Decimal | None:
        return None if self._reference is None else self.listing.price(self._reference)

    def figure(self) -> Figure:
        low, high = self._range()
        side = self.suspects[0].side
        data = [
            self._curve(self._all, "buy", low, high),
            self._curve(self._all, "sell", low, high),
            self._curve(self._others, side, low, high, without=True),
        ]
        openings = (
            (self.with_them, "with", "var(--critical)", "x"),
            (self.without, "without", "var(--good)", "circle"),
        )
        shapes, notes = [], []
        for outcome, word, colour, symbol in openings:
            if outcome is None:
                continue
            x = float(outcome.price)
            data.append(
                {
                    "x": [x],
                    "y": [outcome.quantity],
                    "mode": "markers",
                    "marker": {"color": colour, "size": 11, "symbol": symbol},
                    "showlegend": False,
                    "hovertemplate": f"Opens {word} {self.noun}: %{{y:,}} at %{{x}}<extra></extra>",
                }
            )
            upright = {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
            shapes.append({"type": "line", "line": {"color": colour, "width": 1}, **upright})
            notes.append(
                {
                    "text": f"{word.capitalize()}: {outcome.price:,f}",
                    "x": x,
                    "yref": "paper",
                    "y": 1,
                    "yanchor": "top",
                    "showarrow": False,
                    "font": {"color": colour},
                    "bgcolor": "var(--surface)",
                }
            )
        tallest = max(max(trace["y"]) for trace in data)
        layout = {
            "xaxis": {
                "title": {"text": "Price"},
                "range": [float(self.listing.price(edge)) for edge in (low, high)],
                "tickformat": price_format(self.listing.tick),
            },
            "yaxis": {"title": {"text": "Contracts"}, "range": [0, tallest * 1.15]},
            "shapes": shapes,
            "annotations": notes,
        }
        return {"data": data, "layout": layout}

    def _outcome(self, orders: list[Resting]) -> Outcome | None:
        opening = _ladder(orders).opening(self._reference)
        return Outcome(self.listing.price(opening.price), opening.quantity) if opening else None

    def _range(self) -> tuple[int, int]:
        """Around the prices that matter: an order far away would squeeze them together."""
        others = _ladder(self._others)
        openings = (_ladder(self._all).opening(self._reference), others.opening(self._reference))
        prices = [opening.price for opening in openings if opening]
        if self.without is None:
            facing = others.best("sell" if self.suspects[0].side == "buy" else "buy")
            prices += [] if facing is None else [facing]
        prices = prices or [0]
        margin = max((max(prices) - min(prices)) * 2 // 5, 2)
        return min(prices) - margin, max(prices) + margin

    def _curve(
        self, orders: list[Resting], side: Side, low: int, high: int, without: bool = False
    ) -> Figure:
        depth = depth_of(order for order in orders if order.side == side)
        # Naming the edges as prices, of no quantity, carries the curve across the whole chart.
        depth.update({low: 0, high: 0})
        ladder = Ladder(depth, {}) if side == "buy" else Ladder({}, depth)
        totals = ladder.demand if side == "buy" else ladder.supply
        steps = [step for step in zip(ladder.prices, totals, strict=True) if low <= step[0] <= high]
        name, shape = _CURVES[side]
        name += f" without {self.noun}" if without else ""
        return {
            "name": name,
            "x": [float(self.listing.price(price)) for price, _ in steps],
            "y": [total for _, total in steps],
            "mode": "lines",
            "line": {
                "color": f"var(--{side})",
                "shape": shape,
                "dash": "dot" if without else "solid",
            },
            "hovertemplate": f"{name}: %{{y:,}} at %{{x}}<extra></extra>",
        }


def _ladder(orders: list[Resting]) -> Ladder:
    return Ladder(*(depth_of(o for o in orders if o.side == side) for side in ("buy", "sell")))
