"""What a VCM trigger does to a market (VCM circular, Attachment 1)."""

from functools import partial

from engine.book import Order
from engine.clock import SECOND
from engine.events import CoolingOffEnded, VcmTriggered
from engine.floor import Floor
from engine.market import Market, PriceLimits
from engine.vcm import Band


def begin(floor: Floor, market: Market, band: Band, price: int, order: Order) -> None:
    if market.vcm.is_cooling(floor.now) or market.session is None:
        return
    until = floor.now + market.product.vcm_cooling_off_seconds * SECOND
    until = min(until, market.session.closes)
    market.vcm.trigger(band, until)
    market.limit(PriceLimits(band.lower, band.upper, "cooling-off"))
    floor.events.append(
        VcmTriggered(floor.now, market.series, *band, price, order.order_id, order.account, until)
    )
    side, limit = (market.bids, band.upper) if price > band.upper else (market.asks, band.lower)
    for resting in list(side):
        if resting.price is None or (resting.price - limit) * side.sign <= 0:
            break
        floor.cancel(market, resting, "vcm", f"Beyond the VCM limit of {market.spell(limit)}")
    floor.at(until, partial(_time_up, floor, market))


def end(floor: Floor, market: Market) -> None:
    if market.vcm.cooling is not None:
        market.vcm.cooling = None
        market.limit(None)
        floor.events.append(CoolingOffEnded(floor.now, market.series))


def _time_up(floor: Floor, market: Market) -> None:
    if floor.now >= market.vcm.until:
        end(floor, market)
