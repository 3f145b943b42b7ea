"""The pre-market opening: calling the auction, and allocating it (Metal Procedures 3.7)."""

from engine.book.auction import Ladder, Opening, depth_of
from engine.book.market import Market
from engine.book.orders import BookSide
from engine.clock import MINUTE
from engine.events import AuctionCalled, Converted, Opened
from engine.state.exchange import ExchangeState


def reference(market: Market) -> int | None:
    """The previous close in the morning; the morning's last trade in the afternoon."""
    if market.session is None or market.session.first:
        return market.previous_close
    return market.last_day_price


def call(state: ExchangeState, market: Market) -> None:
    if market.session is not None:
        matches_at = market.session.opens - market.product.matching_minutes * MINUTE
        state.events.append(AuctionCalled(state.now, market.series, reference(market), matches_at))


def calculated(market: Market) -> Opening | None:
    return Ladder(depth_of(market.bids), depth_of(market.asks)).opening(reference(market))


def allocate(state: ExchangeState, market: Market) -> None:
    opening = calculated(market)
    if opening is not None:
        _trade(state, market, opening)
    for side in (market.bids, market.asks):
        _convert(state, market, side, side.best if opening is None else opening.price)


def _trade(state: ExchangeState, market: Market, opening: Opening) -> None:
    state.events.append(Opened(state.now, market.series, *opening))
    buys, sells = list(market.bids)[::-1], list(market.asks)[::-1]
    left = opening.quantity
    while left:
        quantity = min(buys[-1].quantity, sells[-1].quantity)
        left -= quantity
        state.trade(market, buys[-1], sells[-1], opening.price, quantity, None, "auction")
        for queue in (buys, sells):
            state.reduce(market, queue[-1], quantity, resting=True)
            if not queue[-1].quantity:
                queue.pop()
    market.printed(state.now, opening.price)


def _convert(state: ExchangeState, market: Market, side: BookSide, price: int | None) -> None:
    unfilled = list(side.auction.values())
    for order in unfilled:
        if price is None:
            state.inactivate(market, order, "unfilled", "No limit order gave it a price")
            continue
        side.remove(order)
        order.price = price
        side.add(order)
        state.events.append(
            Converted(state.now, order.series, order.order_id, order.account, order.side, price)
        )
    if unfilled and price is not None:
        side.sort_level(price)
