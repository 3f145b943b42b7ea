"""What the schedule's events do to the markets."""

from decimal import Decimal

from engine.book.market import MAX_TICKS, Market
from engine.book.orders import Order
from engine.book.tape import Tape
from engine.events import (
    Closed,
    DayStarted,
    Event,
    Expired,
    Listed,
    PhaseChanged,
    PositionSet,
    Revised,
)
from engine.rulebook.terms import Terms
from engine.rulebook.timetable import AUCTION_PHASES, Phase, Session
from engine.state.exchange import ExchangeState
from engine.trading import after_hours, cooling_off, gate, opening
from engine.trading.combinations import baits, books, bulletin


def follow(state: ExchangeState, events: list[Event], before: Terms) -> None:
    """Pass the schedule's events on, each with its consequences.

    `before` is the terms in force until this step.
    """
    for event in events:
        match event:
            case Listed():
                _list(state, event)
                continue
            case PhaseChanged():
                enter_phase(state, state.markets[event.series], event.phase, event.session)
                continue
            case Closed():
                _close(state, state.markets[event.series], event.session)
            case Expired():
                _expire(state, state.markets[event.series])
            case PositionSet():
                state.markets[event.series].positions[event.account] = event.quantity
            case DayStarted():
                state.combinations.forget_before(event.day)
        state.events.append(event)
        if isinstance(event, Revised | DayStarted):
            take_terms(state, before)
    books.follow_legs(state)


def enter_phase(
    state: ExchangeState, market: Market, phase: Phase, session: Session | None
) -> None:
    was, market.scheduled = market.phase, phase
    if market.series in state.suspended:
        phase = Phase.SUSPENDED
    if phase is was and session == market.session:
        return
    if phase is not Phase.TRADING:
        baits.withdraw(state, market.listing.root, market.spreads)
    # A suspension shorter than the cooling-off does not lift its limits.
    if market.scheduled is not Phase.TRADING or _opens(session) != _opens(market.session):
        cooling_off.end(state, market)
    market.phase, market.session = phase, session
    market.vcm.follow(market.product, market.listing, session)
    after_hours.set_limits(state, market)
    market.review()
    state.events.append(PhaseChanged(state.now, market.series, phase, session))
    if phase in AUCTION_PHASES:
        if was not in AUCTION_PHASES or was is phase:
            opening.call(state, market)
    elif phase is Phase.MATCHED or (phase is Phase.TRADING and _needs_auction(market)):
        opening.allocate(state, market)


def _opens(session: Session | None) -> int | None:
    return None if session is None else session.opens


def _needs_auction(market: Market) -> bool:
    """A pre-open cut short, by new hours or the weather, must not leave a crossed book."""
    bid, ask = market.bids.best, market.asks.best
    crossed = bid is not None and ask is not None and bid >= ask
    return crossed or bool(market.bids.auction or market.asks.auction)


def _list(state: ExchangeState, event: Listed) -> None:
    terms, listing = state.schedule.terms, event.listing
    market = state.markets.get(event.series)
    if market is None:
        market = state.markets[event.series] = Market(listing, terms.products[listing.root])
        take_previous_close(market, terms)
    elif market.listing.tick != listing.tick:
        _change_tick(state, market, event)
    market.listing = listing
    market.vcm.follow(market.product, listing, market.session)
    state.events.append(event)
    if listing.root in state.suspended and market.phase is not Phase.SUSPENDED:
        state.suspended[market.series] = state.suspended[listing.root]
        enter_phase(state, market, market.scheduled, market.session)


def _change_tick(state: ExchangeState, market: Market, event: Listed) -> None:
    """Everything that is counted in the old tick goes, but for the previous close."""
    _empty(state, market, "The tick changed")
    cooling_off.end(state, market)
    forget_prices(market, event.listing.tick)


def forget_prices(market: Market, new_tick: Decimal) -> None:
    if market.previous_close is not None:
        close = market.listing.price(market.previous_close)
        market.previous_close = _nearest_tick(close, new_tick)
    market.last_price = market.last_day_price = None
    market.ticks.clear()
    market.vcm.forget()
    market.tape = Tape()
    market.limit(None)


def take_terms(state: ExchangeState, before: Terms) -> None:
    terms = state.schedule.terms
    if terms is before:
        return
    gate.review(state)
    state.combinations.tops.clear()
    for series, market in state.markets.items():
        market.product = terms.products[market.listing.root]
        market.vcm.follow(market.product, market.listing, market.session)
        if terms.previous_close.get(series) != before.previous_close.get(series):
            take_previous_close(market, terms)
            if market.phase in AUCTION_PHASES:
                opening.call(state, market)
    for market in state.markets.values():
        if not market.legs:
            after_hours.set_limits(state, market)
        market.review()


def take_previous_close(market: Market, terms: Terms) -> None:
    price = terms.previous_close.get(market.series)
    if price is not None:
        market.previous_close = _nearest_tick(price, market.listing.tick)


def _nearest_tick(price: Decimal, tick: Decimal) -> int:
    return min(max(round(price / tick), 1), MAX_TICKS)


def _close(state: ExchangeState, market: Market, session: Session) -> None:
    for book in (market, *books.over(state, market)):
        if book.listing.tailor_made and not session.after_hours:
            books.delist(state, book, "lapsed", "A tailor-made combination lasts one day")
        for order in book.orders():
            if _lapses(state, book, order, session):
                state.cancel(book, order, "lapsed")
    bulletin.remove_over(state, market, "Lapsed")
    market.close_day()


def _expire(state: ExchangeState, market: Market) -> None:
    _empty(state, market, "The series expired")
    del state.markets[market.series]
    state.suspended.pop(market.series, None)
    if ("suspension", market.series) in state.standing:
        state.announce("suspension", market.series, f"{market.series} expired while suspended.")


def _empty(state: ExchangeState, market: Market, reason: str) -> None:
    for book in books.over(state, market):
        books.delist(state, book, "lapsed", reason)
    bulletin.remove_over(state, market, reason)
    for order in market.orders():
        state.cancel(market, order, "lapsed", reason)


def _lapses(state: ExchangeState, market: Market, order: Order, session: Session) -> bool:
    if order.validity == "gtd" and order.good_till is not None:
        calendar = state.schedule.terms.calendar_of(market.product)
        next_day = calendar.next_trading_day(session.trade_date)
        return not session.after_hours and order.good_till < next_day
    return order.validity != "gte"
