"""Participants' own risk controls (Rules 1205A and 1205C)."""

from engine.access import gate
from engine.access.state import Risk
from engine.combinations import bulletin
from engine.commands import KillSwitch, KillSwitchOff, RiskLimits
from engine.events import KillSwitched, RiskLimitsSet
from engine.floor import Floor, Refusal
from engine.market import MAX_QUANTITY


def set_limits(floor: Floor, command: RiskLimits) -> None:
    account, risk = _named(command.account), Risk(command.max_quantity, command.max_position)
    if not all(0 <= limit <= MAX_QUANTITY for limit in risk):
        raise Refusal(f"A risk limit must be from 0, for none, to {MAX_QUANTITY:,}")
    floor.restrictions.risk[account] = risk
    if not any(risk):
        del floor.restrictions.risk[account]
    gate.review(floor)
    floor.events.append(RiskLimitsSet(floor.now, "", account, *risk))


def kill(floor: Floor, command: KillSwitch) -> None:
    account = _named(command.account)
    if account in floor.restrictions.killed:
        raise Refusal(f"The kill switch is already on for {account}")
    floor.restrictions.killed.add(account)
    gate.review(floor)
    reason = "The kill switch was used"
    orders = [order for order in floor.entered_orders() if order.account == account]
    for order in orders:
        floor.cancel(floor.markets[order.series], order, "risk", reason)
    posts = bulletin.remove_where(floor, lambda post: post.account == account, reason)
    floor.events.append(
        KillSwitched(floor.now, "", account, True, len(orders) + posts, command.reason)
    )


def revive(floor: Floor, command: KillSwitchOff) -> None:
    if _named(command.account) not in floor.restrictions.killed:
        raise Refusal(f"The kill switch is not on for {command.account}")
    floor.restrictions.killed.remove(command.account)
    gate.review(floor)
    floor.events.append(KillSwitched(floor.now, "", command.account, False))


def _named(account: str) -> str:
    if not account:
        raise Refusal("A risk control needs an account")
    return account
