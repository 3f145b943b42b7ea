"""Which orders are obvious errors. Errors hide each other, so they are also tested in sets."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from engine.book.auction import depth_of
from engine.book.mirror import Resting
from engine.commands import Side
from surveillance.rules.obvious_error.definition import Auction, Baseline, is_through
from surveillance.rules.obvious_error.movers import Mover, movers
from surveillance.rules.obvious_error.pre_open import SIDES, SIGN, Owner, PreOpen, owner_of


class Suspect(NamedTuple):
    orders: list[Resting]
    price_with: int
    baseline: Baseline
    """Without these orders and the `others`."""
    others: list[Resting]
    """Other accounts' wrong orders that were tested with them."""
    auction_orders: list[Resting]
    """Those without which they would not matter."""


Suspects = Mapping[Owner, Suspect]


def suspects(auction: Auction, before: Suspects) -> dict[Owner, Suspect]:
    """`before` is what was `remembered` at the book's previous change."""
    found = _as_it_stands(auction, before)
    _add(auction, found, list(_without_copies(auction, before, found)))
    return found


def remembered(auction: Auction, before: Suspects, found: Suspects) -> Suspects:
    """An order that was once flagged is tested with more care for as long as it is in the book."""
    orders = auction.book.orders
    kept = {o: was for o, was in before.items() if any(x.order_id in orders for x in was.orders)}
    for owner, suspect in found.items():
        was, sign = kept.get(owner, suspect), SIGN[owner[0]]
        both = _among(auction.book.of(owner), [*was.orders, *suspect.orders])
        # A second error that comes in pieces would otherwise walk the baseline to its own price.
        furthest = was if sign * was.baseline.price < sign * suspect.baseline.price else suspect
        kept[owner] = suspect._replace(orders=both, baseline=furthest.baseline)
    return kept


def _as_it_stands(auction: Auction, before: Suspects) -> dict[Owner, Suspect]:
    if not auction.price:
        return {}
    found: dict[Owner, Suspect] = {}
    effect = auction.thresholds.error_effect_percent
    for mover in movers(auction.book, auction.ladder, auction.price, effect):
        if wrong := _of_one_owner(auction, mover):
            behind = _auction_orders_behind(auction, wrong)
            found[mover.owner] = Suspect(wrong, auction.price, auction.baseline(wrong), [], behind)
    for side in SIDES:
        _add(auction, found, _far_out(auction, side))
        _add(auction, found, _copied(auction, side))
    for side in SIDES:
        _add(auction, found, list(_covered(auction, side, before, found)))
    return found


def _of_one_owner(auction: Auction, mover: Mover) -> list[Resting]:
    """Its orders at one price count as one order, so splitting an order changes nothing."""
    orders, price = auction.book.of(mover.owner), auction.price
    large = auction.oversized(orders, price)
    # No baseline is harsher than the other side's best price, which spares most orders.
    possible = auction.wrong(orders, auction.facing[mover.owner[0]], large)
    if not possible:
        return []
    levels: dict[int | None, list[Resting]] = {}
    for order in possible:
        levels.setdefault(order.price, []).append(order)
    flagged: list[Resting] = []
    for limit, level in levels.items():
        if mover.might_move_it(limit, sum(order.quantity for order in level)):
            baseline = auction.baseline(level).price
            flagged += auction.harmful(auction.wrong(level, baseline, large), price, baseline)
    if len(orders) > 1 and (wrong := auction.wrong(orders, auction.baseline(orders).price, large)):
        flagged += auction.harmful(wrong, price, auction.baseline(wrong).price)
    return _among(orders, flagged)


