"""Combinations with a book of their own: listing them, and keeping them in step with their legs."""

from engine.book.market import Market
from engine.events import Cause, Expired, Listed, PhaseChanged
from engine.rulebook.series import Leg, Listing, spread_code
from engine.rulebook.timetable import CHANGEABLE_PHASES, Phase
from engine.state.exchange import ExchangeState
from engine.trading.combinations import baits

_NO_RANK = 999
"""A combination is no contract month, so it must never pass for one of the nearest."""


def market(state: ExchangeState, series: str) -> Market:
    """Any series that takes orders. A standard spread is listed when it is first wanted."""
    if series not in state.markets:
        near_code, _, month = series.partition("/")
        near, far = state.markets.get(near_code), state.markets.get(near_code[:-2] + month)
        if near and far and is_standard(near, far) and series == spread_code(near_code, far.series):
            return publish(state, draft(state, series, ((near, -1), (far, 1))))
    return state.market(series)


def is_standard(near: Market, far: Market) -> bool:
    one, other = near.listing, far.listing
    return (
        near.product.spreads
        and one.root == other.root
        and one.right is other.right is None
        and one.month is not None
        and other.month is not None
        and one.month < other.month
    )


def draft(
    state: ExchangeState,
    series: str,
    legs: tuple[tuple[Market, int], ...],
    tailor_made: bool = False,
) -> Market:
    """A combination that orders can be checked against before anyone hears of it."""
    first = legs[0][0]
    listing = Listing(
        series,
        first.listing.root,
        first.listing.family,
        first.listing.tick,
        last_trading_day=first.listing.last_trading_day,
        rank=_NO_RANK,
        legs=tuple(Leg(leg.series, ratio) for leg, ratio in legs),
        tailor_made=tailor_made,
    )
    book = Market(listing, first.product)
    book.legs = legs
    book.phase, book.session = _phase(state, book), first.session
    book.review()
    return book


def publish(state: ExchangeState, book: Market) -> Market:
    state.add_combination(book)
    state.events.append(Listed(state.now, book.series, book.listing))
    state.events.append(PhaseChanged(state.now, book.series, book.phase, book.session))
    return book


def delist(state: ExchangeState, book: Market, cause: Cause, reason: str) -> None:
    baits.withdraw(state, book.listing.root, [book])
    for order in book.orders():
        state.cancel(book, order, cause, reason)
    for leg, _ in book.legs:
        if book in leg.spreads:
            leg.spreads.remove(book)
            leg.review()
    del state.markets[book.series], state.combinations.books[book.series]
    state.suspended.pop(book.series, None)
    if book.phase is not Phase.CLOSED:
        state.events.append(PhaseChanged(state.now, book.series, Phase.CLOSED, book.session))
    state.events.append(Expired(state.now, book.series))


def over(state: ExchangeState, leg: Market) -> list[Market]:
    """The combinations that have this series as a leg."""
    books = state.combinations.books.values()
    return [book for book in books if any(market is leg for market, _ in book.legs)]


def follow_legs(state: ExchangeState) -> None:
    for book in state.combinations.books.values():
        phase, session = _phase(state, book), book.legs[0][0].session
        if phase is not book.phase or (phase is not Phase.CLOSED and session != book.session):
            book.phase, book.session = phase, session
            state.events.append(PhaseChanged(state.now, book.series, phase, session))


def _phase(state: ExchangeState, book: Market) -> Phase:
    """A combination has no auction: until all its legs trade, its orders can only be cut back."""
    phases = {leg.phase for leg, _ in book.legs}
    if Phase.SUSPENDED in phases or book.series in state.suspended:
        return Phase.SUSPENDED
    if phases == {Phase.TRADING}:
        return Phase.TRADING
    return Phase.PRE_SESSION if phases <= CHANGEABLE_PHASES else Phase.CLOSED
