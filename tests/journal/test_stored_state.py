"""State that a release stored must open in every later one.

Never write the released file again. `python -m tests.journal.test_stored_state FILE` makes one for
a new format.
"""

import logging
import sys
from collections import Counter
from pathlib import Path

import msgspec
import zstandard

from engine import storage as engine_storage
from engine.clock import to_date
from engine.state.stored import StoredExchange
from surveillance.rules.runtime import storage
from surveillance.rules.runtime.routing import Router
from surveillance.rules.runtime.runner import Runner
from surveillance.rules.runtime.unpacking import unpacked
from surveillance.rules.view import EVERYTHING
from tests.engine.mix import MARKET, Mix
from tests.flow import Flow
from tests.rules.test_storage import EVERY_RULE, MAKERS

RELEASED = Path(__file__).with_name("state_2.zst")


def released():
    plain = zstandard.decompress(RELEASED.read_bytes())
    return msgspec.msgpack.decode(plain, type=list[tuple[StoredExchange, storage.StoredRules]])


def test_the_engine_and_the_rules_open_with_the_same_books_and_positions(caplog):
    orders = 0
    for exchange, rules in released():
        state = engine_storage.restored(exchange)
        runner = storage.restored(rules, EVERYTHING, EVERY_RULE)
        for series, mirror in runner.view.series.items():
            if market := state.markets.get(series):
                assert runner.view.positions.get(series, Counter()) == Counter(market.positions)
                for order_id, order in mirror.orders.items():
                    assert order.bait_of or state.orders[order_id].quantity == order.quantity
                    orders += 1
    assert orders > 20
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_a_rule_that_drops_or_renames_an_attribute_has_a_new_version():
    for _, rules in released():
        view = storage.restored(rules, EVERYTHING, ()).view
        for kind in EVERY_RULE:
            saved, fresh = rules.rules.get(kind.name), kind(view)
            if saved and saved.version == kind.version:
                attributes = unpacked(fresh, msgspec.msgpack.decode(saved.attributes))
                assert attributes.keys() <= vars(fresh).keys(), kind.name


def states(seed, counts):
    mix, router, runner = Mix(seed), Router(), Runner(rules=EVERY_RULE)
    flow = Flow(MARKET + MAKERS.removeprefix("\n[products.HSI]"), to_date(mix.start), rules=())
    read = 0
    for count in counts:
        for command in mix.commands(count, flow.exchange.state):
            flow.send(command)
        runner.feed(router.route(flow.events[read:])["HSI"])
        read = len(flow.events)
        yield engine_storage.stored(flow.exchange.state), storage.stored(runner)


if __name__ == "__main__":
    moments = [*states(0, (25, 150, 300)), *states(1, (40, 500))]
    Path(sys.argv[1]).write_bytes(zstandard.compress(msgspec.msgpack.encode(moments), 19))
