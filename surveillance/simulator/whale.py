"""A holder that builds a position past its limit through two brokers, and is made to cut it."""

from engine.book.market import Market
from engine.commands import Side
from surveillance.simulator.cast import CROWD, WHALE
from surveillance.simulator.routines import block
from surveillance.simulator.stage import OTHER, SIGN, Commands, Stage

ROOTS = ("TCH", "HKB")
_SPARE = "XUS"
"""The amendments raise the others' limits above what the crowd can sell without reporting."""


def build(root: str, side: Side, share: float, stage: Stage) -> Commands:
    """Up to `share` of the limit, from so many firms that none of them has much to report."""
    for market, limit in _choices(stage, root)[:1]:
        least = market.product.block_minimum
        size = int(limit / len(CROWD) * stage.random.uniform(0.9, 1.2)) // 10 * 10
        for other in sorted(CROWD, key=lambda a: -SIGN[side] * market.positions.get(a, 0)):
            wanted = int(limit * share) - SIGN[side] * _held(market)
            if wanted <= 0 or not least:
                return
            account = min(WHALE, key=lambda a: abs(market.positions.get(a, 0)))
            yield block(stage, market, account, other, side, max(min(size, wanted), least))


def unwind(stage: Stage) -> Commands:
    for market in (m for root in (*ROOTS, _SPARE, "CUS") for m in stage.trading(root)):
        least = market.product.block_minimum
        for account in WHALE:
            side: Side = "buy" if market.positions.get(account, 0) > 0 else "sell"
            for other in sorted(CROWD, key=lambda a: SIGN[side] * market.positions.get(a, 0)):
                left = abs(market.positions.get(account, 0))
                if 0 < least <= left:
                    size = min(max(abs(market.positions.get(other, 0)), least), left)
                    size = left if left - size < least else size
                    yield block(stage, market, account, other, OTHER[side], size)


def _held(market: Market) -> int:
    return sum(market.positions.get(account, 0) for account in WHALE)


def _choices(stage: Stage, root: str) -> list[tuple[Market, int]]:
    """Series with their limits: USD/CNH's spot month in its last days, else a stock future."""
    choices = []
    for market in stage.trading("CUS")[:1]:
        product, last = market.product, market.listing.last_trading_day
        calendar = stage.terms.calendar_of(product)
        if last and calendar.shift(last, 1 - product.spot_month_days) <= market.trade_date < last:
            choices.append((market, product.spot_month_limit))
    for each in (root, *ROOTS, _SPARE):
        lasting = [m for m in stage.trading(each) if m.listing.last_trading_day != m.trade_date]
        choices += [(market, market.product.month_limit) for market in lasting[:1]]
    return sorted(
        ((market, limit) for market, limit in choices if limit),
        key=lambda choice: choice[1] > len(CROWD) * choice[0].product.large_position,
    )
