"""The exchange's other mechanisms in everyday use. None of this should raise an alert."""

from datetime import timedelta
from functools import partial

from engine.book.market import Market
from engine.commands import (
    Activate,
    AdjustPosition,
    Amend,
    Block,
    BulletinAccept,
    BulletinAmend,
    BulletinCancel,
    BulletinPost,
    Inactivate,
    KillSwitchOff,
    New,
    NonStandard,
    RandomCutOff,
    RiskLimits,
    Side,
    SignalOff,
    TailorMade,
)
from engine.rulebook.series import spread_code
from engine.rulebook.timetable import Phase
from engine.schedule import weather
from surveillance.simulator import cast, crowd
from surveillance.simulator.cast import CROWD, SPREADER
from surveillance.simulator.stage import SIDES, Act, Commands, Stage

# The product, who is long, who is short, and their size as a share of a large open position.
_HEDGES = (
    ("CUS", cast.TREASURY, cast.EXPORTER, 0.9),
    ("HSI", cast.PENSION, cast.TREASURY, 0.8),
    ("HKB", cast.PENSION, cast.TREASURY, 0.7),
)


def new_day(stage: Stage) -> Commands:
    """A storm blows over by morning, whoever recorded it, so the market never stops for good."""
    for signal in weather.SIGNAL_NAMES:
        if weather.is_up(stage.state.schedule.signals, signal):
            yield SignalOff(stage.time, signal, "The weather has cleared", cast.STAFF)
    account = cast.ACCIDENT_PRONE_ACCOUNT
    if account in stage.state.restrictions.killed:
        yield KillSwitchOff(stage.time, account)
    if account not in stage.state.restrictions.risk:
        yield RiskLimits(stage.time, account, max_position=6000)


def cut_off(root: str, stage: Stage) -> Commands:
    if stage.time in stage.state.schedule.cut_off_periods().get(root, ()):
        yield RandomCutOff(stage.time, root)


def hedge(stage: Stage) -> Commands:
    """Hedgers hold every month by block trade, and take up each new month as it is listed."""
    for root, long, short, share in _HEDGES:
        for market in stage.trading(root):
            product = market.product
            size = int(product.large_position * share * stage.random.uniform(0.7, 1)) // 10 * 10
            if not market.positions.get(long) and 0 < product.block_minimum <= size:
                yield block(stage, market, long, short, "buy", size)


def block(stage: Stage, market: Market, account: str, other: str, side: Side, size: int) -> Block:
    price = market.listing.price(stage.fair(market))
    return Block(stage.time, account, other, market.series, side, price, size, stage.order_id())


def transfer(stage: Stage) -> Commands:
    for market in stage.trading("HSI")[:1]:
        giver = max(CROWD, key=lambda account: market.positions.get(account, 0))
        if (held := market.positions.get(giver, 0)) > 0:
            taker = crowd.trader(stage, market, "buy", but=giver)
            reason = "Given up to another broker"
            yield AdjustPosition(stage.time, market.series, taker, held, giver, reason)


