"""Non-standard combinations: fill-or-kill across every leg (Currency Procedures 4.5)."""

from itertools import takewhile

from engine.book.orders import Order
from engine.commands import NonStandard
from engine.events import NonStandardEntered, Traded
from engine.state.exchange import ExchangeState, Refusal
from engine.trading import checks, matching, self_match
from engine.trading.combinations import baits, implied, legs
from engine.trading.combinations.legs import LegOrder


def enter(state: ExchangeState, command: NonStandard) -> None:
    wanted = legs.read(state, command.legs, True, "Non-standard combinations")
    for leg in wanted:
        if not leg.market.product.non_standard:
            raise Refusal(f"{leg.market.listing.root} takes no non-standard combinations")
    if len(wanted) < 2:
        raise Refusal("A combination needs at least two legs")
    checks.check_id(state, command.order_id)
    legs.check_orders(state, wanted, command.account)

    seen = len(state.events)
    filled = all(_available(state, leg, command.account) >= leg.quantity for leg in wanted)
    if filled:
        for leg in wanted:
            _fill(state, leg, command)
    trades = state.bind([event for event in state.events[seen:] if isinstance(event, Traded)])
    combinations, first = state.combinations, wanted[0].market
    participant = state.schedule.terms.participant_of(command.account)
    key = (first.trade_date, participant)
    combinations.entries[key] += len(wanted)
    combinations.trades[key] += len(trades)
    state.events.append(
        NonStandardEntered(
            state.now, first.series, command.order_id, command.account, participant,
            legs.as_text(legs.ratios(wanted)), filled, first.trade_date,
            combinations.entries[key], combinations.trades[key], command.client,
        )
    )  # fmt: skip


def _available(state: ExchangeState, leg: LegOrder, account: str) -> int:
    sign = leg.market.side(leg.side).sign
    own = self_match.own_accounts(state, leg.market, account)
    orders = (
        order
        for level in implied.usable_levels(state.now, leg.market, leg.side)
        if (leg.price - level.price) * sign >= 0
        for order in level.orders
    )
    return sum(order.quantity for order in takewhile(lambda o: o.account not in own, orders))


def _fill(state: ExchangeState, leg: LegOrder, command: NonStandard) -> None:
    market, side, quantity, price = leg
    # A bait taken in one leg would use up orders that another leg is counting on.
    baits.withdraw(state, market.listing.root, market.spreads)
    order = Order(command.order_id, market.series, command.account, side, price, quantity, 0)
    order.client = command.client
    matching.sweep(state, market, order, -price * market.side(side).sign, None)
