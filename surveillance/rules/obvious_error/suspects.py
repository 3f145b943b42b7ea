"""Our test for an obvious error with a disproportionate effect on the opening price."""

from typing import NamedTuple

from engine.book.auction import Ladder, depth_of
from engine.book.mirror import Resting
from engine.commands import Side
from engine.rulebook.products import Product
from surveillance.rules.obvious_error.parameters import ObviousErrorParameters
from surveillance.rules.obvious_error.pre_open import Owner, PreOpen


class Suspect(NamedTuple):
    orders: list[Resting]
    price_with: int
    price_without: int
    opens_without: bool
    """If not, `price_without` is the best limit price on the other side."""


def suspects(book: PreOpen, product: Product, reference: int | None) -> dict[Owner, Suspect]:
    ladder = book.ladder()
    opening = ladder.opening(reference)
    if opening is None or opening.price <= 0:
        return {}
    test = _Test(ladder, product, reference, opening.price)
    found = {}
    for owner, orders, large in book.movers(
        ladder, opening.price, ObviousErrorParameters.of(product).error_effect_percent
    ):
        wrong = test.wrong_among(owner[0], orders, large)
        if wrong:
            found[owner] = Suspect(wrong, opening.price, *test.baseline(wrong))
    return found


def is_oversized(order: Resting, product: Product) -> bool:
    threshold = (
        product.max_order_quantity * ObviousErrorParameters.of(product).error_quantity_percent
    )
    return 0 < threshold <= order.quantity * 100


def is_mispriced(order: Resting, product: Product, baseline: int) -> bool:
    if order.price is None:
        return False
    through = order.price - baseline if order.side == "buy" else baseline - order.price
    return through * 100 >= baseline * ObviousErrorParameters.of(product).error_price_percent


class _Test:
    def __init__(self, ladder: Ladder, product: Product, reference: int | None, price: int) -> None:
        self.ladder, self.product, self.reference, self.price = ladder, product, reference, price
        self.facing = {"buy": ladder.best("sell") or 0, "sell": ladder.best("buy") or 0}

    def wrong_among(self, side: Side, orders: list[Resting], large: list[Resting]) -> list[Resting]:
        # No baseline is harsher than the other side's best price, which spares most orders.
        harshest = self.facing[side]
        if not any(self.looks_wrong(order, harshest) for order in orders):
            return []
        wrong = {
            order.order_id
            for order in large
            if self.looks_wrong(order, harshest)
            and self.looks_wrong(order, baseline := self.baseline([order])[0])
            and self.matters(baseline)
        }
        if len(orders) > 1:
            # Otherwise an order sent twice would hide itself: each copy props up the other.
            without_all = self.baseline(orders)[0]
            together = [order for order in orders if self.looks_wrong(order, without_all)]
            if together and self.matters(self.baseline(together)[0]):
                wrong.update(order.order_id for order in together)
        return [order for order in orders if order.order_id in wrong]

    def baseline(self, orders: list[Resting]) -> tuple[int, bool]:
        side = orders[0].side
        opening = self.ladder.opening(self.reference, side, depth_of(orders))
        return (self.facing[side], False) if opening is None else (opening.price, True)

    def looks_wrong(self, order: Resting, baseline: int) -> bool:
        return is_mispriced(order, self.product, baseline) or is_oversized(order, self.product)

    def matters(self, baseline: int) -> bool:
        if (
            abs(self.price - baseline) * 100
            < baseline * ObviousErrorParameters.of(self.product).error_effect_percent
        ):
            return False
        reference = self.reference
        return reference is None or abs(self.price - reference) > abs(baseline - reference)
