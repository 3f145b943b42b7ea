"""Ordinary orders: a few price levels around the fair price, and small trades against them."""

from decimal import ROUND_FLOOR, Decimal

from engine.book.market import Market
from engine.book.orders import Order
from engine.commands import New, Side, Underlying
from engine.rulebook.timetable import AUCTION_PHASES, Phase
from surveillance.simulator import prices
from surveillance.simulator.cast import CROWD, MAKERS
from surveillance.simulator.stage import OTHER, SIDES, SIGN, Commands, Stage

SHARE_SPREADS = {
    "HKB": Decimal("0.05"), "TCH": Decimal("0.50"), "XUS": Decimal("0.02"), "XKR": Decimal(10),
}  # fmt: skip

_SIZES = (1, 1, 1, 2, 2, 3, 4, 5, 8)
_DEPTH = 5
_STEP = {"index": 0.00008, "currency": 0.00008, "stock": 0.0004}
_OTHER_STEP = 0.0002
_REACH = 12
"""An order is left alone while it is within this many steps of the fair price."""
_FAR = 0.004
_MAKERS_COMFORT = 30


def visit(root: str, rank: int, stage: Stage) -> Commands:
    for market in stage.markets(root):
        if market.listing.rank != rank:
            continue
        if market.phase is Phase.TRADING:
            yield from restock(stage, market)
            if stage.random.random() < 0.55:
                yield from take(stage, market, stage.random.choice(_SIZES))
        elif market.phase is Phase.PRE_OPENING:
            yield from _before_the_open(stage, market)
        elif market.phase is Phase.PRE_OPEN_ALLOCATION and stage.random.random() < 0.3:
            yield _auction_order(stage, market)


def browse(root: str, stage: Stage) -> Commands:
    """Trade with a maker in any series of a product that the crowd does not quote."""
    if quoted := [market for market in stage.trading(root) if market.bids.keys]:
        yield from take(stage, stage.random.choice(quoted), stage.random.randint(1, 3))


def share_price(root: str, stage: Stage) -> Commands:
    spread, price = SHARE_SPREADS[root], Decimal(prices.spot(root, stage.time, stage.seed))
    bid = (price / spread).to_integral_value(ROUND_FLOOR) * spread
    yield Underlying(stage.time, root, bid, bid + spread, stage.random.choice((bid, bid + spread)))


def restock(stage: Stage, market: Market) -> Commands:
    """Move or cancel what the price has left behind, and fill the gaps."""
    fair, random = stage.fair(market), stage.random
    step = max(round(fair * _STEP.get(market.product.product_class, _OTHER_STEP)), 1)
    stale = [order for order in _orders(market) if not 0 < _behind(order, fair) <= _REACH * step]
    # Those that are in the way go first, so that nothing is moved into them.
    for order in sorted(stale, key=lambda order: _behind(order, fair)):
        price = fair - SIGN[order.side] * random.randint(1, _DEPTH * step)
        if order.quantity <= _SIZES[-1] and _rests(market, order.side, price):
            yield stage.amend(market, order, price)
        else:
            yield stage.cancel(order)
    for side in SIDES:
        resting = sum(order.account in CROWD for order in market.side(side))
        for _ in range(_DEPTH - resting):
            price = fair - SIGN[side] * random.randint(1, _DEPTH * step)
            if _rests(market, side, price):
                account = trader(stage, market, side)
                yield stage.new(market, account, side, price, random.choice(_SIZES))


def take(stage: Stage, market: Market, quantity: int, side: Side | None = None) -> Commands:
    """Trade at the best price, leaning the way that lets the makers off their position."""
    if side is None:
        held = max((market.positions.get(maker, 0) for maker in MAKERS), key=abs)
        buys = 0.5 if abs(held) < _MAKERS_COMFORT else 0.85 if held > 0 else 0.15
        side = "buy" if stage.random.random() < buys else "sell"
    best = next(iter(market.side(OTHER[side])), None)
    if best is None or best.price is None:
        return
    fair = stage.fair(market)
    if best.account in MAKERS or _behind(best, fair) <= max(fair * _FAR, 2):
        account = trader(stage, market, side)
        validity = "fok" if stage.random.random() < 0.1 else "fak"
        yield stage.new(market, account, side, best.price, quantity, validity=validity)


def trader(stage: Stage, market: Market, side: Side, but: str = "", sweeps: bool = False) -> str:
    """Whoever of a few has most need of this side, which keeps every position small.

    It is not one whose holder has an order that this could meet.
    """
    facing, holder = market.side(OTHER[side]), stage.terms.holder
    auction = market.phase in AUCTION_PHASES
    met = {holder(o.account) for o in facing if auction or sweeps or o.price == facing.best}
    others = [account for account in some(stage, len(CROWD)) if holder(account) != holder(but)]
    free = [account for account in others if holder(account) not in met] or others
    if auction:  # Those already on this side come first, so that some are left for the other.
        there = {order.account for order in market.side(side)}
        free.sort(key=lambda account: account not in there)
    return min(free[:3], key=lambda account: SIGN[side] * market.positions.get(account, 0))


def some(stage: Stage, count: int) -> list[str]:
    """Different accounts, and if possible none that is cut off or has used its kill switch."""
    accounts, barred = stage.random.sample(CROWD, len(CROWD)), stage.state.restrictions
    if barred.killed or barred.cut_off:
        firm = stage.terms.participant_of
        accounts.sort(
            key=lambda account: account in barred.killed or firm(account) in barred.cut_off
        )
    return accounts[:count]


def _before_the_open(stage: Stage, market: Market) -> Commands:
    fair, random = stage.fair(market), stage.random
    for order in _orders(market):
        if _behind(order, fair) < -fair * _FAR and not order.text:
            yield stage.cancel(order)
    bid, ask = market.bids.best, market.asks.best
    opens = bid is not None and ask is not None and bid >= ask
    for side in (random.choice(SIDES),) if opens else SIDES:
        behind = random.choice((random.gauss(0, 0.0005), random.uniform(0, 2 * _FAR)))
        price = fair - SIGN[side] * (round(fair * behind) if opens else -1)
        yield stage.new(market, trader(stage, market, side), side, price, random.choice(_SIZES))
    if random.random() < 0.15:
        yield _auction_order(stage, market)


def _auction_order(stage: Stage, market: Market) -> New:
    side, quantity = stage.random.choice(SIDES), stage.random.randint(1, 3)
    account = trader(stage, market, side)
    return New(
        stage.time, market.series, stage.order_id(), account, side, None, quantity, "auction"
    )


def _orders(market: Market) -> list[Order]:
    return [
        order
        for order in (*market.bids, *market.asks)
        if order.account in CROWD and order.price is not None and order.bait_of is None
    ]


def _behind(order: Order, fair: int) -> int:
    return SIGN[order.side] * (fair - (order.price or fair))


def _rests(market: Market, side: Side, price: int) -> bool:
    facing = market.side(OTHER[side]).best
    return price > 0 and (facing is None or SIGN[side] * (facing - price) > 0)
