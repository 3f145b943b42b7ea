"""Order books rebuilt from events, with no matching: what the rules and replay see."""

from collections.abc import Callable
from itertools import dropwhile
from typing import Any

from msgspec import Struct

from engine import events
from engine.book.auction import Ladder, depth_of
from engine.commands import Side
from engine.rulebook.series import Listing
from engine.rulebook.timetable import Phase, Session


class Resting(Struct, array_like=True, gc=False):
    order_id: str
    account: str
    side: Side
    price: int | None
    quantity: int
    since: int
    """When it took its place in the queue."""
    bait_of: str = ""


class SeriesState(Struct):
    listing: Listing
    phase: Phase = Phase.CLOSED
    session: Session | None = None
    orders: dict[str, Resting] = {}
    """Active orders. Among those at one price, earlier here is earlier in the queue."""
    last_price: int | None = None
    auction: events.AuctionCalled | None = None
    cooling_off: events.VcmTriggered | None = None

    def on_side(self, side: Side) -> list[Resting]:
        return [order for order in self.orders.values() if order.side == side]

    def depth(self, side: Side) -> list[tuple[int, int]]:
        """Price and quantity of the limit orders, best first."""
        levels = [(p, q) for p, q in depth_of(self.on_side(side)).items() if p is not None]
        return sorted(levels, reverse=side == "buy")

    def reduce(self, order_id: str | None, quantity: int) -> None:
        order = self.orders.get(order_id or "")
        if order is not None:
            order.quantity -= quantity
            if order.quantity <= 0:
                del self.orders[order.order_id]

    def ladder(self) -> Ladder:
        return Ladder(depth_of(self.on_side("buy")), depth_of(self.on_side("sell")))


class Mirror:
    """An event about an order never seen changes nothing, since a file may start mid-day."""

    def __init__(self) -> None:
        self.series: dict[str, SeriesState] = {}

    def apply(self, event: events.Event) -> None:
        update = UPDATES.get(type(event))
        if update is not None:
            update(self, event)

    def _listed(self, event: events.Listed) -> None:
        state = self.series.setdefault(event.series, SeriesState(event.listing))
        if state.listing.tick != event.listing.tick:
            state.last_price = None
        state.listing = event.listing

    def _phase_changed(self, event: events.PhaseChanged) -> None:
        state = self.series[event.series]
        state.phase, state.session = event.phase, event.session

    def _auction_called(self, event: events.AuctionCalled) -> None:
        self.series[event.series].auction = event

    def _triggered(self, event: events.VcmTriggered) -> None:
        self.series[event.series].cooling_off = event

    def _cooled_off(self, event: events.CoolingOffEnded) -> None:
        self.series[event.series].cooling_off = None

    def _accepted(self, event: events.Accepted) -> None:
        orders = self.series[event.series].orders
        orders[event.order_id] = Resting(
            event.order_id, event.account, event.side, event.price, event.quantity, event.time,
            event.bait_of,
        )  # fmt: skip
        if event.ahead_of:
            queue = [o for o in orders.values() if (o.side, o.price) == (event.side, event.price)]
            for order in dropwhile(lambda order: order.order_id != event.ahead_of, queue[:-1]):
                orders[order.order_id] = orders.pop(order.order_id)

    def _amended(self, event: events.Amended) -> None:
        orders = self.series[event.series].orders
        order = orders.get(event.order_id)
        if order is not None:
            order.price, order.quantity = event.price, event.quantity
            if not event.keeps_priority:
                order.since = event.time
                orders[event.order_id] = orders.pop(event.order_id)

    def _converted(self, event: events.Converted) -> None:
        order = self.series[event.series].orders.get(event.order_id)
        if order is not None:
            order.price = event.price

    def _removed(self, event: events.Cancelled | events.Inactivated) -> None:
        self.series[event.series].orders.pop(event.order_id, None)

    def _cleared(self, event: events.BookCleared | events.Expired) -> None:
        self.series[event.series].orders.clear()

    def _traded(self, event: events.Traded) -> None:
        state = self.series[event.series]
        if event.kind in events.SETS_PRICE:
            state.last_price = event.price
        if event.moves_book:
            state.reduce(event.buy_order, event.quantity)
            state.reduce(event.sell_order, event.quantity)

    def _struck(self, event: events.TradeStruck) -> None:
        if event.was_last:
            self.series[event.series].last_price = event.before.price if event.before else None

    def _combination_filled(self, event: events.CombinationFilled) -> None:
        state = self.series[event.series]
        state.last_price = event.price
        state.reduce(event.order_id, event.quantity)


UPDATES: dict[type[events.Event], Callable[[Any, Any], None]] = {
    events.Listed: Mirror._listed,
    events.PhaseChanged: Mirror._phase_changed,
    events.AuctionCalled: Mirror._auction_called,
    events.VcmTriggered: Mirror._triggered,
    events.CoolingOffEnded: Mirror._cooled_off,
    events.Accepted: Mirror._accepted,
    events.Amended: Mirror._amended,
    events.Converted: Mirror._converted,
    events.Cancelled: Mirror._removed,
    events.Inactivated: Mirror._removed,
    events.BookCleared: Mirror._cleared,
    events.Expired: Mirror._cleared,
    events.Traded: Mirror._traded,
    events.TradeStruck: Mirror._struck,
    events.CombinationFilled: Mirror._combination_filled,
}
