"""Tailor-made combinations (Metal Procedures 3.8, Stock Futures Procedures 4.10)."""

from engine.book.market import Market
from engine.commands import DeleteCombination, New, TailorMade
from engine.events import TailorMadeRefused
from engine.state.exchange import ExchangeState, Refusal
from engine.trading import entry
from engine.trading.combinations import books, legs
from engine.trading.combinations.legs import LegOrder


def enter(state: ExchangeState, command: TailorMade) -> None:
    """Legs that are already listed, or their mirror image, send the order to that book."""
    wanted = legs.read(state, command.legs, False, "Tailor-made combinations")
    order = New(
        state.now, "", command.order_id, command.account, command.side, command.price,
        command.quantity, client=command.client,
    )  # fmt: skip
    for book in state.combinations.books.values():
        if book.listing.tailor_made and book.listing.legs == legs.ratios(wanted, -1):
            order.side = "sell" if order.side == "buy" else "buy"
            order.price = command.price.copy_negate()
        elif not (book.listing.tailor_made and book.listing.legs == legs.ratios(wanted)):
            continue
        order.series = book.series
        break
    else:
        _create(state, wanted, order)
    entry.new(state, order)


def delete(state: ExchangeState, command: DeleteCombination) -> None:
    book = state.market(command.series)
    if not book.listing.tailor_made:
        raise Refusal(f"{book.series} is not a tailor-made combination")
    books.delist(state, book, "exchange", "The combination was deleted")
    text = f"The tailor-made combination {book.series} is deleted and its orders are cancelled."
    state.announce("combination", book.series, text)


def strategy(ratios: list[int]) -> str | None:
    """The name of the strategy that has these ratios, nearest month or lowest strike first."""
    shape = [ratio if ratios[0] > 0 else -ratio for ratio in ratios]
    if len(shape) == 2 and shape[1] < 0:
        return "spread" if shape == [1, -1] else "ratio_spread"
    if set(shape) == {1}:
        return "strip"
    return {(1, -2, 1): "butterfly", (1, -1, -1, 1): "condor"}.get(tuple(shape))


def _create(state: ExchangeState, wanted: list[LegOrder], order: New) -> None:
    first, combinations = wanted[0].market, state.combinations
    fault = _fault(wanted)
    if fault:
        text = legs.as_text(legs.ratios(wanted))
        state.events.append(
            TailorMadeRefused(state.now, first.series, order.order_id, order.account, text, fault)
        )
        raise Refusal(fault)
    participant = state.schedule.terms.participant_of(order.account)
    _check_caps(state, first, participant)
    root = first.listing.root
    order.series = f"TMC_{root}_{combinations.numbers[root] + 1}"
    book = books.draft(state, order.series, tuple((leg.market, leg.bought) for leg in wanted), True)
    entry.check_new(state, book, order)  # It is created only with a live order.
    combinations.numbers[root] += 1
    combinations.created[first.trade_date, participant] += 1
    books.publish(state, book)
    text = f"{book.series} is listed for today: {legs.as_text(book.listing.legs)}."
    state.announce("combination", book.series, text)


def _fault(wanted: list[LegOrder]) -> str | None:
    markets, ratios = [leg.market for leg in wanted], [leg.bought for leg in wanted]
    product = markets[0].product
    for market in markets:
        if not market.product.tailor_made_strategies:
            return f"{market.listing.root} takes no tailor-made combinations"
    if not 1 < len(wanted) <= product.tailor_made_max_legs:
        return f"A tailor-made combination has 2 to {product.tailor_made_max_legs} legs"
    sizes = [abs(ratio) for ratio in ratios]
    if min(sizes) != 1 or max(sizes) > product.tailor_made_max_ratio:
        return f"The legs' ratios must run from 1 to at most {product.tailor_made_max_ratio}"
    if len({(m.product.multiplier, m.product.currency, m.listing.tick) for m in markets}) > 1:
        return "The legs must have the same contract size, currency and tick"
    if strategy(ratios) == "spread" and books.is_standard(*markets):
        return "That is already a standard combination"
    if strategy(ratios) not in product.tailor_made_strategies:
        names = ", ".join(product.tailor_made_strategies).replace("_", " ")
        return f"The legs are not a prescribed strategy: {names}"
    return None


def _check_caps(state: ExchangeState, first: Market, participant: str) -> None:
    product, combinations = first.product, state.combinations
    listed = sum(book.listing.tailor_made for book in combinations.books.values())
    if 0 < product.tailor_made_limit <= listed:
        raise Refusal(
            f"The exchange already lists its limit of {listed:,} tailor-made combinations"
        )
    own = state.schedule.terms.participants.get(participant)
    limit = (own.tailor_made_limit if own else 0) or product.tailor_made_participant_limit
    if 0 < limit <= combinations.created[first.trade_date, participant]:
        raise Refusal(f"{participant} has created its {limit:,} tailor-made combinations for today")
