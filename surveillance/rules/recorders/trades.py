"""Every trade, with its price in money and its place in the journal."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from engine.book.mirror import SeriesState
from engine.clock import to_date
from engine.events import Traded, TradeStruck
from surveillance.rules.base import Rule, on


class TradeRecord(NamedTuple):
    position: int
    time: int
    trade_date: date
    series: str
    trade_id: int
    price: Decimal
    quantity: int
    buy_order: str
    sell_order: str
    buy_account: str
    sell_account: str
    aggressor: str
    kind: str
    buy_client: str = ""
    sell_client: str = ""


class StrikeRecord(NamedTuple):
    trade: Traded
    position: int
    time: int
    reason: str


def trade_date(state: SeriesState, time: int) -> date:
    """An evening's trades belong to the next business day."""
    session = state.session
    if session is not None and time <= session.closes:
        return session.trade_date
    return to_date(time)


class Trades(Rule):
    name = "trades"

    @on(Traded)
    def _traded(self, trade: Traded) -> None:
        state = self.view.series[trade.series]
        self.record(
            TradeRecord(
                self.view.position,
                trade.time,
                trade_date(state, trade.time),
                trade.series,
                trade.trade_id,
                state.listing.price(trade.price),
                trade.quantity,
                trade.buy_order or "",
                trade.sell_order or "",
                trade.buy_account,
                trade.sell_account,
                trade.aggressor or "",
                trade.kind,
                trade.buy_client,
                trade.sell_client,
            )
        )

    @on(TradeStruck)
    def _struck(self, event: TradeStruck) -> None:
        self.record(StrikeRecord(event.trade, self.view.position, event.time, event.reason))
