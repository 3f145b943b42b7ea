"""What past events did to listings, phases and price limits."""

from datetime import timedelta

from engine import events as e
from engine.book.market import Market, PriceLimits
from engine.book.vcm import Band
from engine.clock import to_date
from engine.history.past import Effects, Past, nothing
from engine.operations import phases
from engine.rulebook.timetable import Phase
from engine.state.timers import CoolingOffEnds
from engine.trading import after_hours


def _listed(past: Past, event: e.Listed) -> None:
    state, listing = past.state, event.listing
    product = state.schedule.terms.products[listing.root]
    if market := state.markets.get(event.series):
        if market.listing.tick != listing.tick:
            phases.forget_prices(market, listing.tick)
        market.listing = listing
        return
    if all(each.listing.root != listing.root for each in state.markets.values()):
        past.first_listed[listing.root] = event.time
    market = state.markets[event.series] = Market(listing, product)
    if listing.legs:
        market.legs = tuple((state.markets[leg.series], leg.ratio) for leg in listing.legs)
        state.add_combination(market)
        if listing.tailor_made:
            state.combinations.numbers[listing.root] = int(event.series.rpartition("_")[2])
            past.unclaimed.add(event.series)
        return
    phases.take_previous_close(market, state.schedule.terms)
    # A product's first series may join last night's session. A later one starts with its day.
    earlier = timedelta(days=past.first_listed.get(listing.root) == event.time)
    state.schedule.listed_on[event.series] = to_date(event.time, product.zone) - earlier


def _phase_changed(past: Past, event: e.PhaseChanged) -> None:
    state = past.state
    market = state.markets[event.series]
    market.phase, market.session = event.phase, event.session
    if market.legs:
        return
    if event.phase is Phase.SUSPENDED:
        state.suspended.setdefault(event.series, state.suspended.get(market.listing.root, 0))
    else:
        market.scheduled = event.phase
        state.suspended.pop(event.series, None)
    market.vcm.follow(market.product, market.listing, event.session)
    after_hours.set_limits(state, market)


def _closed(past: Past, event: e.Closed) -> None:
    past.state.markets[event.series].close_day()


def _expired(past: Past, event: e.Expired) -> None:
    state = past.state
    market = state.markets.pop(event.series)
    for leg, _ in market.legs:
        if market in leg.spreads:
            leg.spreads.remove(market)
    state.suspended.pop(event.series, None)
    past.orders = {key: order for key, order in past.orders.items() if key[0] != event.series}


def _triggered(past: Past, event: e.VcmTriggered) -> None:
    market = past.state.markets[event.series]
    market.vcm.trigger(Band(event.reference, event.lower, event.upper), event.until)
    market.limit(PriceLimits(event.lower, event.upper, "cooling-off"))
    past.state.at(event.until, CoolingOffEnds(event.series))


def _cooled_off(past: Past, event: e.CoolingOffEnded) -> None:
    market = past.state.markets[event.series]
    market.vcm.cooling = None
    market.limit(None)


EFFECTS: Effects = {
    e.Listed: _listed,
    e.PhaseChanged: _phase_changed,
    e.Closed: _closed,
    e.Expired: _expired,
    e.VcmTriggered: _triggered,
    e.CoolingOffEnded: _cooled_off,
    e.AuctionCalled: nothing,
    e.Opened: nothing,
    e.UnderlyingQuoted: nothing,
}
