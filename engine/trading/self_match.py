"""Self-match prevention: the newer of a participant's two orders that would trade is cancelled.

It covers continuous trading. Auctions, block trades and the bulletin board are left alone.
"""

from collections.abc import Iterable

from engine.book.market import Market
from engine.book.orders import BookSide, Order
from engine.state.exchange import ExchangeState

Accounts = frozenset[str]

NOBODY: Accounts = frozenset()
REASON = "Self-match prevention: it would have traded with an order of the same participant"


def own_accounts(state: ExchangeState, market: Market, account: str) -> Accounts:
    """The accounts that this one must not trade with."""
    if not market.product.self_match_prevention:
        return NOBODY
    return state.schedule.terms.kept_apart.get(account, NOBODY)


def first_own(orders: Iterable[Order], own: Accounts) -> Order | None:
    return next((order for order in orders if order.account in own), None) if own else None


def is_reached(side: BookSide, reach: int, quantity: int, own: Accounts) -> bool:
    """Whether an incoming order would come to one of its own before it was filled."""
    for resting in side:
        if quantity <= 0 or (resting.price or 0) * side.sign < reach:
            break
        if resting.account in own:
            return True
        quantity -= resting.quantity
    return False
