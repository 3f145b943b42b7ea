"""Block trades (Rules 815A and 1218)."""

from engine.book.market import Market
from engine.book.orders import Party
from engine.commands import Block
from engine.events import BlockRefused
from engine.state.exchange import ExchangeState, Refusal
from engine.trading import checks, gate, off_book
from engine.trading.combinations import legs
from engine.trading.combinations.implied import OPPOSITE
from engine.trading.combinations.legs import LegOrder

_WHAT = "Block trades"


def block(state: ExchangeState, command: Block) -> None:
    """The largest order and the price limits are rules of the order book, and do not apply."""
    account, counterparty = command.account, command.counterparty
    if not account or not counterparty or account == counterparty:
        raise Refusal("A block trade needs an account and a different counterparty")
    wanted = _legs(state, command)
    if state.gated:
        for leg in wanted:
            market, side, quantity, _ = leg
            pending = legs.others_bought(wanted, leg)
            gate.check_account(state, market, account, side, quantity, None, pending)
            try:
                gate.check_account(
                    state, market, counterparty, OPPOSITE[side], quantity, None, -pending
                )
            except Refusal:  # Its limits and its position are not the sender's to know.
                raise Refusal("The counterparty may not take this trade") from None
    own = Party(command.order_id or None, account, command.client)
    other = Party(None, counterparty, command.counterparty_client)
    off_book.register(state, wanted, own, other, "block")


def _legs(state: ExchangeState, command: Block) -> list[LegOrder]:
    if command.legs:
        if command.price is not None or command.quantity:
            raise Refusal("A block trade has either legs, or a price and a quantity")
        wanted = legs.read(state, command.legs, True, _WHAT)
        _check_size(state, command, [(leg.market, leg.quantity) for leg in wanted])
        return wanted
    market = state.outright(command.series)
    checks.check_countable(command.quantity)
    # First, so that no other fault keeps an undersized block from being flagged.
    _check_size(state, command, [(market, command.quantity)])
    checks.check_trading(market, _WHAT)
    if command.price is None or command.side is None:
        raise Refusal("A block trade needs a price and a side")
    price = checks.to_ticks(market, command.price)
    return [LegOrder(market, command.side, command.quantity, price)]


def _check_size(state: ExchangeState, command: Block, sizes: list[tuple[Market, int]]) -> None:
    """Every leg's contract must be designated, and one leg must reach its minimum."""
    undesignated = [size for size in sizes if not size[0].product.block_minimum]
    nearest = max(sizes, key=lambda size: size[1] - size[0].product.block_minimum)
    market, quantity = undesignated[0] if undesignated else nearest
    minimum = market.product.block_minimum
    if 0 < minimum <= quantity:
        return
    state.events.append(
        BlockRefused(
            state.now, market.series, command.account, command.counterparty, quantity, minimum,
            command.order_id,
        )
    )  # fmt: skip
    if minimum:
        raise Refusal(f"A block of {quantity:,} is under the minimum of {minimum:,} (Rule 815A)")
    raise Refusal(f"{market.listing.root} is not designated for block trades (Rule 815A)")
