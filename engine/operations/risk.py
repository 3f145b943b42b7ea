"""Participants' own risk controls (Rules 1205A and 1205C)."""

from decimal import Decimal

from engine.book.market import MAX_QUANTITY, Market
from engine.commands import KillSwitch, KillSwitchOff, RiskLimits
from engine.events import KillSwitched, RiskLimitsSet
from engine.rulebook.timetable import AUCTION_PHASES
from engine.state.access import Risk
from engine.state.exchange import ExchangeState, Refusal
from engine.trading import gate, opening
from engine.trading.combinations import bulletin


def set_limits(state: ExchangeState, command: RiskLimits) -> None:
    account, risk = _named(command.account), Risk(command.max_quantity, command.max_position)
    if not all(0 <= limit <= MAX_QUANTITY for limit in risk):
        raise Refusal(f"A risk limit must be from 0, for none, to {MAX_QUANTITY:,}")
    state.restrictions.risk[account] = risk
    if not any(risk):
        del state.restrictions.risk[account]
    gate.review(state)
    state.events.append(RiskLimitsSet(state.now, "", account, *risk))


def kill(state: ExchangeState, command: KillSwitch) -> None:
    account = _named(command.account)
    if account in state.restrictions.killed:
        raise Refusal(f"The kill switch is already on for {account}")
    state.restrictions.killed.add(account)
    gate.review(state)
    reason = "The kill switch was used"
    orders = [order for order in state.entered_orders() if order.account == account]
    markets = [state.markets[series] for series in sorted({order.series for order in orders})]
    before = [_opening_price(market) for market in markets]
    for order in orders:
        state.cancel(state.markets[order.series], order, "risk", reason)
    openings = tuple(
        (market.series, was, now)
        for market, was in zip(markets, before, strict=True)
        if (now := _opening_price(market)) != was
    )
    posts = bulletin.remove_where(state, lambda post: post.account == account, reason)
    state.events.append(
        KillSwitched(state.now, "", account, True, len(orders) + posts, command.reason, openings)
    )


def _opening_price(market: Market) -> Decimal | None:
    found = opening.calculated(market) if market.phase in AUCTION_PHASES else None
    return market.listing.price(found.price) if found else None


def revive(state: ExchangeState, command: KillSwitchOff) -> None:
    if _named(command.account) not in state.restrictions.killed:
        raise Refusal(f"The kill switch is not on for {command.account}")
    state.restrictions.killed.remove(command.account)
    gate.review(state)
    state.events.append(KillSwitched(state.now, "", command.account, False))


def _named(account: str) -> str:
    if not account:
        raise Refusal("A risk control needs an account")
    return account
