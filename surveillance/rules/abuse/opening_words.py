"""The two kinds of episode at an opening, in words and figures."""

from typing import Any, NamedTuple

from engine.book.auction import Opening
from engine.book.mirror import Resting
from engine.clock import SECOND
from engine.commands import Side
from engine.rulebook.holders import Holder
from surveillance.rules.abuse.episodes import (
    SIGN,
    Episode,
    Measure,
    duration,
    figure,
    percent_of,
    points,
)
from surveillance.rules.abuse.parameters import AbuseParameters
from surveillance.rules.messages import Message
from surveillance.rules.view import View

RULE = "opening_manipulation"


class Move(NamedTuple):
    """What a holder's orders on one side do to the opening price, at one moment."""

    holder: Holder
    side: Side
    orders: list[Resting]
    opening: Opening
    without: int
    opens_without: bool
    """If not, `without` is others' best limit on that side, or else the reference."""
    time: int
    position: int
    time_left: int = 0
    """For a pull, how long orders could still be changed."""

    @property
    def ticks(self) -> int:
        return abs(self.opening.price - self.without)

    @property
    def quantity(self) -> int:
        return sum(order.quantity for order in self.orders)


def moved(
    view: View, series: str, move: Move, fills: list[Resting], net: int, limits: AbuseParameters
) -> Episode:
    values = _values(view, series, move) | {"filled": sum(fill.quantity for fill in fills)}
    if move.side == "buy":
        summary = Message(
            "{holder}'s bids for {quantity} raised {series}'s opening price from {without} to "
            "{price}, at which it sold {filled}.", **values,
        )  # fmt: skip
    else:
        summary = Message(
            "{holder}'s offers of {quantity} lowered {series}'s opening price from {without} to "
            "{price}, at which it bought {filled}.", **values,
        )  # fmt: skip
    share = percent_of(sum(fill.quantity for fill in fills), move.opening.quantity)
    volume = Message(
        "{share}% of the {volume} traded", share=figure(share, 0), volume=move.opening.quantity
    )
    auction = view.series[series].auction
    entered = max(order.since for order in move.orders)
    early = max((auction.matches_at if auction else move.time) - entered, 0)
    lateness = Message("{time} before the match", time=duration(early))
    return Episode(
        **_shared(view, series, move, fills, pulled=False),
        gain=move.ticks * net,
        gain_basis=Message("It is the move in the price, on the holder's net fill."),
        summary=summary,
        measures=(
            _effect(view, series, move, limits.opening_move_percent),
            Measure(Message("Its fill"), volume, points(share, 0, 50)),
            Measure(Message("Last entered"), lateness, points(early, 600 * SECOND, 120 * SECOND)),
        ),
    )


def pulled(
    view: View, series: str, move: Move, fills: list[Resting], opened: int | None,
    limits: AbuseParameters,
) -> Episode:  # fmt: skip
    values = _values(view, series, move) | {"left": duration(move.time_left)}
    if move.side == "buy":
        summary = Message(
            "{holder}'s bids for {quantity} raised {series}'s indicative price from {without} to "
            "{price}. It pulled them {left} before the pre-opening ended.", **values,
        )  # fmt: skip
    else:
        summary = Message(
            "{holder}'s offers of {quantity} lowered {series}'s indicative price from {without} "
            "to {price}. It pulled them {left} before the pre-opening ended.", **values,
        )  # fmt: skip
    filled, late = sum(fill.quantity for fill in fills), limits.opening_late_seconds
    lateness = Message(
        "{left} before the end (late within {late} s)", left=values["left"], late=late
    )
    better = 0 if opened is None else max(SIGN[move.side] * (opened - move.without), 0)
    other = Message("{filled} traded at the opening", filled=filled)
    return Episode(
        **_shared(view, series, move, fills, pulled=True),
        gain=better * filled,
        gain_basis=Message(
            "It compares the holder's fill on the other side with the price without the orders."
        ),
        summary=summary,
        measures=(
            _effect(view, series, move, limits.opening_pull_percent),
            Measure(Message("Pulled"), lateness, points(move.time_left, late * SECOND, 0)),
            Measure(Message("Its other side"), other, points(filled, 0, 1)),
        ),
    )


def _values(view: View, series: str, move: Move) -> dict[str, str | int]:
    return {
        "holder": move.holder.name,
        "quantity": move.quantity,
        "series": series,
        "without": view.format_price(series, move.without),
        "price": view.format_price(series, move.opening.price),
    }


def _effect(view: View, series: str, move: Move, least: Any) -> Measure:
    percent = percent_of(move.ticks, move.without)
    seen = Message(
        "{size}, or {percent}% (threshold: {least}%)",
        size=view.format_price(series, move.ticks), percent=figure(percent, 2), least=str(least),
    )  # fmt: skip
    return Measure(Message("Price moved by"), seen, points(percent, least, 5 * least))


def _shared(
    view: View, series: str, move: Move, fills: list[Resting], pulled: bool
) -> dict[str, Any]:
    orders = [*move.orders, *fills]
    return {
        "rule": RULE,
        "series": series,
        "holder": move.holder,
        "accounts": [order.account for order in orders],
        "order_ids": [order.order_id for order in orders],
        "start": min(order.since for order in orders),
        "end": view.now,
        "position": move.position,
        "quantity": sum(fill.quantity for fill in fills),
        "figures": {
            "price_with": view.price(series, move.opening.price),
            "price_without": view.price(series, move.without),
            "opens_without": move.opens_without,
            "moving_order_ids": [order.order_id for order in move.orders],
            "pulled": pulled,
        },
    }
