"""Trades agreed outside the order book: registering them, and striking them out (Rule 1215)."""

from engine.book import Party
from engine.combinations.legs import LegOrder
from engine.combinations.state import Deal
from engine.commands import StrikeOut
from engine.events import TradeKind, TradeStruck
from engine.floor import Floor, Refusal


def register(floor: Floor, legs: list[LegOrder], one: Party, other: Party, kind: TradeKind) -> Deal:
    """`one` does the legs, and `other` takes the other side of each."""
    trades = []
    for market, side, quantity, price in legs:
        buy, sell = (one, other) if side == "buy" else (other, one)
        trades.append(floor.trade(market, buy, sell, price, quantity, None, kind))
    floor.bind(trades)
    deal = Deal("", legs[0].market.trade_date, trades)
    floor.combinations.deals.append(deal)
    return deal


def strike(floor: Floor, deal: Deal, reason: str) -> None:
    floor.combinations.deals.remove(deal)
    for trade in deal.trades:
        positions = floor.markets[trade.series].positions
        positions[trade.buy_account] -= trade.quantity
        positions[trade.sell_account] += trade.quantity
        floor.events.append(TradeStruck(floor.now, trade.series, trade, reason))


def strike_out(floor: Floor, command: StrikeOut) -> None:
    deals = floor.combinations.deals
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
        if trade.series not in floor.markets:
            raise Refusal(f"{trade.series} has expired, so its trades stand")
    for deal in found:
        strike(floor, deal, command.reason)
    subject = found[0].series or trades[0].series
    count = "1 trade is" if len(trades) == 1 else f"{len(trades):,} trades are"
    floor.announce("combination", subject, f"{subject}: {count} struck out.")
