"""Continuous matching in price then time priority (Rule 1209), held inside the VCM's limits."""

from engine import cooling_off
from engine.book import BookSide, Order
from engine.events import Cancelled, Rejected
from engine.floor import Floor
from engine.market import Market
from engine.vcm import Band


def match(floor: Floor, market: Market, order: Order, price: int, action: str) -> None:
    """Trade an incoming order, which is on neither side yet, and rest or cancel what is left."""
    buying = order.side == "buy"
    own, other = (market.bids, market.asks) if buying else (market.asks, market.bids)
    keys, sign = other.keys, other.sign
    reach = price * sign
    band = market.vcm.band(floor.now, keys[-1] * sign) if keys else None
    stopped_at = None
    fillable = True
    if order.validity == "fok":
        fillable, stopped_at = _fills_whole(other, reach, order.quantity, band)
    while fillable and order.quantity and keys and keys[-1] >= reach:
        level_price = keys[-1] * sign
        if band is not None and not band.lower <= level_price <= band.upper:
            stopped_at = level_price
            break
        level = other.levels[keys[-1]]
        filled = []
        for resting in level.values():
            if buying:
                floor.fill(market, order, resting, level_price, "buy")
            else:
                floor.fill(market, resting, order, level_price, "sell")
            if not resting.quantity:
                filled.append(resting.order_id)
            if not order.quantity:
                break
        for order_id in filled:
            del level[order_id], floor.orders[order_id]
        if not level:
            del other.levels[keys.pop()]
        floor.printed(market, level_price)

    if not order.quantity:
        return
    now, series, order_id, account = floor.now, order.series, order.order_id, order.account
    if stopped_at is not None and band is not None:
        reason = (
            f"A trade at {market.spell(stopped_at)} would be outside the VCM limits of "
            f"{market.spell(band.lower)} to {market.spell(band.upper)}"
        )
        floor.events.append(
            Cancelled(now, series, order_id, account, order.quantity, "vcm", reason)
        )
        floor.events.append(Rejected(now, series, order_id, account, action, reason))
        cooling_off.begin(floor, market, band, stopped_at, order)
    elif order.validity in ("fak", "fok"):
        floor.events.append(Cancelled(now, series, order_id, account, order.quantity, "unfilled"))
    else:
        own.add(order)
        floor.orders[order_id] = order


def _fills_whole(
    side: BookSide, reach: int, quantity: int, band: Band | None
) -> tuple[bool, int | None]:
    """Whether a fill-or-kill can trade; if only the band stops it, the first price outside."""
    outside = None
    for key in reversed(side.keys):
        if key < reach:
            break
        price = key * side.sign
        if outside is None and band is not None and not band.lower <= price <= band.upper:
            outside = price
        quantity -= sum(order.quantity for order in side.levels[key].values())
        if quantity <= 0:
            return outside is None, outside
    return False, None
