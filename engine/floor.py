"""What every mechanism of the exchange shares: markets, live orders, timers and events."""

from collections.abc import Callable
from heapq import heappush

from engine.book import Order
from engine.commands import Command, Side
from engine.events import Cancelled, Cause, Event, Inactivated, Rejected, Traded, TradeKind
from engine.market import Market
from engine.schedule import Schedule


class Refusal(Exception):
    """Raised before a command has changed anything; the exchange makes it a rejection."""


class Floor:
    def __init__(self) -> None:
        self.schedule = Schedule()
        self.markets: dict[str, Market] = {}
        self.orders: dict[str, Order] = {}
        self.events: list[Event] = []
        self.now = 0
        self.due = 0
        """No timer or change of phase comes before this."""
        self.timers: list[tuple[int, int, Callable[[], None]]] = []
        self.ranks = 0
        self.trades = 0

    def market(self, series: str) -> Market:
        market = self.markets.get(series)
        if market is None:
            raise Refusal(f"{series or 'A blank series'} is unknown or has expired")
        return market

    def next_rank(self) -> int:
        self.ranks += 1
        return self.ranks

    def fresh_id(self, prefix: str) -> str:
        """An id for an order that the exchange makes."""
        while (order_id := f"{prefix}-{self.next_rank()}") in self.orders:
            pass
        return order_id

    def at(self, time: int, action: Callable[[], None]) -> None:
        """Run `action` then. It goes into checkpoints, so use `partial`, not a closure."""
        heappush(self.timers, (time, self.next_rank(), action))
        self.due = min(self.due, time)

    def reject(self, command: Command, reason: str) -> None:
        series, order_id, account = (
            getattr(command, name, "") for name in ("series", "order_id", "account")
        )
        action = str(command.__struct_config__.tag)
        self.events.append(Rejected(self.now, series, order_id, account, action, reason))

    def cancel(self, market: Market, order: Order, cause: Cause, reason: str = "") -> None:
        if order.active:
            (market.bids if order.side == "buy" else market.asks).remove(order)
        else:
            del market.inactive[order.order_id]
        del self.orders[order.order_id]
        self.events.append(
            Cancelled(
                self.now, order.series, order.order_id, order.account, order.quantity, cause, reason
            )
        )

    def inactivate(self, market: Market, order: Order, cause: Cause, reason: str = "") -> None:
        market.side(order.side).remove(order)
        order.active = False
        market.inactive[order.order_id] = order
        self.events.append(
            Inactivated(self.now, order.series, order.order_id, order.account, cause, reason)
        )

    def fill(
        self,
        market: Market,
        buy: Order,
        sell: Order,
        price: int,
        aggressor: Side | None,
        kind: TradeKind = "book",
    ) -> None:
        """Trade as much as both orders have left. The caller takes filled ones off the book."""
        quantity = min(buy.quantity, sell.quantity)
        buy.quantity -= quantity
        sell.quantity -= quantity
        self.trades += 1
        self.events.append(
            Traded(
                self.now,
                market.series,
                self.trades,
                price,
                quantity,
                buy.order_id,
                sell.order_id,
                buy.account,
                sell.account,
                aggressor,
                kind,
            )
        )

    def printed(self, market: Market, price: int) -> None:
        """Note the price of a trade that sets the last price."""
        market.last_price = price
        if market.session is not None and not market.session.after_hours:
            market.last_day_price = price
        market.vcm.record(self.now, price)
