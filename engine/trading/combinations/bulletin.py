"""The bulletin board: whole strategies, posted and accepted (Currency Procedures 4.6)."""

from collections.abc import Callable

from engine.book.market import Market
from engine.book.orders import Party
from engine.commands import BulletinAccept, BulletinAmend, BulletinCancel, BulletinPost
from engine.events import BulletinPosted, BulletinRemoved
from engine.state.combinations import Post
from engine.state.exchange import ExchangeState, Refusal
from engine.trading import checks, off_book, striking
from engine.trading.combinations import legs
from engine.trading.combinations.legs import LegOrder

_WHAT = "Bulletin board orders"


def post(state: ExchangeState, command: BulletinPost) -> None:
    checks.check_id(state, command.order_id)
    if command.order_id in state.combinations.board:
        raise Refusal(f"A live order already has the id {command.order_id}")
    wanted = _read(state, command.legs, False, command.account)
    price = checks.to_ticks(wanted[0].market, command.price, signed=True)
    _put(state, command.order_id, command.account, command.client, wanted, price)


def amend(state: ExchangeState, command: BulletinAmend) -> None:
    old = _own(state, command.order_id, command.account)
    wanted = _read(state, command.legs or legs.as_text(old.legs), False, old.account)
    price = old.price
    if command.price is not None:
        price = checks.to_ticks(wanted[0].market, command.price, signed=True)
    elif wanted[0].market.listing.root != state.markets[old.legs[0].series].listing.root:
        raise Refusal("Legs in another product need a new price")
    _put(state, old.order_id, old.account, old.client, wanted, price)


def cancel(state: ExchangeState, command: BulletinCancel) -> None:
    _remove(state, _own(state, command.order_id, command.account), "Cancelled")


def accept(state: ExchangeState, command: BulletinAccept) -> None:
    posted = state.combinations.board.get(command.order_id)
    if posted is None:
        raise Refusal(f"No order {command.order_id} is on the bulletin board")
    if posted.account == command.account:
        raise Refusal("An account cannot accept its own order")
    taken = _read(state, command.legs, True, command.account)
    if legs.ratios(taken, -1) != posted.legs:
        raise Refusal(f"The legs must be the other side of: {legs.as_text(posted.legs)}")
    first = taken[0].market
    net = sum(leg.bought * leg.price for leg in taken)
    if net != -posted.price:
        raise Refusal(
            f"The legs come to {first.format_price(net)}, not {first.format_price(-posted.price)}"
        )
    product = first.product
    needed = max(product.bulletin_legs_in_market, len(taken) - product.bulletin_legs_off_market)
    if sum(map(_within_market, taken)) < min(needed, len(taken)):
        raise Refusal(f"At least {needed} legs must be priced within their bid and ask")

    taker = Party(None, command.account, command.client)
    maker = Party(posted.order_id, posted.account, posted.client)
    deal = off_book.register(state, taken, taker, maker, "bulletin")
    rivals = [rival for rival in state.combinations.board.values() if rival.legs == posted.legs]
    best = max(rivals, key=lambda rival: (rival.price, -rival.rank))
    if best is posted:
        _remove(state, posted, "Accepted")
    else:
        reason = f"Order {best.order_id} has priority, so the trade is struck out"
        striking.strike(state, deal.trades, reason)
        state.reject(command, reason)


def remove_where(state: ExchangeState, test: Callable[[Post], bool], reason: str) -> int:
    posts = list(filter(test, state.combinations.board.values()))
    for each in posts:
        _remove(state, each, reason)
    return len(posts)


def remove_over(state: ExchangeState, market: Market, reason: str) -> None:
    """Remove the strategies that have a leg in this series."""
    remove_where(state, lambda post: any(leg.series == market.series for leg in post.legs), reason)


def _read(state: ExchangeState, text: str, priced: bool, account: str) -> list[LegOrder]:
    wanted = legs.read(state, text, priced, _WHAT)
    product = wanted[0].market.product
    if not product.bulletin_board:
        raise Refusal(f"{product.root} has no bulletin board")
    if not 1 < len(wanted) <= product.bulletin_max_legs:
        raise Refusal(f"A strategy has 2 to {product.bulletin_max_legs} legs")
    listings = [leg.market.listing for leg in wanted]
    if len({x.root for x in listings}) > 1 or len({x.month for x in listings}) < len(wanted):
        raise Refusal("The legs must be different months of one product")
    if not account:
        raise Refusal("A bulletin board order needs an account")
    legs.check_orders(state, wanted, account)
    return wanted


def _put(
    state: ExchangeState,
    order_id: str,
    account: str,
    client: str,
    wanted: list[LegOrder],
    price: int,
) -> None:
    board, opposite = state.combinations.board, legs.ratios(wanted, -1)
    for rival in board.values():
        if rival.order_id != order_id and rival.legs == opposite and rival.price + price >= 0:
            raise Refusal(f"Order {rival.order_id} on the board would match it: accept that one")
    if order_id in board:
        _remove(state, board[order_id], "Amended")
    new = Post(order_id, account, legs.ratios(wanted), price, state.next_rank(), client)
    board[order_id] = new
    state.events.append(
        BulletinPosted(
            state.now, new.legs[0].series, order_id, account, legs.as_text(new.legs), price, client
        )
    )


def _own(state: ExchangeState, order_id: str, account: str) -> Post:
    posted = state.combinations.board.get(order_id)
    if posted is None or posted.account != account:
        raise Refusal(f"{account} has no order {order_id} on the bulletin board")
    return posted


def _remove(state: ExchangeState, posted: Post, reason: str) -> None:
    del state.combinations.board[posted.order_id]
    state.events.append(
        BulletinRemoved(state.now, posted.legs[0].series, posted.order_id, posted.account, reason)
    )


def _within_market(leg: LegOrder) -> bool:
    """A missing bid or ask sets no bound."""
    return (leg.market.bids.best or leg.price) <= leg.price <= (leg.market.asks.best or leg.price)
