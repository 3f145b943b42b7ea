"""What the schedule's events do to the markets."""

from engine import cooling_off, opening
from engine.book import Order
from engine.events import Closed, DayStarted, Event, Expired, Listed, PhaseChanged, Revised
from engine.floor import Floor
from engine.market import Market
from engine.terms import Terms
from engine.timetable import AUCTION_PHASES, Phase, Session


def follow(floor: Floor, events: list[Event], before: Terms) -> None:
    """Pass the schedule's events on, each with its consequences. `before` were the terms."""
    for event in events:
        match event:
            case Listed():
                _list(floor, event)
            case PhaseChanged():
                enter_phase(floor, floor.markets[event.series], event.phase, event.session)
            case Closed():
                _close(floor, floor.markets[event.series], event.session)
                floor.events.append(event)
            case Expired():
                market = floor.markets.pop(event.series)
                for order in market.orders():
                    floor.cancel(market, order, "lapsed", "The series expired")
                floor.events.append(event)
            case Revised() | DayStarted():
                floor.events.append(event)
                _take_terms(floor, before)
            case _:
                floor.events.append(event)


def enter_phase(floor: Floor, market: Market, phase: Phase, session: Session | None) -> None:
    was = market.phase
    if phase is not Phase.TRADING:
        cooling_off.end(floor, market)
    market.phase, market.session = phase, session
    market.vcm.follow(market.product, market.listing, session)
    floor.events.append(PhaseChanged(floor.now, market.series, phase, session))
    if phase in AUCTION_PHASES:
        if was not in AUCTION_PHASES or was is phase:
            opening.call(floor, market)
    elif phase is Phase.MATCHED or (phase is Phase.TRADING and _needs_auction(market)):
        opening.allocate(floor, market)


def _needs_auction(market: Market) -> bool:
    """A pre-open cut short, by new hours or the weather, must not leave a crossed book."""
    bid, ask = market.bids.best, market.asks.best
    crossed = bid is not None and ask is not None and bid >= ask
    return crossed or bool(market.bids.auction or market.asks.auction)


def _list(floor: Floor, event: Listed) -> None:
    terms = floor.schedule.terms
    market = floor.markets.get(event.series)
    if market is not None and market.listing.tick == event.listing.tick:
        market.listing = event.listing
    else:
        old, market = market, Market(event.listing, terms.products[event.listing.root])
        floor.markets[event.series] = market
        if old is not None:
            for order in old.orders():
                floor.cancel(old, order, "exchange", "The tick changed")
            market.phase, market.session = old.phase, old.session
        _take_previous_close(market, terms)
    market.vcm.follow(market.product, market.listing, market.session)
    floor.events.append(event)


def _take_terms(floor: Floor, before: Terms) -> None:
    terms = floor.schedule.terms
    if terms is before:
        return
    for series, market in floor.markets.items():
        market.product = terms.products[market.listing.root]
        market.vcm.follow(market.product, market.listing, market.session)
        if terms.previous_close.get(series) != before.previous_close.get(series):
            _take_previous_close(market, terms)
            if market.phase in AUCTION_PHASES:
                opening.call(floor, market)


def _take_previous_close(market: Market, terms: Terms) -> None:
    price = terms.previous_close.get(market.series)
    if price is not None:
        market.previous_close = round(price / market.listing.tick)


def _close(floor: Floor, market: Market, session: Session) -> None:
    for order in market.orders():
        if _lapses(floor, market, order, session):
            floor.cancel(market, order, "lapsed")
    if market.last_day_price is not None:
        market.previous_close, market.last_day_price = market.last_day_price, None


def _lapses(floor: Floor, market: Market, order: Order, session: Session) -> bool:
    if order.validity == "gtd" and order.good_till is not None:
        calendar = floor.schedule.terms.calendar_of(market.product)
        return not session.after_hours and order.good_till < calendar.shift(session.trade_date, 1)
    return order.validity != "gte"
