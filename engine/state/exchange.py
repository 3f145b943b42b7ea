"""What every mechanism of the exchange shares: markets, live orders, timers and events."""

from heapq import heappush

from engine.book.market import Market
from engine.book.orders import Order, Party
from engine.commands import Command, Side
from engine.events import (
    SETS_PRICE,
    Cancelled,
    Cause,
    Event,
    Inactivated,
    MarketMessage,
    Rejected,
    Topic,
    Traded,
    TradeKind,
)
from engine.schedule.day import Schedule
from engine.state.access import Restrictions
from engine.state.combinations import Combinations
from engine.state.timers import Timer


class Refusal(Exception):
    """Raised before a command has changed anything; the exchange makes it a rejection."""


class ExchangeState:
    """What is added here must also be added to `engine.storage` and `engine.history`."""

    def __init__(self) -> None:
        self.schedule = Schedule()
        self.markets: dict[str, Market] = {}
        self.orders: dict[str, Order] = {}
        self.events: list[Event] = []
        self.now = 0
        self.due = 0
        """No timer or change of phase comes before this."""
        self.timers: list[tuple[int, int, Timer]] = []
        self.ranks = 0
        self.trades = 0
        self.messages = 0
        self.combinations = Combinations()
        self.restrictions = Restrictions()
        self.gated = False
        """Someone's access is restricted, so commands must pass the gate."""
        self.suspended: dict[str, int] = {}
        """By series or root, the number of its announced resumption, or 0."""
        self.standing: set[tuple[Topic, str]] = set()
        """The topics and subjects of the market messages that still stand."""

    def market(self, series: str) -> Market:
        market = self.markets.get(series)
        if market is None:
            raise Refusal(self._not_listed(series))
        return market

    def _not_listed(self, series: str) -> str:
        near, spread, _ = series.partition("/")
        root = near if near in self.schedule.terms.products else near[:-2]
        listings = (market.listing for market in self.markets.values())
        months = [x for x in listings if x.root == root and x.month and not x.right]
        if not months:
            return f"{series or 'A blank series'} is unknown or has expired"
        codes = ", ".join(x.series[-2:] for x in sorted(months, key=lambda x: x.rank))
        how = ", and a spread names the nearer first" if spread else ""
        return f"{series} is unknown or has expired: {root} lists {codes}{how}"

    def outright(self, series: str) -> Market:
        if "/" in series or series in self.combinations.books:
            raise Refusal(f"{series} is a combination: name the series of its legs")
        return self.market(series)

    def add_combination(self, book: Market) -> None:
        self.markets[book.series] = self.combinations.books[book.series] = book
        if not book.listing.tailor_made:
            self.combinations.baits.setdefault(book.listing.root, {})
            for leg, _ in book.legs:
                leg.spreads.append(book)
                leg.review()

    def entered_orders(self) -> list[Order]:
        """Every live order that is not a bait."""
        return [order for order in self.orders.values() if order.bait_of is None]

    def next_rank(self) -> int:
        self.ranks += 1
        return self.ranks

    def fresh_id(self, prefix: str) -> str:
        """An id for an order that the exchange makes."""
        while (order_id := f"{prefix}-{self.next_rank()}") in self.orders:
            pass
        return order_id

    def at(self, time: int, timer: Timer) -> None:
        heappush(self.timers, (time, self.next_rank(), timer))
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

    def trade(
        self,
        market: Market,
        buy: Order | Party,
        sell: Order | Party,
        price: int,
        quantity: int,
        aggressor: Side | None,
        kind: TradeKind = "book",
    ) -> Traded:
        """Record a trade. The caller reduces the orders."""
        self.trades += 1
        trade = Traded(
            self.now, market.series, self.trades, price, quantity, buy.order_id, sell.order_id,
            buy.account, sell.account, aggressor, kind, kind in SETS_PRICE, False,
            buy.client, sell.client,
        )  # fmt: skip
        market.register(trade)
        self.events.append(trade)
        return trade

    @staticmethod
    def bind(trades: list[Traded]) -> tuple[int, ...]:
        """Mark these trades as the legs of one whole, and give their numbers."""
        for trade in trades[:-1]:
            trade.more = True
        return tuple(trade.trade_id for trade in trades)

    def reduce(self, market: Market, order: Order, quantity: int, resting: bool) -> None:
        order.quantity -= quantity
        if resting and not order.quantity:
            market.side(order.side).remove(order)
            del self.orders[order.order_id]

    def announce(
        self,
        topic: Topic,
        subject: str,
        text: str,
        standing: bool = False,
        until: int | None = None,
    ) -> None:
        (self.standing.add if standing else self.standing.discard)((topic, subject))
        self.events.append(MarketMessage(self.now, "", topic, subject, text, standing, until))
