"""What a VCM trigger does to a market (VCM circular, Attachment 1)."""

from engine.book.market import Market, PriceLimits
from engine.book.orders import Order
from engine.book.vcm import Band
from engine.clock import SECOND
from engine.events import CoolingOffEnded, VcmTriggered
from engine.state.exchange import ExchangeState
from engine.state.timers import CoolingOffEnds


def begin(state: ExchangeState, market: Market, band: Band, price: int, order: Order) -> None:
    if market.vcm.is_cooling(state.now) or market.session is None:
        return
    until = state.now + market.product.vcm_cooling_off_seconds * SECOND
    until = min(until, market.session.closes)
    market.vcm.trigger(band, until)
    market.limit(PriceLimits(band.lower, band.upper, "cooling-off"))
    state.events.append(
        VcmTriggered(state.now, market.series, *band, price, order.order_id, order.account, until)
    )
    side, limit = (market.bids, band.upper) if price > band.upper else (market.asks, band.lower)
    for resting in list(side):
        if resting.price is None or (resting.price - limit) * side.sign <= 0:
            break
        state.cancel(
            market, resting, "vcm", f"Beyond the VCM limit of {market.format_price(limit)}"
        )
    state.at(until, CoolingOffEnds(market.series))


def end(state: ExchangeState, market: Market) -> None:
    if market.vcm.cooling is not None:
        market.vcm.cooling = None
        market.limit(None)
        state.events.append(CoolingOffEnded(state.now, market.series))


def time_up(state: ExchangeState, timer: CoolingOffEnds) -> None:
    market = state.markets.get(timer.series)
    if market is not None and state.now >= market.vcm.until:
        end(state, market)
