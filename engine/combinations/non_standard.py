"""Non-standard combinations: fill-or-kill across every leg (Currency Procedures 4.5)."""

from engine import checks, matching
from engine.book import Order
from engine.combinations import baits, implied, legs
from engine.combinations.legs import LegOrder
from engine.commands import NonStandard
from engine.events import NonStandardEntered, Traded
from engine.floor import Floor, Refusal


def enter(floor: Floor, command: NonStandard) -> None:
    wanted = legs.read(floor, command.legs, True, "Non-standard combinations")
    for leg in wanted:
        if not leg.market.product.non_standard:
            raise Refusal(f"{leg.market.listing.root} takes no non-standard combinations")
    if len(wanted) < 2:
        raise Refusal("A combination needs at least two legs")
    checks.check_id(floor, command.order_id)
    legs.check_orders(floor, wanted, command.account)

    seen = len(floor.events)
    filled = all(_available(floor.now, leg) >= leg.quantity for leg in wanted)
    if filled:
        for leg in wanted:
            _fill(floor, leg, command)
    trades = floor.bind([event for event in floor.events[seen:] if isinstance(event, Traded)])
    state, first = floor.combinations, wanted[0].market
    participant = floor.schedule.terms.participant_of(command.account)
    key = (first.trade_date, participant)
    state.entries[key] += len(wanted)
    state.trades[key] += len(trades)
    floor.events.append(
        NonStandardEntered(
            floor.now, first.series, command.order_id, command.account, participant,
            legs.spell(legs.ratios(wanted)), filled, first.trade_date,
            state.entries[key], state.trades[key],
        )
    )  # fmt: skip


def _available(now: int, leg: LegOrder) -> int:
    sign = leg.market.side(leg.side).sign
    return sum(
        order.quantity
        for level in implied.usable_levels(now, leg.market, leg.side)
        if (leg.price - level.price) * sign >= 0
        for order in level.orders
    )


def _fill(floor: Floor, leg: LegOrder, command: NonStandard) -> None:
    market, side, quantity, price = leg
    # A bait taken in one leg would use up orders that another leg is counting on.
    baits.withdraw(floor, market.listing.root, market.spreads)
    order = Order(command.order_id, market.series, command.account, side, price, quantity, 0)
    matching.sweep(floor, market, order, -price * market.side(side).sign, None)
