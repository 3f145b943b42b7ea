"""The bulletin board: whole strategies, posted and accepted (Currency Procedures 4.6)."""

from collections.abc import Callable

from engine import checks, off_book
from engine.book import Party
from engine.combinations import legs
from engine.combinations.legs import LegOrder
from engine.combinations.state import Post
from engine.commands import BulletinAccept, BulletinAmend, BulletinCancel, BulletinPost
from engine.events import BulletinPosted, BulletinRemoved
from engine.floor import Floor, Refusal
from engine.market import Market

_WHAT = "Bulletin board orders"


def post(floor: Floor, command: BulletinPost) -> None:
    checks.check_id(floor, command.order_id)
    if command.order_id in floor.combinations.board:
        raise Refusal(f"A live order already has the id {command.order_id}")
    wanted = _read(floor, command.legs, False, command.account)
    price = checks.to_ticks(wanted[0].market, command.price, signed=True)
    _put(floor, command.order_id, command.account, wanted, price)


def amend(floor: Floor, command: BulletinAmend) -> None:
    old = _own(floor, command.order_id, command.account)
    wanted = _read(floor, command.legs or legs.spell(old.legs), False, old.account)
    price = old.price
    if command.price is not None:
        price = checks.to_ticks(wanted[0].market, command.price, signed=True)
    elif wanted[0].market.listing.root != floor.markets[old.legs[0].series].listing.root:
        raise Refusal("Legs in another product need a new price")
    _put(floor, old.order_id, old.account, wanted, price)


def cancel(floor: Floor, command: BulletinCancel) -> None:
    _remove(floor, _own(floor, command.order_id, command.account), "Cancelled")


def accept(floor: Floor, command: BulletinAccept) -> None:
    posted = floor.combinations.board.get(command.order_id)
    if posted is None:
        raise Refusal(f"No order {command.order_id} is on the bulletin board")
    if posted.account == command.account:
        raise Refusal("An account cannot accept its own order")
    taken = _read(floor, command.legs, True, command.account)
    if legs.ratios(taken, -1) != posted.legs:
        raise Refusal(f"The legs must be the other side of: {legs.spell(posted.legs)}")
    first = taken[0].market
    net = sum(leg.bought * leg.price for leg in taken)
    if net != -posted.price:
        raise Refusal(f"The legs come to {first.spell(net)}, not {first.spell(-posted.price)}")
    product = first.product
    needed = max(product.bulletin_legs_in_market, len(taken) - product.bulletin_legs_off_market)
    if sum(map(_within_market, taken)) < min(needed, len(taken)):
        raise Refusal(f"At least {needed} legs must be priced within their bid and ask")

    taker, maker = Party(None, command.account), Party(posted.order_id, posted.account)
    deal = off_book.register(floor, taken, taker, maker, "bulletin")
    rivals = [rival for rival in floor.combinations.board.values() if rival.legs == posted.legs]
    best = max(rivals, key=lambda rival: (rival.price, -rival.rank))
    if best is posted:
        _remove(floor, posted, "Accepted")
    else:
        reason = f"Order {best.order_id} has priority, so the trade is struck out"
        off_book.strike(floor, deal, reason)
        floor.reject(command, reason)


def remove_where(floor: Floor, test: Callable[[Post], bool], reason: str) -> int:
    posts = list(filter(test, floor.combinations.board.values()))
    for each in posts:
        _remove(floor, each, reason)
    return len(posts)


def remove_over(floor: Floor, market: Market, reason: str) -> None:
    """Remove the strategies that have a leg in this series."""
    remove_where(floor, lambda post: any(leg.series == market.series for leg in post.legs), reason)


def _read(floor: Floor, text: str, priced: bool, account: str) -> list[LegOrder]:
    wanted = legs.read(floor, text, priced, _WHAT)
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
    legs.check_orders(floor, wanted, account)
    return wanted


def _put(floor: Floor, order_id: str, account: str, wanted: list[LegOrder], price: int) -> None:
    board, opposite = floor.combinations.board, legs.ratios(wanted, -1)
    for rival in board.values():
        if rival.order_id != order_id and rival.legs == opposite and rival.price + price >= 0:
            raise Refusal(f"Order {rival.order_id} on the board would match it: accept that one")
    if order_id in board:
        _remove(floor, board[order_id], "Amended")
    board[order_id] = new = Post(order_id, account, legs.ratios(wanted), price, floor.next_rank())
    floor.events.append(
        BulletinPosted(
            floor.now, new.legs[0].series, order_id, account, legs.spell(new.legs), price
        )
    )


def _own(floor: Floor, order_id: str, account: str) -> Post:
    posted = floor.combinations.board.get(order_id)
    if posted is None or posted.account != account:
        raise Refusal(f"{account} has no order {order_id} on the bulletin board")
    return posted


def _remove(floor: Floor, posted: Post, reason: str) -> None:
    del floor.combinations.board[posted.order_id]
    floor.events.append(
        BulletinRemoved(floor.now, posted.legs[0].series, posted.order_id, posted.account, reason)
    )


def _within_market(leg: LegOrder) -> bool:
    """A missing bid or ask sets no bound."""
    return (leg.market.bids.best or leg.price) <= leg.price <= (leg.market.asks.best or leg.price)