def _far_out(auction: Auction, side: Side) -> Iterator[tuple[Owner, Suspect]]:
    """Everybody's orders that are far through both the reference and the price without them."""
    percent = auction.thresholds.error_together_percent
    anchor = auction.price if auction.reference is None else auction.reference
    owners = auction.owners_through(side, anchor, percent)
    orders = (order for owner in owners for order in auction.book.of(owner))
    far = [order for order in orders if is_through(side, order.price, anchor, percent)]
    if far:
        without_all = auction.baseline(far).price
        far = [order for order in far if is_through(side, order.price, without_all, percent)]
        far = auction.wrong(far, without_all, [])
    if far and auction.matters(auction.price, (baseline := auction.baseline(far)).price):
        for owner, own in _by_owner(far).items():
            yield owner, Suspect(own, auction.price, baseline, _but(far, owner), [])


def _copied(auction: Auction, side: Side) -> Iterator[tuple[Owner, Suspect]]:
    """A few accounts' orders for the same quantity at the same price count as one order."""
    book, thresholds = auction.book, auction.thresholds
    anchor = auction.facing[side] if auction.reference is None else auction.reference
    limits: list[int | None] = [
        *auction.prices_through(side, anchor, thresholds.error_price_percent)
    ]
    for owner in book.larger_than(side, auction.oversize - 1):
        limits += (order.price for order in book.of(owner))
    for limit in dict.fromkeys(limits):
        for owners in book.copies(side, limit, thresholds.error_covering_accounts + 1):
            orders = [o for owner in owners for o in book.of(owner) if o.price == limit]
            baseline = auction.baseline(orders)
            large = [o for each in owners for o in auction.oversized(book.of(each), auction.price)]
            wrong = auction.wrong(orders, baseline.price, large)
            for owner, own in _by_owner(
                auction.harmful(wrong, auction.price, baseline.price)
            ).items():
                yield owner, Suspect(own, auction.price, baseline, _but(orders, owner), [])


def _covered(
    whole: Auction, side: Side, before: Suspects, found: Suspects
) -> Iterator[tuple[Owner, Suspect]]:
    """Flagged orders that have stopped mattering only because other wrong orders have come.

    They are tested again, as one set with all that look wrong beside them. An order once flagged
    on the other side may have been fair, so three books are tried: without all such orders,
    without those that were left out last time, and with them all.
    """
    book = whole.book
    if not (lost := _lost_baselines(whole, side, before, found)):
        return
    opposed = {
        order.order_id: order
        for owner, suspect in (*before.items(), *found.items())
        if owner[0] != side
        for order in suspect.orders
        if book.orders.get(order.order_id) == order and not whole.is_agreed(order)
    }
    last_time = {order.order_id for owner in lost for order in before[owner].others}
    found = dict(found)
    for ids in dict.fromkeys([tuple(opposed), tuple(filter(last_time.__contains__, opposed)), ()]):
        if lost := _lost_baselines(whole, side, before, found):
            again = list(_as_one_set(whole, side, lost, [opposed[each] for each in ids]))
            _add(whole, found, again)
            yield from again


def _lost_baselines(
    auction: Auction, side: Side, before: Suspects, found: Suspects
) -> dict[Owner, int]:
    owners = map(owner_of, _lost(auction, before, found))
    return {owner: before[owner].baseline.price for owner in owners if owner[0] == side}


def _as_one_set(
    whole: Auction, side: Side, lost: dict[Owner, int], opposed: list[Resting]
) -> Iterator[tuple[Owner, Suspect]]:
    """An account that is in the set but was not flagged is so now if it would be an error alone."""
    book = whole.book
    auction = Auction(book, whole.product, whole.reference, opposed) if opposed else whole
    if not auction.price:
        return
    wrong = _wrong_against(auction, side, min(lost.values(), key=lambda price: SIGN[side] * price))
    if wrong:
        wrong = _among(wrong, _wrong_against(auction, side, auction.baseline(wrong).price))
    if not wrong or not auction.matters(auction.price, (baseline := auction.baseline(wrong)).price):
        return
    owners = _by_owner(wrong)
    # A crowd at one price is more likely news than error, and would be a flood of alerts.
    few = len(owners) - 1 <= auction.thresholds.error_covering_accounts
    for owner, own in owners.items():
        if owner not in lost and not few:
            continue
        beside = _but(wrong, owner)
        if owner not in lost:
            alone = auction.without(side, depth_of(beside))
            own = auction.harmful(own, alone.price, baseline.price)
        if own and (beside or opposed):
            yield owner, Suspect(own, whole.price, baseline, [*beside, *opposed], [])


