"""Orders swell a price and are pulled, and at once the holder trades through it the other way."""

from dataclasses import dataclass
from itertools import takewhile

from surveillance.rules.abuse.book import Book, Order, Suspicion, Trader, edge_of
from surveillance.rules.abuse.episodes import (
    MILLISECOND,
    OTHER,
    SIGN,
    Episode,
    Measure,
    duration,
    figure,
    percent_of,
    points,
)
from surveillance.rules.abuse.parameters import AbuseParameters
from surveillance.rules.messages import Message
from surveillance.rules.view import View

RULE = "flipping"


@dataclass(kw_only=True, eq=False)
class Flip(Suspicion):
    key: int
    """Of the price that was swollen."""
    gap: int
    """From the pull to the first fill."""


def suspect(
    book: Book, trader: Trader, incoming: Order, now: int, limits: AbuseParameters
) -> Flip | None:
    """The suspicion that a fill of the holder's incoming order starts or adds to."""
    gap, life = (
        n * MILLISECOND for n in (limits.flip_gap_milliseconds, limits.flip_life_milliseconds)
    )
    for known in trader.suspicions:
        if isinstance(known, Flip) and known.side != incoming.side and now - known.pulled_at <= gap:
            return known
    if not trader.pulled or now - trader.pulled[-1].changed > gap:
        return None
    side = OTHER[incoming.side]
    # Orders may be pulled one by one, so only the last needs to be within the gap.
    lately = list(takewhile(lambda order: now - order.changed <= life, reversed(trader.pulled)))
    taken = {o.order_id for each in (*trader.suspicions, *trader.put_back) for o in each.large}
    pulled = [
        order
        for order in reversed(lately)
        if order.side == side and order.changed - order.entered <= life
        and order.order_id not in taken
    ]  # fmt: skip
    others = book.others(trader, side)
    for key in sorted({o.key for o in pulled if o.key >= -incoming.key}, reverse=True):
        last = max(order.changed for order in pulled if order.key == key)
        there = [
            o for o in pulled if o.key == key and o.entered <= last and o.changed >= last - life
        ]
        there = list({order.order_id: order for order in there}.values())
        first = min(there, key=lambda order: (order.entered, order.joined))
        quantity = sum(order.quantity for order in there)
        depth = first.joined or others.get(key, 0)
        if now - last > gap or not depth or 100 * quantity < limits.flip_depth_percent * depth:
            continue
        opposite = (o for o in lately if o.side != side and now - o.changed <= gap)
        if 2 * sum(order.quantity for order in opposite) >= quantity:
            return None  # It pulled a quote on both sides.
        keys = sorted({*others, key}, reverse=True)
        return Flip(
            side=side, large=there, quantity=quantity, depth=depth, key=key, gap=now - last,
            edge=edge_of(keys, limits.spoof_levels), entered=first.entered, pulled_at=last,
        )  # fmt: skip
    return None


def episode(
    view: View, series: str, book: Book, trader: Trader, flip: Flip, limits: AbuseParameters
) -> Episode:
    share, life = percent_of(flip.quantity, flip.depth), flip.pulled_at - flip.entered
    longest, widest = limits.flip_life_milliseconds, limits.flip_gap_milliseconds
    values: dict[str, str | int] = {
        "holder": trader.holder.name,
        "large": flip.quantity,
        "series": series,
        "price": view.format_price(series, SIGN[flip.side] * flip.key),
        "life": duration(life),
        "filled": flip.filled,
        "gap": duration(flip.gap),
    }
    if flip.side == "buy":
        summary = Message(
            "{holder} bid for {large} {series} at {price} for {life}, stopped bidding, "
            "and sold {filled} to the other bidders {gap} later.", **values,
        )  # fmt: skip
    else:
        summary = Message(
            "{holder} offered {large} {series} at {price} for {life}, stopped offering, "
            "and bought {filled} from the other sellers {gap} later.", **values,
        )  # fmt: skip
    depth = Message(
        "{share}% of others' {depth} at that price (threshold: {least}%)",
        share=figure(share, 0), depth=flip.depth, least=limits.flip_depth_percent,
    )  # fmt: skip
    rested = Message(
        "{life} (threshold: {most})", life=values["life"], most=duration(longest * MILLISECOND)
    )
    turned = Message("{gap} after the pull (threshold: {most} ms)", gap=values["gap"], most=widest)
    least = limits.flip_depth_percent
    return Episode(
        rule=RULE,
        **flip.shared(series, trader, book),
        summary=summary,
        measures=(
            Measure(Message("Depth"), depth, points(share, least, 5 * least)),
            Measure(Message("Rested for"), rested, points(life, longest * MILLISECOND, 0)),
            Measure(Message("Traded"), turned, points(flip.gap, widest * MILLISECOND, 0)),
        ),
    )
