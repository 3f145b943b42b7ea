"""Block trades (Rules 815A and 1218)."""

from engine import checks, off_book
from engine.access import gate
from engine.book import Party
from engine.combinations import legs
from engine.combinations.implied import OPPOSITE
from engine.combinations.legs import LegOrder
from engine.commands import Block
from engine.events import BlockRefused
from engine.floor import Floor, Refusal

_WHAT = "Block trades"


def block(floor: Floor, command: Block) -> None:
    """The largest order and the price limits are rules of the order book, and do not apply."""
    wanted = _legs(floor, command)
    account, counterparty = command.account, command.counterparty
    if not account or not counterparty or account == counterparty:
        raise Refusal("A block trade needs an account and a different counterparty")
    _check_size(floor, command, wanted)
    if floor.gated:
        for leg in wanted:
            market, side, quantity, _ = leg
            pending = legs.others_bought(wanted, leg)
            gate.check_account(floor, market, account, side, quantity, None, pending)
            try:
                gate.check_account(
                    floor, market, counterparty, OPPOSITE[side], quantity, None, -pending
                )
            except Refusal:  # Its limits and its position are not the sender's to know.
                raise Refusal("The counterparty may not take this trade") from None
    own, other = Party(command.order_id or None, account), Party(None, counterparty)
    off_book.register(floor, wanted, own, other, "block")


def _legs(floor: Floor, command: Block) -> list[LegOrder]:
    if command.legs:
        if command.price is not None or command.quantity:
            raise Refusal("A block trade has either legs, or a price and a quantity")
        return legs.read(floor, command.legs, True, _WHAT)
    market = floor.outright(command.series)
    checks.check_trading(market, _WHAT)
    checks.check_countable(command.quantity)
    if command.price is None or command.side is None:
        raise Refusal("A block trade needs a price and a side")
    price = checks.to_ticks(market, command.price)
    return [LegOrder(market, command.side, command.quantity, price)]


def _check_size(floor: Floor, command: Block, wanted: list[LegOrder]) -> None:
    """Every leg's contract must be designated, and one leg must reach its minimum."""
    undesignated = [leg for leg in wanted if not leg.market.product.block_minimum]
    nearest = max(wanted, key=lambda leg: leg.quantity - leg.market.product.block_minimum)
    market, _, quantity, _ = undesignated[0] if undesignated else nearest
    minimum = market.product.block_minimum
    if 0 < minimum <= quantity:
        return
    floor.events.append(
        BlockRefused(
            floor.now, market.series, command.account, command.counterparty, quantity, minimum,
            command.order_id,
        )
    )  # fmt: skip
    if minimum:
        raise Refusal(f"A block of {quantity:,} is under the minimum of {minimum:,} (Rule 815A)")
    raise Refusal(f"{market.listing.root} is not designated for block trades (Rule 815A)")
