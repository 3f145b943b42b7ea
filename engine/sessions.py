"""What the schedule's events do to the markets."""

from decimal import Decimal

from engine import after_hours, cooling_off, opening
from engine.access import gate
from engine.book import Order
from engine.combinations import baits, books, bulletin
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
from engine.floor import Floor
from engine.market import MAX_TICKS, Market
from engine.terms import Terms
from engine.timetable import AUCTION_PHASES, Phase, Session


def follow(floor: Floor, events: list[Event], before: Terms) -> None:
    """Pass the schedule's events on, each with its consequences. `before` were the terms."""
    for event in events:
        match event:
            case Listed():
                _list(floor, event)
                continue
            case PhaseChanged():
                enter_phase(floor, floor.markets[event.series], event.phase, event.session)
                continue
            case Closed():
                _close(floor, floor.markets[event.series], event.session)
            case Expired():
                _expire(floor, floor.markets[event.series])
            case PositionSet():
                floor.markets[event.series].positions[event.account] = event.quantity
            case DayStarted():
                floor.combinations.forget_before(event.day)
        floor.events.append(event)
        if isinstance(event, Revised | DayStarted):
            _take_terms(floor, before)
    books.follow_legs(floor)


def enter_phase(floor: Floor, market: Market, phase: Phase, session: Session | None) -> None:
    was, market.scheduled = market.phase, phase
    if market.series in floor.suspended:
        phase = Phase.SUSPENDED
    if phase is was and session == market.session:
        return
    if phase is not Phase.TRADING:
        baits.withdraw(floor, market.listing.root, market.spreads)
    # A suspension shorter than the cooling-off does not lift its limits.
    if market.scheduled is not Phase.TRADING or _opens(session) != _opens(market.session):
        cooling_off.end(floor, market)
    market.phase, market.session = phase, session
    market.vcm.follow(market.product, market.listing, session)
    after_hours.set_limits(floor, market)
    market.review()
    floor.events.append(PhaseChanged(floor.now, market.series, phase, session))
    if phase in AUCTION_PHASES:
        if was not in AUCTION_PHASES or was is phase:
            opening.call(floor, market)
    elif phase is Phase.MATCHED or (phase is Phase.TRADING and _needs_auction(market)):
        opening.allocate(floor, market)


def _opens(session: Session | None) -> int | None:
    return None if session is None else session.opens


def _needs_auction(market: Market) -> bool:
    """A pre-open cut short, by new hours or the weather, must not leave a crossed book."""
    bid, ask = market.bids.best, market.asks.best
    crossed = bid is not None and ask is not None and bid >= ask
    return crossed or bool(market.bids.auction or market.asks.auction)


def _list(floor: Floor, event: Listed) -> None:
    terms, listing = floor.schedule.terms, event.listing
    market = floor.markets.get(event.series)
    if market is None:
        market = floor.markets[event.series] = Market(listing, terms.products[listing.root])
        _take_previous_close(market, terms)
    elif market.listing.tick != listing.tick:
        _change_tick(floor, market, event)
    market.listing = listing
    market.vcm.follow(market.product, listing, market.session)
    floor.events.append(event)
    if listing.root in floor.suspended and market.phase is not Phase.SUSPENDED:
        floor.suspended[market.series] = floor.suspended[listing.root]
        enter_phase(floor, market, market.scheduled, market.session)


def _change_tick(floor: Floor, market: Market, event: Listed) -> None:
    """Everything that is counted in the old tick goes, but for the previous close."""
    _empty(floor, market, "The tick changed")
    cooling_off.end(floor, market)
    if market.previous_close is not None:
        close = market.listing.price(market.previous_close)
        market.previous_close = _nearest_tick(close, event.listing.tick)
    market.last_price = market.last_day_price = None
    market.ticks.clear()
    market.vcm.forget()
    market.limit(None)


def _take_terms(floor: Floor, before: Terms) -> None:
    terms = floor.schedule.terms
    if terms is before:
        return
    gate.review(floor)
    floor.combinations.tops.clear()
    for series, market in floor.markets.items():
        market.product = terms.products[market.listing.root]
        market.vcm.follow(market.product, market.listing, market.session)
        if terms.previous_close.get(series) != before.previous_close.get(series):
            _take_previous_close(market, terms)
            if market.phase in AUCTION_PHASES:
                opening.call(floor, market)
    for market in floor.markets.values():
        if not market.legs:
            after_hours.set_limits(floor, market)
        market.review()


def _take_previous_close(market: Market, terms: Terms) -> None:
    price = terms.previous_close.get(market.series)
    if price is not None:
        market.previous_close = _nearest_tick(price, market.listing.tick)


def _nearest_tick(price: Decimal, tick: Decimal) -> int:
    return min(max(round(price / tick), 1), MAX_TICKS)


def _close(floor: Floor, market: Market, session: Session) -> None:
    for book in (market, *books.over(floor, market)):
        if book.listing.tailor_made and not session.after_hours:
            books.delist(floor, book, "lapsed", "A tailor-made combination lasts one day")
        for order in book.orders():
            if _lapses(floor, book, order, session):
                floor.cancel(book, order, "lapsed")
    bulletin.remove_over(floor, market, "Lapsed")
    market.quotes.clear()
    if market.last_day_price is not None:
        market.previous_close, market.last_day_price = market.last_day_price, None


def _expire(floor: Floor, market: Market) -> None:
    _empty(floor, market, "The series expired")
    del floor.markets[market.series]
    floor.suspended.pop(market.series, None)
    if ("suspension", market.series) in floor.standing:
        floor.announce("suspension", market.series, f"{market.series} expired while suspended.")


def _empty(floor: Floor, market: Market, reason: str) -> None:
    for book in books.over(floor, market):
        books.delist(floor, book, "lapsed", reason)
    bulletin.remove_over(floor, market, reason)
    for order in market.orders():
        floor.cancel(market, order, "lapsed", reason)


def _lapses(floor: Floor, market: Market, order: Order, session: Session) -> bool:
    if order.validity == "gtd" and order.good_till is not None:
        calendar = floor.schedule.terms.calendar_of(market.product)
        return not session.after_hours and order.good_till < calendar.shift(session.trade_date, 1)
    return order.validity != "gte"
