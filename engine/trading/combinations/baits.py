"""Bait orders: a resting spread and the best orders in one leg, shown in the other leg.

Metal Procedures 3.4, Currency Procedures 4.4 and Stock Futures Procedures 4.6.
"""

from collections.abc import Iterator
from typing import NamedTuple

from engine.book.market import Market
from engine.book.orders import Order
from engine.book.vcm import Band
from engine.clock import SECOND
from engine.commands import Side
from engine.events import Accepted, Amended, Cancelled, Event, Rejected
from engine.rulebook.timetable import Phase
from engine.state.exchange import ExchangeState
from engine.trading import self_match
from engine.trading.combinations import implied

_SIDES: tuple[Side, ...] = ("buy", "sell")
_ORDER_EVENTS = frozenset({Accepted, Amended, Cancelled, Rejected})


class _Wanted(NamedTuple):
    spread_order: Order
    leg: Market
    side: Side
    price: int
    quantity: int


def follow(state: ExchangeState, events: list[Event]) -> None:
    """Bring up to date the baits of every product whose spreads or legs these events touched."""
    stale: dict[str, None] = {}
    for event in events:
        market = state.markets.get(getattr(event, "series", ""))
        if market is not None and (
            market.legs or (market.spreads and _moved(state, market, event))
        ):
            stale[market.listing.root] = None
    for root in stale:
        refresh(state, root)


def _moved(state: ExchangeState, leg: Market, event: Event) -> bool:
    """Most orders come and go behind the best, and a band holds still for a whole second."""
    seen = state.combinations.tops.get(leg.listing.root)
    if seen is None or type(event) not in _ORDER_EVENTS:
        return True
    return leg.series in seen and seen[leg.series] != _top(state.now, leg)


def _top(now: int, leg: Market) -> tuple[int, ...]:
    return now // SECOND, *leg.bids.best_entered(), *leg.asks.best_entered()


def refresh(state: ExchangeState, root: str, incoming: Order | None = None) -> None:
    """While an `incoming` order is matching, no bait joins the queue that it may yet join."""
    shown = state.combinations.baits.get(root)
    if shown is None:
        return
    spreads = [
        book
        for book in state.combinations.books.values()
        if book.listing.root == root
        and (book.bids.keys or book.asks.keys)
        and book.phase is Phase.TRADING
        and not book.listing.tailor_made
    ]
    while _fill_one(state, spreads):
        pass
    wanted = _uncrossed([bait for spread in spreads for bait in _wanted(state, spread)])
    for key, bait in list(shown.items()):
        if state.orders.get(bait.order_id) is bait and _stands(bait, wanted.get(key)):
            _resize(state, bait, wanted.pop(key).quantity)
        else:
            _remove(state, shown.pop(key))
    for key, new in wanted.items():
        if incoming is None or (incoming.series, incoming.side) != (new.leg.series, new.side):
            shown[key] = _show(state, new)
    tops = state.combinations.tops
    tops[root] = {leg.series: _top(state.now, leg) for book in spreads for leg, _ in book.legs}
    if incoming is not None:
        del tops[root]


def withdraw(state: ExchangeState, root: str, spreads: list[Market]) -> None:
    shown, codes = state.combinations.baits.get(root, {}), {book.series for book in spreads}
    for key, bait in list(shown.items()):
        if bait.bait_of is not None and bait.bait_of.series in codes:
            _remove(state, shown.pop(key))


def sweep(
    state: ExchangeState,
    leg: Market,
    order: Order,
    reach: int,
    band: Band | None,
    own: self_match.Accounts,
) -> int | None:
    """Trade down a side that may hold baits, as far as an order of the accounts in `own`.

    Returns the price that the band stopped, if any.
    """
    other = leg.side(implied.OPPOSITE[order.side])
    while order.quantity and other.keys and (key := other.keys[-1]) >= reach:
        price, resting = key * other.sign, next(iter(other))
        if resting.account in own:
            break
        if band is not None and not band.holds(price):
            return price
        if resting.bait_of is None:
            buy, sell = (order, resting) if order.side == "buy" else (resting, order)
            quantity = min(order.quantity, resting.quantity)
            state.trade(leg, buy, sell, price, quantity, order.side)
            leg.printed(state.now, price)
            state.reduce(leg, order, quantity, resting=False)
            state.reduce(leg, resting, quantity, resting=True)
        else:
            _take(state, leg, order, resting, resting.bait_of, price)
        # A fill-or-kill was measured against the book as it stood, so that book must not move.
        if leg.spreads and key not in other.levels and order.quantity and order.validity != "fok":
            refresh(state, leg.listing.root, order)
    return None


