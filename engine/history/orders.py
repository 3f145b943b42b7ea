"""What past events did to orders, trades and positions."""

import re

from engine import events as e
from engine.book.orders import Order
from engine.commands import Amend, New
from engine.history.past import Effects, Past, nothing
from engine.rulebook.series import Leg
from engine.rulebook.timetable import Phase
from engine.state.combinations import Deal, Post
from engine.trading.combinations import legs

_GIVEN_OUT = re.compile(r"(quote|bait)-(\d{1,18})")


def _accepted(past: Past, event: e.Accepted) -> None:
    state, key = past.state, (event.series, event.order_id)
    market = state.markets[event.series]
    if (order := market.inactive.pop(event.order_id, None)) is not None:
        order.active, order.price, order.quantity = True, event.price, event.quantity
        _requeue(past, order)
        return
    command = past.command_for(event.order_id, New)
    given_out = None if command else _GIVEN_OUT.fullmatch(event.order_id)
    if given_out:
        state.ranks = max(state.ranks, int(given_out[2]))
    spread_order = _spread_order(past, event) if event.bait_of else None
    if spread_order is None:
        rank = state.next_rank()
    else:
        # Under either priority, a bait's rank was taken before its id.
        rank = state.ranks - 1 if market.product.bait_priority == "bait" else spread_order.rank
    order = past.orders[key] = Order(
        event.order_id, event.series, event.account, event.side, event.price, event.quantity, rank,
        event.validity, client=event.client, bait_of=spread_order,
    )  # fmt: skip
    if command:
        order.good_till, order.text = command.good_till, command.text
    elif given_out and not event.bait_of:
        market.quotes[event.account, event.side] = order
    if event.series in past.unclaimed:
        past.unclaimed.remove(event.series)
        participant = state.schedule.terms.participant_of(event.account)
        state.combinations.created[market.trade_date, participant] += 1


def _spread_order(past: Past, bait: e.Accepted) -> Order | None:
    spreads = past.state.markets[bait.series].spreads
    found = (past.orders.get((spread.series, bait.bait_of)) for spread in spreads)
    return next(filter(None, found), None)


def _requeue(past: Past, order: Order) -> None:
    order.rank = past.state.next_rank()
    if past.state.markets[order.series].phase is Phase.TRADING:
        key = (order.series, order.order_id)
        past.orders[key] = past.orders.pop(key)


def _amended(past: Past, event: e.Amended) -> None:
    order = past.orders.get((event.series, event.order_id))
    if order is None:
        return
    order.price, order.quantity = event.price, event.quantity
    if command := past.command_for(event.order_id, Amend):
        order.validity = command.validity or order.validity
        order.good_till = command.good_till or order.good_till
        order.text = order.text if command.text is None else command.text
    if order.active and not event.keeps_priority:
        _requeue(past, order)


def _rejected(past: Past, event: e.Rejected) -> None:
    if event.action in ("new", "amend"):
        past.command_for(event.order_id, New if event.action == "new" else Amend)


def _converted(past: Past, event: e.Converted) -> None:
    if order := past.orders.get((event.series, event.order_id)):
        order.price = event.price


def _cancelled(past: Past, event: e.Cancelled) -> None:
    past.orders.pop((event.series, event.order_id), None)
    past.state.markets[event.series].inactive.pop(event.order_id, None)


def _inactivated(past: Past, event: e.Inactivated) -> None:
    if order := past.orders.get((event.series, event.order_id)):
        order.active = False
        past.state.markets[event.series].inactive[event.order_id] = order


def _fill(past: Past, series: str, order_id: str | None, quantity: int) -> None:
    if order := past.orders.get((series, order_id or "")):
        order.quantity -= quantity
        if order.quantity <= 0:
            del past.orders[series, order.order_id]


def _traded(past: Past, trade: e.Traded) -> None:
    state = past.state
    market = state.markets[trade.series]
    state.trades = max(state.trades, trade.trade_id)
    market.register(trade)
    if trade.kind in e.SETS_PRICE:
        market.printed(trade.time, trade.price)
    if trade.moves_book:
        _fill(past, trade.series, trade.buy_order, trade.quantity)
        _fill(past, trade.series, trade.sell_order, trade.quantity)
    past.legs = [*past.legs, trade] if past.legs and past.legs[-1].more else [trade]
    if trade.kind in ("block", "bulletin") and not trade.more:
        day = state.markets[past.legs[0].series].trade_date
        state.combinations.deals.append(Deal("", day, past.legs))


def _combination_filled(past: Past, event: e.CombinationFilled) -> None:
    _fill(past, event.series, event.order_id, event.quantity)
    book = past.state.markets[event.series]
    if book.listing.tailor_made and past.legs:  # both orders have a fill, and there is one deal
        past.state.combinations.deals.append(Deal(book.series, book.trade_date, past.legs))
        past.legs = []


def _struck(past: Past, event: e.TradeStruck) -> None:
    trade, combinations = event.trade, past.state.combinations
    if market := past.state.markets.get(trade.series):
        market.strike(trade, event.time)
    combinations.deals = [deal for deal in combinations.deals if trade not in deal.trades]


def _adjusted(past: Past, event: e.PositionAdjusted) -> None:
    positions = past.state.markets[event.series].positions
    positions[event.account] += event.quantity
    if event.counterparty:
        positions[event.counterparty] -= event.quantity


def _set(past: Past, event: e.PositionSet) -> None:
    past.state.markets[event.series].positions[event.account] = event.quantity


def _non_standard(past: Past, event: e.NonStandardEntered) -> None:
    key, combinations = (event.trade_date, event.participant), past.state.combinations
    # The totals are a participant's over every family, so the latest is the largest.
    combinations.entries[key] = max(combinations.entries[key], event.entries)
    combinations.trades[key] = max(combinations.trades[key], event.trades)


def _posted(past: Past, event: e.BulletinPosted) -> None:
    written = legs.parse(event.legs)
    ratios = tuple(Leg(x.series, x.quantity if x.side == "buy" else -x.quantity) for x in written)
    rank = past.state.next_rank()
    post = Post(event.order_id, event.account, ratios, event.price, rank, event.client)
    past.state.combinations.board[event.order_id] = post


def _post_removed(past: Past, event: e.BulletinRemoved) -> None:
    past.state.combinations.board.pop(event.order_id, None)


EFFECTS: Effects = {
    e.Accepted: _accepted,
    e.Amended: _amended,
    e.Rejected: _rejected,
    e.Converted: _converted,
    e.Cancelled: _cancelled,
    e.Inactivated: _inactivated,
    e.Traded: _traded,
    e.CombinationFilled: _combination_filled,
    e.TradeStruck: _struck,
    e.PositionAdjusted: _adjusted,
    e.PositionSet: _set,
    e.NonStandardEntered: _non_standard,
    e.BulletinPosted: _posted,
    e.BulletinRemoved: _post_removed,
    e.BlockRefused: nothing,
    e.TailorMadeRefused: nothing,
    e.QuoteRequested: nothing,
    e.BookCleared: nothing,  # only another venue sends it
}
