"""Stored state carries on exactly, and the events alone lead to the same state."""

from decimal import Decimal

import msgspec
import pytest
from msgspec.structs import replace

from engine import history, storage
from engine.clock import at
from engine.commands import Clock, New
from engine.events import EVENTS, Cancelled, PhaseChanged, Rejected, Traded
from engine.exchange import Exchange, opening_commands
from engine.state.stored import StoredExchange
from surveillance.rules.runtime.routing import Router, merged
from tests.engine.mix import Mix, index_only
from tests.engine.pit import MONDAY


def opened(time):
    exchange = Exchange()
    for command in opening_commands(index_only(), time):
        exchange.submit(command)
    return exchange


def through_bytes(exchange):
    return msgspec.msgpack.decode(msgspec.msgpack.encode(exchange.stored()), type=StoredExchange)


def without_ranks(saved):
    """Ranks count things that leave no event, so only the queues that they give must agree."""
    saved = storage.stored(storage.restored(saved))
    queues = sorted(saved.orders, key=lambda o: (o.series, o.side, str(o.price), o.rank))
    return replace(
        saved,
        orders=(
            [replace(order, rank=0) for order in queues],
            [order.order_id for order in saved.orders if not order.bait_of],
        ),
        markets=[
            replace(each, scheduled=None) if each.phase == "suspended" else each
            for each in saved.markets
        ],
        timers=[(time, type(timer)) for time, _, timer in saved.timers if time > saved.now],
        ranks=0,
        suspended={code: bool(number) for code, number in saved.suspended.items()},
        site_failures=set(saved.site_failures),
        throttles={who: rate for who, (rate, _) in saved.throttles.items()},
        bait_sources={},
        board=[post[:-1] for post in saved.board],
    )


@pytest.mark.parametrize("seed", [1, 2, 25])
def test_state_stored_at_any_point_carries_on_the_same(seed):
    mix = Mix(seed)
    exchange = opened(mix.start)
    for number, command in enumerate(mix.commands(1200, exchange.state)):
        if number % 30 == 0:
            copy = Exchange.restored(through_bytes(exchange))
            assert copy.stored() == exchange.stored()
        assert copy.submit(command) == exchange.submit(command)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 32, 47])
def test_following_the_events_gives_the_state_that_the_engine_reached(seed):
    mix, exchange, router = Mix(seed), Exchange(), Router()
    saved, commands = exchange.stored(), opening_commands(index_only(), mix.start)
    events = [event for command in commands for event in exchange.submit(command)]
    for command in mix.commands(1200, exchange.state):
        if len(commands) >= 60 and command.time > exchange.state.now:
            saved = history.followed(saved, commands, merged(router.route(events)))
            assert without_ranks(saved) == without_ranks(exchange.stored())
            commands, events = [], []
        commands.append(command)
        events += exchange.submit(command)


def test_every_kind_of_event_says_what_it_does_to_the_state():
    assert set(history.EFFECTS) == set(EVENTS)


def test_an_order_that_todays_engine_would_refuse_stays_filled_and_its_trade_id_used():
    time = at(MONDAY, "10:00")
    earlier = opened(time)
    saved = earlier.stored()
    earlier.state.markets["HSIG7"].product = replace(
        earlier.state.markets["HSIG7"].product, max_order_quantity=5000
    )
    commands = [
        New(time, "HSIG7", "rests", "A", "sell", Decimal(23000), 900),
        New(time, "HSIG7", "large", "B", "buy", Decimal(23000), 2000),
    ]
    events = [event for command in commands for event in earlier.submit(command)]
    assert [type(each) for each in Exchange.restored(saved).submit(commands[1])] == [Rejected]

    today = Exchange.restored(history.followed(saved, commands, events))
    assert {key: order.quantity for key, order in today.state.orders.items()} == {"large": 1100}
    _, trade = today.submit(New(time, "HSIG7", "next", "C", "sell", Decimal(23000), 1))
    assert (type(trade), trade.trade_id, trade.buy_order) == (Traded, 2, "large")


def test_hours_that_this_code_works_out_differently_change_from_now_with_events():
    time = at(MONDAY, "10:00")
    exchange = opened(time)
    exchange.submit(New(time, "HSIG7", "a", "A", "sell", Decimal(23000), 1))
    saved = exchange.stored()
    saved.markets[0].phase = saved.markets[0].scheduled = type(saved.markets[0].phase).CLOSED
    # Stored again before any command, it must not lose what it has yet to say.
    today = Exchange.restored(Exchange.restored(saved).stored())
    changed, _ = today.submit(Clock(time + 1))
    assert (type(changed), changed.time, changed.phase) == (PhaseChanged, time, "trading")
    assert Cancelled in map(type, today.submit(Clock(at(MONDAY, "16:30"))))