def _take(
    state: ExchangeState, leg: Market, order: Order, bait: Order, spread_order: Order, price: int
) -> None:
    spread = state.markets[spread_order.series]
    against, prices = [], []
    for market, ratio in spread.legs:
        if market is leg:
            level = implied.Level(price, [order])
        else:
            level = next(implied.levels(market, implied.leg_side(spread_order.side, ratio)))
        against.append(level.orders[0])
        prices.append(level.price)
    quantity = min(each.quantity for each in (bait, *against))
    implied.execute(state, spread, spread_order, against, prices, quantity, order)
    if quantity == bait.quantity:
        _remove(state, bait)
    else:
        _resize(state, bait, bait.quantity - quantity)


def _fill_one(state: ExchangeState, spreads: list[Market]) -> bool:
    """Fill the oldest best spread order that its legs now meet, as they may at an open."""
    ready = []
    for spread in spreads:
        for side in _SIDES:
            order = next(iter(spread.side(side)), None)
            if order is None or order.price is None:
                continue
            offer = implied.offer(state.now, spread, side)
            if offer is not None and (order.price - offer[0]) * spread.side(side).sign >= 0:
                ready.append((spread, order, offer[1]))
    if ready:
        spread, order, against = min(ready, key=lambda found: found[1].rank)
        own = self_match.own_accounts(state, spread, order.account)
        if other := self_match.first_own(against, own):
            newer = max(order, other, key=lambda each: each.rank)
            state.cancel(state.markets[newer.series], newer, "self_match", self_match.REASON)
            return True
        quantity = min(each.quantity for each in (order, *against))
        prices = [each.price or 0 for each in against]
        implied.execute(state, spread, order, against, prices, quantity)
    return bool(ready)


def _wanted(state: ExchangeState, spread: Market) -> Iterator[_Wanted]:
    """Spread orders share out the other leg's best level in priority, so every bait is good."""
    now = state.now
    for side in _SIDES:
        for (leg, ratio), (source, source_ratio) in (spread.legs, spread.legs[::-1]):
            if not spread.side(side).keys:
                continue
            level = implied.best_level(now, source, implied.leg_side(side, source_ratio))
            if level is None:
                continue
            left, shown_on = sum(o.quantity for o in level.orders), implied.leg_side(side, ratio)
            for order in spread.side(side):
                price = level.price + (order.price or 0) * ratio
                own = self_match.own_accounts(state, spread, order.account)
                if leg.allows(now, shown_on, price) and not self_match.first_own(level.orders, own):
                    quantity = min(left, order.quantity)
                    yield _Wanted(order, leg, shown_on, price, quantity)
                    left -= quantity
                    if not left:
                        break


def _uncrossed(baits: list[_Wanted]) -> dict[tuple[str, str], _Wanted]:
    """Baits never trade with each other, so the younger of two that would cross is held back."""
    best: dict[tuple[str, Side], int] = {}
    kept = {}
    for bait in sorted(baits, key=lambda bait: bait.spread_order.rank):
        series, sign = bait.leg.series, bait.leg.side(bait.side).sign
        key = bait.price * sign
        entered = next(implied.levels(bait.leg, bait.side), None)
        facing = best.get((series, implied.OPPOSITE[bait.side]))
        if (entered and key >= entered.price * sign) or (facing is not None and key >= -facing):
            continue
        best[series, bait.side] = max(key, best.get((series, bait.side), key))
        kept[bait.spread_order.order_id, series] = bait
    return kept


def _stands(bait: Order, wanted: _Wanted | None) -> bool:
    if wanted is None or wanted.spread_order is not bait.bait_of or wanted.price != bait.price:
        return False
    if wanted.leg.product.bait_priority == "bait":
        return wanted.quantity <= bait.quantity
    return bait.rank == wanted.spread_order.rank


def _show(state: ExchangeState, wanted: _Wanted) -> Order:
    spread_order, leg, side, price, quantity = wanted
    rank = state.next_rank() if leg.product.bait_priority == "bait" else spread_order.rank
    bait = Order(
        state.fresh_id("bait"), leg.series, spread_order.account, side, price, quantity, rank,
        bait_of=spread_order,
    )  # fmt: skip
    queue = leg.side(side)
    level = queue.levels.get(price * queue.sign, {}).values()
    ahead_of = next((order.order_id for order in level if order.rank > rank), "")
    queue.add(bait)
    if ahead_of:
        queue.sort_level(price)
    state.orders[bait.order_id] = bait
    state.events.append(
        Accepted(
            state.now, leg.series, bait.order_id, bait.account, side, price, quantity,
            bait_of=spread_order.order_id, ahead_of=ahead_of,
        )
    )  # fmt: skip
    return bait


def _resize(state: ExchangeState, bait: Order, quantity: int) -> None:
    if quantity != bait.quantity:
        bait.quantity = quantity
        state.events.append(
            Amended(
                state.now, bait.series, bait.order_id, bait.account, bait.side,
                bait.price, quantity, keeps_priority=True,
            )
        )  # fmt: skip


def _remove(state: ExchangeState, bait: Order) -> None:
    """The VCM may have cancelled it already."""
    if state.orders.get(bait.order_id) is bait:
        state.cancel(state.markets[bait.series], bait, "bait")
