"""Finds the few owners whose orders might be moving the opening price, without trying each.

This only saves time: whoever it leaves out certainly cannot move the price far enough.

The opening price is always next to the crossing, where supply overtakes demand. Take this book,
in which a move matters from 1%:

    price    demand  supply
    22,700      900      10
    22,900      500      60
    22,950      340     100     240 more are bid than offered
    23,000      200     190     it opens here
    23,050      120     420     the crossing is just below this price

A fall of 1% would need an opening at 22,700. Take away up to 240 contracts of bids, and demand
still covers supply at 22,950, so the crossing stays above both 22,900 and 22,950. The price is
one of the two on either side of the crossing, so it cannot reach 22,700. The bids' *slack* is
240, and an owner who bids no more than that need not be tried.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from math import ceil, floor, inf
from typing import NamedTuple

from engine.book.auction import Ladder
from engine.commands import Side
from surveillance.rules.obvious_error.pre_open import SIDES, Owner, PreOpen


class Mover(NamedTuple):
    owner: Owner
    slack: float
    decisive: tuple[int | None, ...]

    def might_move_it(self, price: int | None, quantity: int) -> bool:
        """Whether the owner's orders at one price might do so without its others."""
        return quantity > self.slack or price in self.decisive


def movers(book: PreOpen, ladder: Ladder, price: int, percent: Decimal) -> Iterator[Mover]:
    """Each owner whose orders might move the opening `price` by `percent`."""
    first = bisect_left(ladder.prices, ladder.best("sell") or 0)
    candidates = range(first, bisect_right(ladder.prices, ladder.best("buy") or 0))
    near = _slack_to_stay_near(book, ladder, candidates, price, percent)
    same, pivots = _slack_to_stay_put(ladder, candidates)
    for side in SIDES:
        best, slack = ladder.best(side), max(near[side], same)
        owners = book.larger_than(side, slack)
        if near[side] < same:
            # Orders at the prices that decide the matter count at smaller sizes too.
            owners += [o for o in book.owners(side, pivots) if book.totals[side][o] > near[side]]
        # Without the only owner of the best price, the range of candidates itself shrinks.
        if len(at_best := list(islice(book.owners(side, [best]), 2))) == 1:
            owners += at_best
        yield from (Mover(owner, slack, (best, *pivots)) for owner in dict.fromkeys(owners))


def _slack_to_stay_near(
    book: PreOpen, ladder: Ladder, candidates: range, price: int, percent: Decimal
) -> dict[Side, float]:
    """The most that can leave each side with the opening price sure to stay within `percent`."""
    prices, share = ladder.prices, Fraction(percent) / 100
    near_from = bisect_right(prices, floor(price / (1 + share)))
    near_to = bisect_left(prices, ceil(price / (1 - share)))
    spare_demand = spare_supply = inf
    if candidates.start < near_from:
        index = _two_prices_in(book, prices, range(near_from, candidates.stop))
        spare_demand = -1 if index is None else ladder.demand[index] - ladder.supply[index]
    if candidates.stop > near_to:
        index = _two_prices_in(book, prices, range(near_to - 1, candidates.start - 1, -1))
        spare_supply = -1 if index is None else ladder.supply[index] - ladder.demand[index] - 1
    if min(spare_demand, spare_supply) < 0:
        return {"buy": -1, "sell": -1}
    return {"buy": spare_demand, "sell": spare_supply}


def _two_prices_in(book: PreOpen, prices: list[int], indexes: range) -> int | None:
    """The first index by which two prices are passed that outlast any one owner's leaving."""
    sole: Counter[Owner] = Counter()
    for passed, index in enumerate(indexes, 1):
        owners = book.owners_at[prices[index]]
        if len(owners) == 1:
            sole.update(owners.keys())
        if passed - max(sole.values(), default=0) >= 2:
            return index
    return None


def _slack_to_stay_put(ladder: Ladder, candidates: range) -> tuple[float, list[int]]:
    """The most that can leave, from any price but those returned, and change nothing.

    This is the bound that helps when a huge order has pulled the price out to where few others
    are: the crossing stays where it is, and so does the choice between its two sides.
    """
    demand, supply = ladder.demand, ladder.supply
    above = bisect_left(
        range(candidates.stop), True, candidates.start, key=lambda at: supply[at] > demand[at]
    )
    below, margins = above - 1, []
    if below in candidates:
        margins.append(demand[below] - supply[below])
    if above in candidates:
        margins.append(supply[above] - demand[above] - 1)
    if below in candidates and above in candidates:
        margins.append(abs(supply[below] - demand[above]) - 1)
    nearest = [index for index in range(above - 2, above + 2) if index in candidates]
    return min(margins), [ladder.prices[index] for index in nearest]
