"""The prices that legs print at when two combination orders meet."""

from engine.book.market import MAX_TICKS, Market
from engine.state.exchange import Refusal


def leg_prices(book: Market, price: int) -> list[int] | None:
    """None if the legs cannot be given prices above zero that come to `price`."""
    prices = _solve(book, price)
    return prices if prices is not None and _in_range(prices) else None


def check_price(book: Market, price: int) -> None:
    prices = _solve(book, price)
    if prices is not None and not _in_range(prices):
        raise Refusal(
            f"At {book.format_price(price)} a leg of {book.series} would have no valid price"
        )


def _solve(book: Market, price: int) -> list[int] | None:
    """Every leg is at its reference but one, of ratio 1, which takes up the difference."""
    references = [_reference(leg) for leg, _ in book.legs]
    units = [index for index, (_, ratio) in enumerate(book.legs) if abs(ratio) == 1]
    free = max(units, key=lambda index: (references[index] is None, index))
    references[free] = 0
    prices = [reference for reference in references if reference is not None]
    if len(prices) < len(references):
        return None
    rest = sum(each * ratio for each, (_, ratio) in zip(prices, book.legs, strict=True))
    prices[free] = (price - rest) * book.legs[free][1]
    return prices


def _reference(leg: Market) -> int | None:
    return leg.last_price or leg.previous_close or leg.bids.best or leg.asks.best


def _in_range(prices: list[int]) -> bool:
    return all(0 < price < MAX_TICKS for price in prices)
