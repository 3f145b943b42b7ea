"""The demo's staged episodes. They only send orders, sized against the book as they find it."""

from collections.abc import Callable
from functools import partial

from engine.book.market import Market
from engine.clock import MINUTE, SECOND, at, to_date
from engine.commands import New, Side
from engine.rulebook.timetable import Phase
from surveillance.simulator import crowd, routines
from surveillance.simulator.cast import PRICE_MOVER, SPOOFER
from surveillance.simulator.incidents import Script
from surveillance.simulator.stage import MILLISECOND, OTHER, SIDES, SIGN, Commands, Stage

Step = Callable[[Stage, Market], Commands]

_BUSY, _QUIET, _THIN = ("HSI", 0), ("MHI", 1), ("HHI", 1)
_STAGED = "working order"
"""The text of the orders that the crowd sends for a scene, by which they are found again."""
_POSITION = 120
_PUSH = 0.0012


def spoof(script: Script, time: int) -> None:
    """It rests a small order, and a colleague's account shows layers on the other side."""
    side = script.random.choice(SIDES)
    for _ in range(script.random.randint(2, 4)):
        steps: tuple[tuple[int, Step], ...] = (
            (0, partial(_join, SPOOFER[0], OTHER[side], 3)),
            (1500, partial(_layers, side)),
            (2500, partial(_follow, side)),
            (3000, partial(_fill, side)),
            (1200, _pull),
        )
        time, side = _play(script, time, _BUSY, steps) + 2 * MINUTE, OTHER[side]


def flip(script: Script, time: int) -> None:
    for _ in range(script.random.randint(2, 5)):
        side = script.random.choice(SIDES)
        steps: tuple[tuple[int, Step], ...] = (
            (0, partial(_swell, side)),
            (120, partial(_swell, side)),
            (200, partial(_follow, side)),
            (350, _pull),
            (2, partial(_turn, side)),
        )
        time = _play(script, time, _BUSY, steps) + 90 * SECOND


def wash(script: Script, time: int) -> None:
    _play(script, time, _QUIET, ((40_000, _meet_itself),) * 6)


def rig_the_opening(script: Script, time: int) -> None:
    clock = "09:07" if time < at(to_date(time), "12:00") else "12:52"
    start = at(to_date(time), clock)
    _play(script, start, _THIN, ((0, _offer_at_the_opening), (90_000, _bid_up)), Phase.PRE_OPENING)
    _play(script, start + 9 * MINUTE, _THIN, ((0, _pull),))


def mark_the_close(script: Script, time: int) -> None:
    """The close depends on the day, so each half hour is tried."""
    _play(script, time, _THIN, ((0, _take_a_position),))
    noon = at(to_date(time), "12:00")
    for half_hours in range(10):
        start = noon + half_hours * 30 * MINUTE - 4 * MINUTE
        _play(script, start, _THIN, ((58_000, _push),) * 4)


def _play(
    script: Script, time: int, where: tuple[str, int], steps: tuple[tuple[int, Step], ...],
    phase: Phase = Phase.TRADING,
) -> int:  # fmt: skip
    """Each step comes its milliseconds after the last. Returns the last one's time."""

    def act(step: Step, stage: Stage) -> Commands:
        root, rank = where
        for market in stage.markets(root)[rank : rank + 1]:
            if market.phase is phase:
                yield from step(stage, market)

    for pause, step in steps:
        time += pause * MILLISECOND
        script.cue(time, partial(act, step))
    return time


def _join(account: str, side: Side, quantity: int, stage: Stage, market: Market) -> Commands:
    if best := market.side(side).best:
        yield stage.new(market, account, side, best, quantity)


def _at_best(market: Market, side: Side) -> int:
    book = market.side(side)
    return sum(order.quantity for order in book if order.price == book.best)


def _layers(side: Side, stage: Stage, market: Market) -> Commands:
    if best := market.side(side).best:
        depth = sum(order.quantity for order in market.side(side))
        for behind in (1, 2, 3):
            size = min(depth, 40) + stage.random.randint(5, 15)
            yield stage.new(market, SPOOFER[1], side, best - SIGN[side] * behind, size)


def _swell(side: Side, stage: Stage, market: Market) -> Commands:
    yield from _join(SPOOFER[0], side, min(_at_best(market, side), 40) + 10, stage, market)


def _follow(side: Side, stage: Stage, market: Market) -> Commands:
    """Another trader believes what it sees."""
    yield from _join(crowd.trader(stage, market, side), side, 4, stage, market)


def _fill(side: Side, stage: Stage, market: Market) -> Commands:
    yield from crowd.take(stage, market, _at_best(market, OTHER[side]), side)


def _turn(side: Side, stage: Stage, market: Market) -> Commands:
    if best := market.side(side).best:
        size = _at_best(market, side)
        yield stage.new(market, SPOOFER[0], OTHER[side], best, size, validity="fak")


def _pull(stage: Stage, market: Market) -> Commands:
    for order in [*market.bids, *market.asks]:
        if order.account in (*SPOOFER, PRICE_MOVER) or order.text == _STAGED:
            yield stage.cancel(order)


def _meet_itself(stage: Stage, market: Market) -> Commands:
    bid, ask = market.bids.best, market.asks.best
    if bid and ask and ask - bid > 1:
        size, accounts = stage.random.randint(15, 30), stage.random.sample(SPOOFER, 2)
        for side, account in zip(SIDES, accounts, strict=True):
            yield stage.new(market, account, side, (bid + ask) // 2, size)


def _offer_at_the_opening(stage: Stage, market: Market) -> Commands:
    """Buyers will take more than is offered at the fair price, but not at the next offer's."""
    fair, unit = stage.fair(market), sum(order.quantity for order in market.orders()) + 10
    book: tuple[tuple[Side, float, int], ...] = (
        ("buy", 1.008, 3), ("buy", 1, 3), ("sell", 1, 1), ("sell", 1.006, 2),
    )  # fmt: skip
    for side, level, units in book:
        account, price = crowd.trader(stage, market, side), round(fair * level)
        yield stage.new(market, account, side, price, units * unit, text=_STAGED)
    yield _auction_order(stage, market, "sell", 3 * unit)


def _bid_up(stage: Stage, market: Market) -> Commands:
    if offered := sum(order.quantity for order in market.asks if order.account == PRICE_MOVER):
        yield _auction_order(stage, market, "buy", offered * 2 // 3)


def _auction_order(stage: Stage, market: Market, side: Side, quantity: int) -> New:
    order_id = stage.order_id()
    return New(stage.time, market.series, order_id, PRICE_MOVER, side, None, quantity, "auction")


def _take_a_position(stage: Stage, market: Market) -> Commands:
    size = max(_POSITION, market.product.block_minimum)
    if market.product.block_minimum and market.positions.get(PRICE_MOVER, 0) < size:
        seller = crowd.trader(stage, market, "sell")
        yield routines.block(stage, market, PRICE_MOVER, seller, "buy", size)


def _push(stage: Stage, market: Market) -> Commands:
    """It buys all that is offered up to a little above the last price."""
    if market.session and market.session.last and market.session.closes - stage.time < 4 * MINUTE:
        fair = stage.fair(market)
        price = max(market.last_price or fair, market.bids.best or fair, fair) + round(fair * _PUSH)
        yield stage.new(market, crowd.trader(stage, market, "sell"), "sell", price, 2)
        offered = sum(order.quantity for order in market.asks if (order.price or 0) <= price)
        yield stage.new(market, PRICE_MOVER, "buy", price, offered, validity="fak")
