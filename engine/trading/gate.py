"""The checks on who sends a command. They run only while `state.gated`."""

from engine.book.market import Market
from engine.book.orders import Order
from engine.clock import SECOND
from engine.commands import BulletinCancel, Cancel, Command, Inactivate, KillSwitch, Side
from engine.state.exchange import ExchangeState, Refusal

# A throttle must not leave a participant unable to get out of the market.
_NEVER_THROTTLED = (Cancel, Inactivate, BulletinCancel, KillSwitch)


def review(state: ExchangeState) -> None:
    """Call this whenever the terms or the restrictions change."""
    held = state.restrictions
    state.gated = bool(held.cut_off or held.throttles or held.risk or held.killed) or any(
        participant.restricted for participant in state.schedule.terms.participants.values()
    )


def admit(state: ExchangeState, command: Command) -> None:
    """Rule 1201(e): the cut-off and the throttle."""
    if command.sender != "participant":
        return
    account = getattr(command, "account", "")
    if not account and (order := state.orders.get(getattr(command, "order_id", ""))):
        account = order.account
    participant = state.schedule.terms.participant_of(account)
    _check_connected(state, participant)
    sent = state.restrictions.throttles.get(participant)
    if sent is not None and not isinstance(command, _NEVER_THROTTLED):
        if len(sent) == sent.maxlen and state.now - sent[0] < SECOND:
            raise Refusal(
                f"{participant} is throttled to {len(sent):,} commands a second (Rule 1201(e))"
            )
        sent.append(state.now)


def check_size(state: ExchangeState, account: str, quantity: int) -> None:
    terms = state.schedule.terms
    code = terms.participant_of(account)
    participant = terms.participants.get(code)
    if participant is not None and 0 < participant.max_order_quantity < quantity:
        raise Refusal(
            f"The quantity {quantity:,} is above {code}'s largest order, "
            f"{participant.max_order_quantity:,} (Rule 1208B)"
        )


def check_account(
    state: ExchangeState,
    market: Market,
    account: str,
    side: Side,
    quantity: int,
    replaced: Order | None = None,
    pending: int = 0,
) -> None:
    """Approval and risk controls. `pending` is what the same command's other legs would buy."""
    terms, product_class = state.schedule.terms, market.product.product_class
    code = terms.participant_of(account)
    _check_connected(state, code)
    participant = terms.participants.get(code)
    if participant is not None and product_class not in participant.approved_classes:
        raise Refusal(f"{code} is not approved to trade {product_class} products")
    if account in state.restrictions.killed:
        raise Refusal(f"The kill switch is on for {account} (Rule 1205A)")
    risk = state.restrictions.risk.get(account)
    if risk is None:
        return
    if 0 < risk.max_quantity < quantity:
        raise Refusal(
            f"The quantity {quantity:,} is above {account}'s own limit of "
            f"{risk.max_quantity:,} (Rule 1205A)"
        )
    change = _net(market, side, quantity) + pending
    if risk.max_position and change:
        way = 1 if change > 0 else -1
        worst = abs(change) + _exposure(state, market.listing.root, account, way, replaced)
        if worst > risk.max_position:
            raise Refusal(
                f"{account} could reach {worst:,} {'long' if way > 0 else 'short'}, above its own "
                f"limit of {risk.max_position:,} (Rule 1205A)"
            )


def _check_connected(state: ExchangeState, participant: str) -> None:
    if participant in state.restrictions.cut_off:
        raise Refusal(f"{participant} is cut off from the exchange (Rule 1201(e))")


def _net(market: Market, side: Side, quantity: int) -> int:
    each = sum(ratio for _, ratio in market.legs) if market.legs else 1
    return each * quantity * market.side(side).sign


def _exposure(
    state: ExchangeState, root: str, account: str, way: int, replaced: Order | None
) -> int:
    """The net position, counted `way`, if every resting order that adds to it filled."""
    total = 0
    for market in state.markets.values():
        if market.listing.root == root:
            total += way * market.positions.get(account, 0)
            total += sum(
                max(0, way * _net(market, order.side, order.quantity))
                for order in (*market.bids, *market.asks)
                if order.account == account and order is not replaced and order.bait_of is None
            )
    return total
