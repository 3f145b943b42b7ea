"""The four tests of an obvious error, on one book at one moment."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from decimal import Decimal
from math import ceil, floor, inf
from typing import NamedTuple

from engine.book.auction import Depth, depth_of
from engine.book.mirror import Resting
from engine.commands import Side
from engine.rulebook.products import Product
from surveillance.rules.obvious_error.parameters import ObviousErrorParameters
from surveillance.rules.obvious_error.pre_open import SIDES, SIGN, Owner, PreOpen, owner_of


class Baseline(NamedTuple):
    price: int
    opens: bool
    """If not, there would be no opening price, and `price` is the other side's best limit."""


def is_through(side: Side, limit: int | None, price: int, percent: Decimal) -> bool:
    """Whether a bid is that far above `price`, or an ask that far below it."""
    return limit is not None and SIGN[side] * (limit - price) * 100 >= price * percent


def would_trade(order: Resting, price: int) -> bool:
    return order.price is None or SIGN[order.side] * (order.price - price) >= 0


def oversize(product: Product) -> float:
    """The least quantity that looks wrong."""
    percent = ObviousErrorParameters.of(product).error_quantity_percent
    return ceil(product.max_order_quantity * percent / 100) or inf


class Auction:
    """`price` is the opening price had the orders in `without` not been there, or 0 if none."""

    def __init__(
        self,
        book: PreOpen,
        product: Product,
        reference: int | None,
        without: Iterable[Resting] = (),
    ) -> None:
        self.book, self.product, self.reference = book, product, reference
        self.thresholds, self.oversize = ObviousErrorParameters.of(product), oversize(product)
        self.ladder = book.ladder(without)
        opening = self.ladder.opening(reference)
        self.price = max(opening.price, 0) if opening else 0
        self.facing: dict[Side, int] = {
            "buy": self.ladder.best("sell") or 0,
            "sell": self.ladder.best("buy") or 0,
        }
        self._agreed: dict[tuple[Owner, int], bool] = {}

    def baseline(self, orders: list[Resting]) -> Baseline:
        return self.without(orders[0].side, depth_of(orders))

    def without(self, side: Side, depth: Depth) -> Baseline:
        opening = self.ladder.opening(self.reference, side, depth)
        return Baseline(opening.price, True) if opening else Baseline(self.facing[side], False)

    def is_mispriced(self, order: Resting, baseline: int) -> bool:
        return is_through(order.side, order.price, baseline, self.thresholds.error_price_percent)

    def oversized(self, orders: list[Resting], price: int) -> list[Resting]:
        """Those of one owner's orders that would trade at `price`, if they add up to too many."""
        if not orders or self.book.totals[orders[0].side][owner_of(orders[0])] < self.oversize:
            return []
        trading = [order for order in orders if would_trade(order, price)]
        return trading if sum(order.quantity for order in trading) >= self.oversize else []

    def wrong(
        self, orders: list[Resting], baseline: int, oversized: list[Resting]
    ) -> list[Resting]:
        """Those that look wrong, less those of ordinary size whose price others agree with."""
        large = {order.order_id for order in oversized}
        return [
            order
            for order in orders
            if order.order_id in large
            or (self.is_mispriced(order, baseline) and not self.is_agreed(order))
        ]

    def matters(self, price: int, baseline: int) -> bool:
        return abs(price - baseline) * 100 >= baseline * self.thresholds.error_effect_percent

    def harmful(self, orders: list[Resting], price: int, baseline: int) -> list[Resting]:
        """Of wrong orders that move `baseline` to `price`, those that are to be flagged."""
        if not self.matters(price, baseline):
            return []
        reference = self.reference
        if reference is None or abs(price - reference) > abs(baseline - reference):
            return orders
        return [order for order in orders if self.is_mispriced(order, reference)]

    def is_agreed(self, order: Resting) -> bool:
        """Whether other accounts both bid and offer near its limit."""
        if order.price is None:
            return False
        key = (owner_of(order), order.price)
        if key not in self._agreed:
            self._agreed[key] = self._is_agreed(*key)
        return self._agreed[key]

    def prices_through(self, side: Side, price: int, percent: Decimal) -> list[int]:
        prices, edge = self.ladder.prices, price * (100 + SIGN[side] * percent) / 100
        if side == "buy":
            return prices[bisect_left(prices, ceil(edge)) :]
        return prices[: bisect_right(prices, floor(edge))]

    def owners_through(self, side: Side, price: int, percent: Decimal) -> list[Owner]:
        beyond = self.prices_through(side, price, percent)
        return list(dict.fromkeys(self.book.owners(side, beyond)))

    def _is_agreed(self, owner: Owner, limit: int) -> bool:
        """The same order again from another account is no second opinion."""
        prices = self.ladder.prices
        reach = floor(limit * self.thresholds.error_agreement_percent / 100)
        near = prices[bisect_left(prices, limit - reach) : bisect_right(prices, limit + reach)]
        return all(
            any(
                other[1:] != owner[1:]
                and not (price == limit and self.book.repeats(other, owner, limit))
                for price in near
                if price in self.book.depth[side]
                for other in self.book.owners(side, [price])
            )
            for side in SIDES
        )
