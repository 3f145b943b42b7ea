"""Large orders on one side, a fill on the other, and then the large orders are pulled."""

from dataclasses import dataclass
from fractions import Fraction

from engine.clock import SECOND
from surveillance.rules.abuse.book import Book, Order, Suspicion, Trader, edge_of
from surveillance.rules.abuse.episodes import (
    MILLISECOND,
    OTHER,
    Episode,
    Measure,
    duration,
    figure,
    percent_of,
    points,
)
from surveillance.rules.abuse.parameters import AbuseParameters
from surveillance.rules.messages import Message, plural
from surveillance.rules.view import View

RULE = "spoofing"

_TOGETHER = 100 * MILLISECOND
"""Orders on both sides that are entered within this time are one quote."""
_LEFT = 4
"""Orders count as pulled once no more than one part in this many is left near the best."""


@dataclass(kw_only=True, eq=False)
class Spoof(Suspicion):
    shown: int
    """All that the holder showed on the side that was filled."""
    age: int
    """How long most of the large orders had rested at the first fill."""
    quoted: bool
    """Both sides were entered together."""
    lead: int
    """How long the large orders had rested when the filled order was entered."""
    near: int
    """Others' depth at all the best prices. A book with fewer is taken to go on as it began."""
    filled_order: Order


def suspect(
    book: Book, trader: Trader, filled: Order, taker: Order | None, now: int,
    limits: AbuseParameters,
) -> Spoof | None:  # fmt: skip
    """The suspicion that this fill starts or adds to. `taker` is another's incoming order."""
    side, oldest = OTHER[filled.side], now - limits.spoof_oldest_seconds * SECOND
    known = next((s for s in trader.suspicions if s.side == side and not s.pulled_at), None)
    known = known if isinstance(known, Spoof) else None
    large, total, shown = [], 0, filled.traded
    for order in trader.orders.values():
        if order.side != side:
            shown += order.quantity
        elif order.entered >= oldest:
            large.append(order)
            total += order.quantity
    if total < shown or (known and total <= known.quantity):
        return known
    others = book.others(trader, side, taker)
    keys = sorted(others, reverse=True)
    if not keys:
        return known
    # Others step in front of large orders, so those are followed twice as deep as they count.
    reach = edge_of(keys, 2 * limits.spoof_levels)
    large = [order for order in large if order.key >= reach]
    total = sum(order.quantity for order in large)
    if total < shown or (known and total <= known.quantity):
        return known
    best = [others[key] for key in keys[: limits.spoof_levels]]
    edge = edge_of(keys, limits.spoof_levels)
    depth = _depth(large, others, best, edge)
    if 100 * total < limits.spoof_depth_percent * depth:
        return known
    middle = _middle(large, total)
    found = Spoof(
        side=side, large=large, quantity=total, depth=depth, shown=shown, age=now - middle.entered,
        edge=min(edge, min(order.key for order in large) - 1),
        lead=filled.entered - middle.entered, near=sum(best) * limits.spoof_levels // len(best),
        filled_order=filled, entered=min(order.entered for order in large),
        quoted=abs(middle.changed - filled.changed) <= _TOGETHER,
    )  # fmt: skip
    if known:
        found.fills, found.position = known.fills, known.position
        trader.suspicions.remove(known)
    trader.suspicions.append(found)
    return found


