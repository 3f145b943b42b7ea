"""Trades agreed outside the order book: registering them, and striking them out (Rule 1215)."""

from engine.book.orders import Party
from engine.commands import StrikeOut
from engine.events import TradeKind, TradeStruck
from engine.state.combinations import Deal
from engine.state.exchange import ExchangeState, Refusal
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


def strike(state: ExchangeState, deal: Deal, reason: str) -> None:
    state.combinations.deals.remove(deal)
    for trade in deal.trades:
        positions = state.markets[trade.series].positions
        positions[trade.buy_account] -= trade.quantity
        positions[trade.sell_account] += trade.quantity
        state.events.append(TradeStruck(state.now, trade.series, trade, reason))


def strike_out(state: ExchangeState, command: StrikeOut) -> None:
    deals = state.combinations.deals
    if command.trade_id is not None:
        found = [d for d in deals if any(t.trade_id == command.trade_id for t in d.trades)]
        if not found:
            raise Refusal("That is not one of today's block, tailor-made or bulletin board trades")
    elif command.series:
        found = [deal for deal in deals if deal.series == command.series]
        if not found:
            raise Refusal(f"{command.series} is not a tailor-made combination with trades today")
    else:
        raise Refusal("Name a tailor-made combination or a trade")
    trades = [trade for deal in found for trade in deal.trades]
    for trade in trades:
        if trade.series not in state.markets:
            raise Refusal(f"{trade.series} has expired, so its trades stand")
    for deal in found:
        strike(state, deal, command.reason)
    subject = found[0].series or trades[0].series
    count = "1 trade is" if len(trades) == 1 else f"{len(trades):,} trades are"
    state.announce("combination", subject, f"{subject}: {count} struck out.")
