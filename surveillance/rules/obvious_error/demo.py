"""A mis-keyed order that moves the opening price. The demo has one in every index pre-open."""

from typing import Literal

from engine.commands import Side
from engine.rulebook.timetable import Phase
from engine.trading.opening import reference
from surveillance.rules.obvious_error.definition import oversize
from surveillance.rules.obvious_error.parameters import ObviousErrorParameters
from surveillance.simulator import crowd
from surveillance.simulator.mistakes import INDEX_ROOTS, MISKEYED
from surveillance.simulator.stage import OTHER, SIGN, Commands, Stage

Slip = Literal["price", "quantity", "doubled"]
SLIPS: tuple[Slip, ...] = ("price", "quantity", "doubled")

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
    thresholds = ObviousErrorParameters.of(product)
    # Only a move away from the reference price counts as an error.
    side: Side = "buy" if fair >= (reference(market) or fair) else "sell"
    sign, other = SIGN[side], OTHER[side]
    account = crowd.trader(stage, market, side)

    effect = float(thresholds.error_effect_percent) + random.uniform(0.8, 1.4)
    for share in (0.55, 0.8, 1):
        patient = crowd.trader(stage, market, other, but=account)
        price = round(fair * (1 + sign * share * effect / 100))
        yield stage.new(market, patient, other, price, random.randint(4, 15), text=_PATIENT)

    quantity = (sum(order.quantity for order in market.side(other)) // 50 + 3) * 50
    through = max(float(thresholds.error_price_percent), effect) + random.uniform(0.8, 1.8)
    if slip == "quantity" and product.max_order_quantity:
        oversized = int(oversize(product))
        quantity, through = max(quantity, oversized + 100), effect + 0.1
    price = round(fair * (1 + sign * through / 100))
    for _ in range(2 if slip == "doubled" else 1):
        yield stage.new(market, account, side, price, quantity, text=MISKEYED)