def _depth(large: list[Order], others: dict[int, int], best: list[int], edge: int) -> int:
    """The average of the best prices, or what the largest order joined there if that was less."""
    average = -(-sum(best) // len(best))
    largest = max(large, key=lambda order: order.quantity)
    if largest.key < edge:
        return sum(best)
    first = next(order for order in large if order.key == largest.key)
    return min(average, first.joined or best[0])


def _middle(large: list[Order], total: int) -> Order:
    """The order with which, counting from the newest, half of the size is reached."""
    counted = 0
    for order in sorted(large, key=lambda order: -order.entered):
        counted += order.quantity
        if 2 * counted >= total:
            break
    return order


def has_lapsed(spoof: Spoof, now: int, limits: AbuseParameters) -> bool:
    """It is too late for a pull, or too much of the large orders has traded."""
    return now - spoof.filled_at > limits.spoof_latest_seconds * SECOND or _was_meant(spoof, limits)


def _was_meant(spoof: Spoof, limits: AbuseParameters) -> bool:
    traded = sum(order.traded for order in spoof.large)
    whole = max(spoof.quantity, sum(order.traded + order.quantity for order in spoof.large))
    return 100 * traded > limits.spoof_traded_percent * whole


def is_pulled(book: Book, trader: Trader, spoof: Spoof, limits: AbuseParameters) -> bool:
    """They are cancelled, made inactive, reduced or priced away."""
    left = [order for order in spoof.large if order.order_id in trader.orders]
    if any(order.key < spoof.edge for order in left):
        edge = book.edge(trader, spoof, limits.spoof_levels)
        left = [order for order in left if order.key >= edge]
    return _LEFT * sum(order.quantity for order in left) <= spoof.quantity


def _is_small(spoof: Spoof, limits: AbuseParameters) -> bool:
    return spoof.quantity < limits.spoof_size_times * spoof.shown


def wait(spoof: Spoof, limits: AbuseParameters) -> int:
    """How long the holder has to put them back. What looks like a quote is given longer."""
    requote = limits.requote_milliseconds * MILLISECOND
    if spoof.quoted or _is_small(spoof, limits):
        return max(requote, limits.spoof_prompt_seconds * SECOND)
    return requote


def holds(trader: Trader, spoof: Spoof, limits: AbuseParameters) -> bool:
    """Small, old, late and quoted are weak signs. One is allowed, if nothing explains them."""
    if _was_meant(spoof, limits):
        return False
    fresh = limits.spoof_fresh_seconds * SECOND
    late = spoof.pulled_at - spoof.filled_at > limits.spoof_prompt_seconds * SECOND
    weak = _is_small(spoof, limits) + (spoof.age > fresh) + late + spoof.quoted
    usual = _usual(trader, spoof, limits)
    if usual >= limits.spoof_busy_orders:
        # Among its many fills and pulls, some follow each other by chance.
        return not weak and 100 * spoof.quantity >= limits.spoof_busy_percent * spoof.near
    return not weak or (weak == 1 and not usual and spoof.lead <= fresh)


def _usual(trader: Trader, spoof: Spoof, limits: AbuseParameters) -> int:
    """How many orders of half the size or more the holder has lately pulled in ordinary business.

    One may instead have been an earlier try: if it came just before on the same side, or was set
    against a smaller order of the holder's own.
    """
    own = {order.order_id for order in spoof.large}
    size = max(order.quantity + order.traded for order in spoof.large)
    since = spoof.filled_at - limits.spoof_oldest_seconds * SECOND
    just_before = spoof.entered - limits.spoof_fresh_seconds * SECOND
    waited = [(order, order.changed) for order in trader.pulled]
    waited += [(order, spoof.pulled_at) for order in (spoof.filled_order, *trader.orders.values())]

    def is_try(large: Order) -> bool:
        return (large.side == spoof.side and large.entered >= just_before) or any(
            small.side != large.side
            and small.entered + _TOGETHER < large.entered < until
            and limits.spoof_size_times * (small.quantity + small.traded) <= large.quantity
            for small, until in waited
        )

    lately = (o for o in trader.pulled if o.changed >= since and o.order_id not in own)
    return sum(2 * order.quantity >= size and not is_try(order) for order in lately)


def episode(
    view: View, series: str, book: Book, trader: Trader, spoof: Spoof, limits: AbuseParameters
) -> Episode:
    times, delay = Fraction(spoof.quantity, spoof.shown), spoof.pulled_at - spoof.filled_at
    share, prompt = percent_of(spoof.quantity, spoof.depth), limits.spoof_prompt_seconds
    values: dict[str, str | int] = {
        "holder": trader.holder.name,
        "filled": spoof.filled,
        "series": series,
        "large": spoof.quantity,
        "orders": plural("{count} order", "{count} orders", len(spoof.large)),
        "delay": duration(max(delay, 0)),
    }
    if spoof.side == "buy":
        summary = Message(
            "{holder} sold {filled} {series} while it was bidding for {large} in {orders}, "
            "and stopped bidding {delay} later.", **values,
        )  # fmt: skip
    else:
        summary = Message(
            "{holder} bought {filled} {series} while it was offering {large} in {orders}, "
            "and stopped offering {delay} later.", **values,
        )  # fmt: skip
    size = Message(
        "{large}, which is {times} times the {shown} on its other side (large from {least} times)",
        large=spoof.quantity, times=figure(times), shown=spoof.shown,
        least=figure(limits.spoof_size_times, 2),
    )  # fmt: skip
    depth = Message(
        "{share}% of others' {depth} (threshold: {least}%)",
        share=figure(share, 0), depth=spoof.depth, least=limits.spoof_depth_percent,
    )  # fmt: skip
    pull = Message(
        "{delay} after the fill (prompt within {prompt} s)", delay=values["delay"], prompt=prompt
    )
    return Episode(
        rule=RULE,
        **spoof.shared(series, trader, book),
        summary=summary,
        measures=(
            Measure(Message("Size"), size, points(times, 1, 4 * limits.spoof_size_times)),
            Measure(
                Message("Depth"), depth,
                points(share, limits.spoof_depth_percent, 5 * limits.spoof_depth_percent),
            ),
            Measure(Message("Pulled"), pull, points(delay, prompt * SECOND, 0)),
        ),
    )  # fmt: skip