def _without_copies(
    whole: Auction, before: Suspects, found: Suspects
) -> Iterator[tuple[Owner, Suspect]]:
    """Flagged orders that would still be so, had other accounts not sent the same after them."""
    book, lost = whole.book, _lost(whole, before, found)
    copies = {
        copy.order_id: copy
        for order in lost
        for other in book.owners(order.side, [order.price])
        if other != owner_of(order) and book.repeats(other, owner_of(order), order.price)
        for copy in book.of(other)
        if copy.price == order.price and copy.since >= order.since
    }
    if not copies:
        return
    rest = PreOpen(order for order in book.orders.values() if order.order_id not in copies)
    alone = Auction(rest, whole.product, whole.reference)
    for owner, suspect in _as_it_stands(alone, before).items():
        if owner in before:
            others = [*suspect.others, *copies.values()]
            yield owner, suspect._replace(price_with=whole.price, others=others)


def _lost(auction: Auction, before: Suspects, found: Suspects) -> list[Resting]:
    """The orders that were flagged, are still in the book, and have not been found again."""
    orders, still = (
        auction.book.orders,
        {o.order_id for each in found.values() for o in each.orders},
    )
    return [
        order
        for owner, was in before.items()
        for order in (orders.get(each.order_id) for each in was.orders)
        if order and order.order_id not in still and owner_of(order) == owner
    ]


def _wrong_against(auction: Auction, side: Side, baseline: int) -> list[Resting]:
    owners = auction.owners_through(side, baseline, auction.thresholds.error_price_percent)
    owners += auction.book.larger_than(side, auction.oversize - 1)
    return [
        order
        for orders in map(auction.book.of, dict.fromkeys(owners))
        for order in auction.wrong(orders, baseline, auction.oversized(orders, baseline))
    ]


def _auction_orders_behind(auction: Auction, wrong: list[Resting]) -> list[Resting]:
    """The largest accounts' first, and as many as it takes for `wrong` to stop mattering."""
    side, depth = wrong[0].side, depth_of(wrong)

    def matters_without(quantity: int) -> bool:
        price = auction.without(side, {None: quantity}).price
        baseline = auction.without(side, {**depth, None: quantity}).price
        return auction.matters(price, baseline)

    total = auction.book.depth[side].get(None, 0)
    if not total or None in depth or matters_without(total):
        return []
    sizes, behind = auction.book.owners_at[None], list[Resting]()
    for owner in sorted(auction.book.owners(side, [None]), key=lambda owner: -sizes[owner]):
        behind += [order for order in auction.book.of(owner) if order.price is None]
        if not matters_without(sum(order.quantity for order in behind)):
            break
    return behind


def _add(
    auction: Auction, found: dict[Owner, Suspect], more: Iterable[tuple[Owner, Suspect]]
) -> None:
    """An owner keeps the figures that it has, unless the set holds more of its orders."""
    for owner, suspect in more:
        known = found[owner].orders if owner in found else []
        orders = _among(auction.book.of(owner), [*known, *suspect.orders])
        if len(orders) > len(known):
            found[owner] = suspect._replace(orders=orders)


def _among(orders: list[Resting], chosen: list[Resting]) -> list[Resting]:
    ids = {order.order_id for order in chosen}
    return [order for order in orders if order.order_id in ids]


def _but(orders: list[Resting], owner: Owner) -> list[Resting]:
    return [order for order in orders if owner_of(order) != owner]


def _by_owner(orders: list[Resting]) -> dict[Owner, list[Resting]]:
    owners: dict[Owner, list[Resting]] = {}
    for order in orders:
        owners.setdefault(owner_of(order), []).append(order)
    return owners
