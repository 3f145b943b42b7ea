"""Orders that move a price too far: before the open, and against the VCM."""

from functools import partial
from random import Random

from engine.book.market import Market
from engine.clock import SECOND
from engine.commands import Side
from engine.rulebook.timetable import AUCTION_PHASES
from surveillance.simulator import crowd
from surveillance.simulator.stage import OTHER, SIDES, SIGN, Commands, Cue, Stage

INDEX_ROOTS = ("HSI", "HHI", "MHI", "MCH")
MISKEYED = "keyed by hand"
"""The text of a wrong pre-open order, for which the clock slows."""


def has_wrong_order(market: Market) -> bool:
    """Whether an officer could still cancel one."""
    return market.phase in AUCTION_PHASES and any(
        order.text == MISKEYED for order in (*market.bids, *market.asks)
    )


def spike(random: Random, time: int, reach: float) -> list[Cue]:
    """A `sweep` in some index future, and the market's recovery."""
    root, side = random.choice(INDEX_ROOTS), random.choice(SIDES)
    return [Cue(time, partial(sweep, root, side, reach)), Cue(time + 2 * SECOND, recover)]


def sweep(root: str, side: Side, reach: float, stage: Stage) -> Commands:
    """A large order runs through a thin book, `reach` times as far as the VCM's limit."""
    for market in (m for each in (root, *INDEX_ROOTS) for m in stage.trading(each)[:1]):
        band = market.vcm.band(stage.time)
        if band is None or market.vcm.is_cooling(stage.time):
            continue
        yield from crowd.restock(stage, market)
        account = crowd.trader(stage, market, side, sweeps=True)
        width, other = SIGN[side] * (band.upper - band.reference), OTHER[side]
        for share in (0.15, 0.35, 0.5, reach):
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
