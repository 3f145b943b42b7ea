"""Continuous matching in price then time priority (Rule 1209), held inside the VCM's limits."""

from engine.book.market import Market
from engine.book.orders import BookSide, Order
from engine.book.vcm import Band
from engine.events import Cancelled, Cause, Rejected, Traded
from engine.state.exchange import ExchangeState
from engine.trading import cooling_off, self_match
from engine.trading.combinations import baits, trading


def match(state: ExchangeState, market: Market, order: Order, price: int, action: str) -> None:
    """Trade an incoming order, which is on neither side yet, and rest or cancel what is left."""
    own = self_match.own_accounts(state, market, order.account)
    if market.legs:
        if stopped := trading.sweep(state, market, order, price, own):
            _stop(state, order, action, *stopped)
        else:
            _leave(state, market, order)
        return
    if market.spreads:
        baits.refresh(state, market.listing.root, order)  # The legs' bands move with time alone.
    other = market.asks if order.side == "buy" else market.bids
    reach = price * other.sign
    band = market.vcm.band(state.now, other.keys[-1] * other.sign) if other.keys else None
    fillable, stopped_at = True, None
    if order.validity == "fok":
        if own and self_match.is_reached(other, reach, order.quantity, own):
            _stop(state, order, action, "self_match", self_match.REASON)
            return
        fillable, stopped_at = fills_whole(other, reach, order.quantity, band)
    if fillable and (market.spreads or own):
        stopped_at = baits.sweep(state, market, order, reach, band, own)
    elif fillable:
        stopped_at = sweep(state, market, order, reach, band)
    if stopped_at is not None and band is not None:
        reason = (
            f"A trade at {market.format_price(stopped_at)} would be outside the VCM limits of "
            f"{market.format_price(band.lower)} to {market.format_price(band.upper)}, so the "
            f"order's unfilled quantity, {order.quantity:,}, is cancelled"
        )
        _stop(state, order, action, "vcm", reason)
        cooling_off.begin(state, market, band, stopped_at, order)
    elif own and fillable and order.quantity and self_match.is_reached(other, reach, 1, own):
        _stop(state, order, action, "self_match", self_match.REASON)
    elif order.quantity:
        _leave(state, market, order)


def sweep(
    state: ExchangeState, market: Market, order: Order, reach: int, band: Band | None
) -> int | None:
    """Trade down a side that holds no baits. Returns the price that the band stopped, if any."""
    side, order_id, account, left = order.side, order.order_id, order.account, order.quantity
    buying = side == "buy"
    other = market.asks if buying else market.bids
    keys, levels, sign = other.keys, other.levels, other.sign
    now, series, positions, tape = state.now, market.series, market.positions, market.tape.trades
    emit, orders, number = state.events.append, state.orders, state.trades
    stopped_at = None
    while left and keys and (key := keys[-1]) >= reach:
        price = key * sign
        if band is not None and not band.lower <= price <= band.upper:
            stopped_at = price
            break
        level = levels[key]
        while left and level:
            resting = level[its_id := next(iter(level))]
            quantity, its_account = resting.quantity, resting.account
            if quantity > left:
                resting.quantity, quantity = quantity - left, left
            else:
                del level[its_id], orders[its_id]
            left -= quantity
            number += 1
            positions[its_account] += quantity * sign
            if buying:
                trade = Traded(
                    now, series, number, price, quantity, order_id, its_id, account, its_account,
                    side, "book", True, False, order.client, resting.client,
                )  # fmt: skip
            else:
                trade = Traded(
                    now, series, number, price, quantity, its_id, order_id, its_account, account,
                    side, "book", True, False, resting.client, order.client,
                )  # fmt: skip
            emit(trade)
            tape.append(trade)
        if not level:
            del levels[keys.pop()]
        market.printed(now, price)
    positions[account] += (left - order.quantity) * sign
    order.quantity, state.trades = left, number
    return stopped_at


def fills_whole(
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


def _leave(state: ExchangeState, market: Market, order: Order) -> None:
    if not order.quantity:
        return
    if order.validity in ("fak", "fok"):
        state.events.append(
            Cancelled(
                state.now, order.series, order.order_id, order.account, order.quantity, "unfilled"
            )
        )
    else:
        (market.bids if order.side == "buy" else market.asks).add(order)
        state.orders[order.order_id] = order


def _stop(state: ExchangeState, order: Order, action: str, cause: Cause, reason: str) -> None:
    about = (state.now, order.series, order.order_id, order.account)
    state.events.append(Cancelled(*about, order.quantity, cause, reason))
    state.events.append(Rejected(*about, action, reason))
