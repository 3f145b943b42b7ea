"""Orders that move a price too far: before the open, and against the VCM."""

from typing import Literal

from engine.book.market import Market
from engine.commands import Side
from engine.rulebook.timetable import AUCTION_PHASES, Phase
from engine.trading.opening import reference
from surveillance.rules.obvious_error.parameters import ObviousErrorParameters
from surveillance.simulator import crowd
from surveillance.simulator.stage import OTHER, SIGN, Commands, Stage

INDEX_ROOTS = ("HSI", "HHI", "MHI", "MCH")
Slip = Literal["price", "quantity", "doubled"]
SLIPS: tuple[Slip, ...] = ("price", "quantity", "doubled")

_MISKEYED = "keyed by hand"
_PATIENT = "scaled order"


def wrong_order(root: str, slip: Slip, stage: Stage) -> Commands:
    """In `root` if it can be, else in another product that is in its pre-opening."""
    open_to_orders = [
        market
        for each in (root, *INDEX_ROOTS)
        for market in stage.markets(each)[:1]
        if market.phase is Phase.PRE_OPENING
    ]
    if not open_to_orders:
        return
    market, random = open_to_orders[0], stage.random
    product, fair = market.product, stage.fair(market)
    # Only a move away from the reference price counts as an error.
    side: Side = "buy" if fair >= (reference(market) or fair) else "sell"
    sign, other = SIGN[side], OTHER[side]
    account = crowd.trader(stage, market, side)

    effect = float(ObviousErrorParameters.of(product).error_effect_percent) + random.uniform(
        0.8, 1.4
    )
    for share in (0.55, 0.8, 1):
        patient = crowd.trader(stage, market, other, but=account)
        price = round(fair * (1 + sign * share * effect / 100))
        yield stage.new(market, patient, other, price, random.randint(4, 15), text=_PATIENT)

    quantity = (sum(order.quantity for order in market.side(other)) // 50 + 3) * 50
    through = max(
        float(ObviousErrorParameters.of(product).error_price_percent), effect
    ) + random.uniform(0.8, 1.8)
    if slip == "quantity" and product.max_order_quantity:
        oversized = int(
            product.max_order_quantity
            * ObviousErrorParameters.of(product).error_quantity_percent
            / 100
        )
        quantity, through = max(quantity, oversized + 100), effect + 0.1
    price = round(fair * (1 + sign * through / 100))
    for _ in range(2 if slip == "doubled" else 1):
        yield stage.new(market, account, side, price, quantity, text=_MISKEYED)


def has_wrong_order(market: Market) -> bool:
    """Whether an officer could still cancel one."""
    return market.phase in AUCTION_PHASES and any(
        order.text == _MISKEYED for order in (*market.bids, *market.asks)
    )


def sweep(root: str, side: Side, reach: float, stage: Stage) -> Commands:
    """A large order runs through a thin book, `reach` times as far as the VCM's limit."""
    for market in (m for each in (root, *INDEX_ROOTS) for m in stage.trading(each)[:1]):
        band = market.vcm.band(stage.time)
        if band is None or market.vcm.is_cooling(stage.time):
            continue
        yield from crowd.restock(stage, market)
        account = crowd.trader(stage, market, side, sweeps=True)
        width, other = SIGN[side] * (band.upper - band.reference), OTHER[side]
        for share in (0.15, 0.35, 0.6, reach):
            patient = crowd.trader(stage, market, other, but=account)
            price = band.reference + round(width * share)
            yield stage.new(market, patient, other, price, stage.random.randint(3, 12))
        quantity = (sum(order.quantity for order in market.side(other)) // 10 + 2) * 10
        yield stage.new(market, account, side, price, quantity, validity="fak")
        return


def recover(stage: Stage) -> Commands:
    """Bargain hunters come at once, so that the spike is not the next reference price."""
    for market in (m for root in INDEX_ROOTS for m in stage.trading(root)[:1]):
        yield from crowd.restock(stage, market)
        yield from crowd.take(stage, market, 2)
