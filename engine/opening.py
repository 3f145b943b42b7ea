"""The pre-market opening: calling the auction, and allocating it (Metal Procedures 3.7)."""

from engine.auction import Ladder, Opening, depth_of
from engine.book import BookSide
from engine.clock import MINUTE
from engine.events import AuctionCalled, Converted, Opened
from engine.floor import Floor
from engine.market import Market


def reference(market: Market) -> int | None:
    """The previous close in the morning; the morning's last trade in the afternoon."""
    if market.session is None or market.session.first:
        return market.previous_close
    return market.last_day_price


def call(floor: Floor, market: Market) -> None:
    if market.session is not None:
        matches_at = market.session.opens - market.product.matching_minutes * MINUTE
        floor.events.append(AuctionCalled(floor.now, market.series, reference(market), matches_at))


def allocate(floor: Floor, market: Market) -> None:
    opening = Ladder(depth_of(market.bids), depth_of(market.asks)).opening(reference(market))
    if opening is not None:
        _trade(floor, market, opening)
    for side in (market.bids, market.asks):
        _convert(floor, market, side, side.best if opening is None else opening.price)


def _trade(floor: Floor, market: Market, opening: Opening) -> None:
    floor.events.append(Opened(floor.now, market.series, *opening))
    buys, sells = list(market.bids)[::-1], list(market.asks)[::-1]
    left = opening.quantity
    while left:
        quantity = min(buys[-1].quantity, sells[-1].quantity)
        left -= quantity
        floor.trade(market, buys[-1], sells[-1], opening.price, quantity, None, "auction")
        for queue in (buys, sells):
            floor.reduce(market, queue[-1], quantity, resting=True)
            if not queue[-1].quantity:
                queue.pop()
    market.printed(floor.now, opening.price)


def _convert(floor: Floor, market: Market, side: BookSide, price: int | None) -> None:
    unfilled = list(side.auction.values())
    for order in unfilled:
        if price is None:
            floor.inactivate(market, order, "unfilled", "No limit order gave it a price")
            continue
        side.remove(order)
        order.price = price
        side.add(order)
        floor.events.append(
            Converted(floor.now, order.series, order.order_id, order.account, order.side, price)
        )
    if unfilled and price is not None:
        side.sort_level(price)
