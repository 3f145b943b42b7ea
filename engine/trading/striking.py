"""Striking trades out: off-book ones (Rule 1215), and error trades of any kind (Rule 819B)."""

from collections.abc import Iterator

from engine.book.market import Market
from engine.clock import MINUTE
from engine.commands import StrikeOut
from engine.events import Topic, Traded, TradeStruck
from engine.state.exchange import ExchangeState, Refusal

_LONGEST_ID = 18


def strike(state: ExchangeState, trades: list[Traded], reason: str) -> None:
    gone, combinations = {trade.trade_id for trade in trades}, state.combinations
    combinations.deals = [d for d in combinations.deals if d.trades[0].trade_id not in gone]
    for trade in trades:
        before, was_last = state.markets[trade.series].strike(trade, state.now)
        state.events.append(TradeStruck(state.now, trade.series, trade, reason, before, was_last))


def strike_out(state: ExchangeState, command: StrikeOut) -> None:
    if command.trade_ids.strip():
        subject, trades = command.series, _error_trades(state, command)
    else:
        subject, trades = _off_book(state, command)
    for trade in trades:
        if trade.series not in state.markets:
            raise Refusal(f"{trade.series} has expired, so its trades stand")
    strike(state, trades, command.reason)
    count = "1 trade is" if len(trades) == 1 else f"{len(trades):,} trades are"
    topic: Topic = "trades" if command.trade_ids.strip() else "combination"
    state.announce(topic, subject, f"{subject}: {count} struck out.")


def _off_book(state: ExchangeState, command: StrikeOut) -> tuple[str, list[Traded]]:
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
    return found[0].series or trades[0].series, trades


def _error_trades(state: ExchangeState, command: StrikeOut) -> list[Traded]:
    """Those named, each with the other legs of its combination. All of them, or a refusal."""
    market, words = state.outright(command.series), command.trade_ids.split()
    if not all(word.isascii() and word.isdigit() and len(word) <= _LONGEST_ID for word in words):
        raise Refusal("The trades' ids must be whole numbers, with spaces between them")
    family = [m for m in state.markets.values() if m.listing.family == market.listing.family]
    # The shortest, so that no leg can have been forgotten.
    minutes = min(each.product.strike_out_minutes for each in family)
    known = {trade.trade_id: trade for trade in _recent(family, state.now - minutes * MINUTE)}
    known |= {trade.trade_id: trade for deal in state.combinations.deals for trade in deal.trades}
    found: dict[int, Traded] = {}
    for number in map(int, words):
        if number not in known or known[number].series != market.series:
            raise Refusal(
                f"Trade {number} is not one of {market.series}'s trades of the last {minutes:,} "
                "minutes, or it is struck out already"
            )
        found |= {leg.trade_id: leg for leg in _legs(known, number)}
    return [found[number] for number in sorted(found)]


def _recent(markets: list[Market], since: int) -> Iterator[Traded]:
    return (trade for market in markets for trade in market.tape.trades if trade.time > since)


def _legs(known: dict[int, Traded], number: int) -> Iterator[Traded]:
    while number - 1 in known and known[number - 1].more:
        number -= 1
    while True:
        if number not in known:
            raise Refusal("One leg's series has expired, so the combination's trades stand")
        yield known[number]
        if not known[number].more:
            return
        number += 1