def leave_long_lived_orders(stage: Stage) -> Commands:
    for root in ("CUS", "GDU"):
        for market in stage.trading(root)[1:2]:
            for order in market.orders():
                if order.account == SPREADER and order.validity != "day":
                    yield stage.cancel(order)
            fair, until = stage.fair(market), market.trade_date + timedelta(days=7)
            yield stage.new(market, SPREADER, "buy", fair * 98 // 100, 5, validity="gte")
            yield stage.new(
                market, SPREADER, "sell", fair * 102 // 100, 5, validity="gtd", good_till=until
            )


def change_before_the_session(stage: Stage) -> Commands:
    """In currency futures a reduction stands, and a new price makes the order inactive."""
    for market in stage.markets("CUS"):
        if market.phase is Phase.PRE_SESSION:
            for order in [*market.bids, *market.asks]:
                if order.account == SPREADER and order.side == "buy":
                    yield stage.amend(market, order, stage.fair(market) * 98 // 100 - 1)
                elif order.account == SPREADER and order.quantity > 1:
                    yield Amend(stage.time, order.series, order.order_id, SPREADER, quantity=1)


def park_orders(stage: Stage) -> Commands:
    for market in stage.trading("GDU"):
        for order in [order for order in market.bids if order.account == SPREADER]:
            if order.bait_of is None:
                yield Inactivate(stage.time, order.series, order.order_id, SPREADER)


def take_up_inactive_orders(stage: Stage) -> Commands:
    """The long-lived ones go back in the book. The rest are out of date."""
    for market in list(stage.state.markets.values()):
        if market.phase is Phase.TRADING:
            for order in list(market.inactive.values()):
                if order.account == SPREADER:
                    yield Activate(stage.time, order.series, order.order_id, SPREADER)
                elif order.account in CROWD:
                    yield stage.cancel(order)


def spread(root: str, side: Side, stage: Stage) -> Commands:
    """A bid rests and makes baits. An offer meets it, unless a bait has traded first."""
    for near, far in _months(stage, root, 2):
        series = spread_code(near.series, far.series)
        book = stage.state.markets.get(series)
        if side == "buy":
            price = near.listing.price(stage.fair(far) - stage.fair(near))
            yield New(stage.time, series, stage.order_id(), SPREADER, side, price, 6)
        elif book is not None and book.bids.best is not None:
            price = near.listing.price(book.bids.best)
            account = crowd.trader(stage, far, side, but=SPREADER)
            yield New(stage.time, series, stage.order_id(), account, side, price, 6, validity="fak")


def butterfly(root: str, sides: tuple[Side, ...], stage: Stage) -> Commands:
    for near, middle, far in _months(stage, root, 3):
        legs = f"buy 1 {near.series}; sell 2 {middle.series}; buy 1 {far.series}"
        price = near.listing.price(stage.fair(near) - 2 * stage.fair(middle) + stage.fair(far))
        for side, account in zip(sides, crowd.some(stage, 2), strict=False):
            yield TailorMade(stage.time, legs, stage.order_id(), account, side, price, 3)


def non_standard(stage: Stage) -> Commands:
    for near, far in _months(stage, "CUS", 2):
        if near.asks.best and far.bids.best:
            legs = (
                f"buy 1 {near.series} @ {near.listing.price(near.asks.best)}; "
                f"sell 2 {far.series} @ {far.listing.price(far.bids.best)}"
            )
            yield NonStandard(stage.time, legs, stage.order_id(), crowd.trader(stage, near, "buy"))


def post_strategies(stage: Stage) -> Commands:
    for near, middle, far in _months(stage, "CUS", 3):
        for other in (middle, far):
            legs = f"buy 5 {near.series}; sell 5 {other.series}"
            price = near.listing.price(5 * (stage.fair(near) - stage.fair(other) - 20))
            yield BulletinPost(stage.time, legs, stage.order_id(), SPREADER, price)


def settle_strategies(stage: Stage) -> Commands:
    """The first is repriced to the market and accepted; the other is withdrawn."""
    posts = [post for post in stage.state.combinations.board.values() if post.account == SPREADER]
    for index, post in enumerate(posts):
        near, far = (stage.state.markets[leg.series] for leg in post.legs[:2])
        sold, bought = near.bids.best, far.asks.best
        if index or not sold or not bought:
            yield BulletinCancel(stage.time, post.order_id, SPREADER)
            continue
        net = near.listing.price(5 * (sold - bought))
        yield BulletinAmend(stage.time, post.order_id, SPREADER, net)
        legs = (
            f"sell 5 {near.series} @ {near.listing.price(sold)}; "
            f"buy 5 {far.series} @ {far.listing.price(bought)}"
        )
        account = crowd.trader(stage, far, "buy", but=SPREADER)
        yield BulletinAccept(stage.time, legs, post.order_id, account)


def _months(stage: Stage, root: str, count: int) -> list[list[Market]]:
    """The nearest months, once, or nothing if too few are trading."""
    markets = stage.trading(root)[:count]
    return [markets] if len(markets) == count else []


ROUTINES: tuple[tuple[str, Act], ...] = (
    ("05:00", new_day),
    ("08:40", change_before_the_session),
    ("09:20", take_up_inactive_orders),
    ("09:41", hedge),
    ("09:52", partial(spread, "CUS", "buy")),
    ("10:03", partial(spread, "CUS", "sell")),
    ("10:12", leave_long_lived_orders),
    ("10:26", partial(butterfly, "GDU", SIDES)),
    ("10:37", non_standard),
    ("11:05", post_strategies),
    ("11:21", settle_strategies),
    ("11:28", park_orders),
    ("11:44", partial(spread, "GDU", "buy")),
    ("11:56", partial(spread, "GDU", "sell")),
    ("13:40", take_up_inactive_orders),
    ("14:48", non_standard),
    ("15:35", transfer),
)
