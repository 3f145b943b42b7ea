"""Registering trades agreed outside the order book (Rule 1215)."""

from engine.book.orders import Party
from engine.events import TradeKind
from engine.state.combinations import Deal
from engine.state.exchange import ExchangeState
from engine.trading.combinations.legs import LegOrder


def register(
    state: ExchangeState, legs: list[LegOrder], one: Party, other: Party, kind: TradeKind
) -> Deal:
    """`one` does the legs, and `other` takes the other side of each."""
    trades = []
    for market, side, quantity, price in legs:
        buy, sell = (one, other) if side == "buy" else (other, one)
        trades.append(state.trade(market, buy, sell, price, quantity, None, kind))
    state.bind(trades)
    deal = Deal("", legs[0].market.trade_date, trades)
    state.combinations.deals.append(deal)
    return deal
