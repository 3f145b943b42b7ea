"""Brings the exchange's state forward by what the journal says happened, deciding nothing.

Running old commands through today's engine gives today's answers, which may not be the ones that
participants were given. Here an order rests, fills or goes only because an event says so.
"""

from collections.abc import Iterable, Sequence

from engine import storage
from engine.commands import Command
from engine.events import Event
from engine.history import exchange_wide, markets, orders
from engine.history.past import Past
from engine.state.stored import StoredExchange

EFFECTS = markets.EFFECTS | orders.EFFECTS | exchange_wide.EFFECTS
"""What each kind of event does to the state. A new kind must be added, even if it does nothing."""


def followed(
    saved: StoredExchange, commands: Sequence[Command], events: Iterable[Event]
) -> StoredExchange:
    """The state after these events, which are in order of time and end with the last command.

    The commands supply only what no event carries, such as an order's good-till date.
    """
    past = Past(storage.restored(saved), commands)
    state = past.state
    for event in events:
        state.now, state.events = event.time, []
        EFFECTS[type(event)](past, event)
    state.now = max(state.now, commands[-1].time if commands else 0)
    state.timers = [timer for timer in state.timers if timer[0] > state.now]
    state.orders = {order.order_id: order for order in past.orders.values()}
    state.combinations.tops.clear()
    return storage.stored(state)
