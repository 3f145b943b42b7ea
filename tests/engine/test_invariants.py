"""What must hold whatever is sent, judged from the events alone."""

import pickle
from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from functools import reduce
from operator import or_

import msgspec
import pytest
from msgspec.structs import fields, replace

from engine import events as e
from engine.book.mirror import Mirror
from engine.book.vcm import watched_hours
from engine.clock import SECOND
from engine.commands import ACTIONS, COMMANDS
from engine.exchange import HANDLERS, Exchange, opening_commands
from engine.rulebook.revisions import Rulebook
from engine.trading.combinations import baits
from surveillance.journal.storable import storable
from tests.engine.mix import Mix, index_only
from tests.engine.pit import assert_mirrored

EVENT_LIST = list[reduce(or_, e.EVENTS)]
COMMAND = reduce(or_, COMMANDS.values())


class Judge:
    def __init__(self, mix):
        self.exchange, self.mirror, self.seen = Exchange(), Mirror(), Counter()
        self.positions, self.prints, self.triggers = Counter(), defaultdict(list), Counter()
        self.rulebook, self.product = Rulebook(), None
        for command in opening_commands(index_only(), mix.start):
            self.send(command)

    def send(self, command):
        events = self.exchange.submit(command)
        for event in events:
            self.seen[type(event)] += 1
            self._judge(event, events)
            self.mirror.apply(event)
        assert_mirrored(self.exchange, self.mirror)
        for series, market in self.exchange.state.markets.items():
            mirrored = self.mirror.series[series]
            bids, asks = mirrored.depth("buy"), mirrored.depth("sell")
            if mirrored.phase == "trading":
                assert not (bids and asks and bids[0][0] >= asks[0][0]), f"{series} is crossed"
            else:
                assert not any(order.bait_of for order in mirrored.orders.values())
            assert sum(market.positions.values()) == 0
            assert all(self.positions[series, who] == n for who, n in market.positions.items())
        self._all_or_nothing(command, events)
        self._baits_are_up_to_date(events)
        return events

    def _judge(self, event, events):
        match event:
            case e.Revised():
                self.rulebook = self.rulebook.revised(event.revision)
                self.product = self.rulebook.on(date.min).products["HSI"]
            case e.Traded():
                assert event.price > 0 and event.quantity > 0
                self._move(event.series, event.buy_account, event.sell_account, event.quantity)
                if event.kind in e.SETS_PRICE:
                    self._inside_the_band(event)
            case e.TradeStruck(trade=trade):
                self._move(trade.series, trade.sell_account, trade.buy_account, trade.quantity)
                if trade in self.prints[trade.series]:
                    self.prints[trade.series].remove(trade)
            case e.PositionAdjusted():
                self._move(event.series, event.account, event.counterparty, event.quantity)
            case e.VcmTriggered():
                self.triggers[event.series] += 1
            case e.PhaseChanged(session=session) if session:
                before = self.mirror.series[event.series].session
                if before is None or before.opens != session.opens:
                    self.prints[event.series], self.triggers[event.series] = [], 0
            case e.CombinationFilled():
                self._every_leg_filled(event, events)

    def _move(self, series, to, away_from, quantity):
        self.positions[series, to] += quantity
        self.positions[series, away_from] -= quantity

    def _inside_the_band(self, trade):
        mirrored, product = self.mirror.series[trade.series], self.product
        prints = self.prints[trade.series]
        if mirrored.cooling_off:
            assert mirrored.cooling_off.lower <= trade.price <= mirrored.cooling_off.upper
            self.seen["cooling"] += 1
        elif (
            prints
            and trade.time in watched_hours(product, mirrored.listing, mirrored.session)
            and not 0 < product.vcm_max_triggers <= self.triggers[trade.series]
        ):
            old = [each for each in prints if each.time <= (trade.time // SECOND - 300) * SECOND]
            reference = (old[-1] if old else prints[0]).price
            assert abs(trade.price - reference) * 100 <= reference * product.vcm_percent
            self.seen["watched"] += 1
        prints.append(trade)

    def _every_leg_filled(self, fill, events):
        mirrored, sign = self.mirror.series[fill.series], 1 if fill.side == "buy" else -1
        trades = [t for t in events if type(t) is e.Traded and t.trade_id in fill.trade_ids]
        pairs = list(zip(mirrored.listing.legs, trades, strict=True))
        for leg, trade in pairs:
            assert (trade.series, trade.quantity) == (leg.series, abs(leg.ratio) * fill.quantity)
            assert fill.order_id == (trade.buy_order if leg.ratio * sign > 0 else trade.sell_order)
        assert sum(leg.ratio * trade.price for leg, trade in pairs) == fill.price
        assert [trade.more for trade in trades] == [True] * (len(trades) - 1) + [False]
        order = mirrored.orders[fill.order_id]
        assert (order.price - fill.price) * sign >= 0 and fill.quantity <= order.quantity
        self.seen[f"legs {trades[0].kind}"] += 1

    def _baits_are_up_to_date(self, events):
        """The short cut past working baits out afresh must never hide a change."""
        state = self.exchange.state
        books = [book for book in state.combinations.books.values() if book.bids.keys]
        legs = {leg.series for book in books for leg, _ in book.legs if book in leg.spreads}
        if any(type(x) is e.Accepted and x.series in legs and x.time == state.now for x in events):
            state.events = []
            baits.refresh(state, "HSI")
            assert state.events == []

    def _all_or_nothing(self, command, events):
        """A combination's legs trade only as part of a fill, and a fill-or-kill is whole."""
        fills = [event for event in events if type(event) is e.CombinationFilled]
        trades = [event for event in events if type(event) is e.Traded]
        for trade in trades:
            for order_id in {trade.buy_order, trade.sell_order} & {f.order_id for f in fills}:
                assert any(f.order_id == order_id and trade.trade_id in f.trade_ids for f in fills)
        if getattr(command, "validity", "") == "fok":
            own = [f for f in fills if f.order_id == command.order_id] or [
                t for t in trades if command.order_id in (t.buy_order, t.sell_order)
            ]
            assert sum(each.quantity for each in own) in (0, command.quantity)


def run(seed, count=1200):
    mix = Mix(seed)
    judge = Judge(mix)
    for command in mix.commands(count, judge.exchange.state):
        events = judge.send(command)
        assert msgspec.msgpack.decode(msgspec.msgpack.encode(events), type=EVENT_LIST) == events
    return judge.seen


def test_no_book_crosses_no_leg_fills_alone_positions_sum_to_zero_and_the_band_holds():
    seen = sum(map(run, (0, 1, 4, 12, 17, 25, 32, 47, 124)), Counter())
    assert set(seen) >= {
        e.Opened, e.Converted, e.VcmTriggered, e.Inactivated, e.Expired, e.TradeStruck,
        e.BlockRefused, e.NonStandardEntered, e.BulletinRemoved, e.SignalChanged, e.KillSwitched,
    }  # fmt: skip
    assert all(seen[what] > 20 for what in ("watched", "cooling", "legs book", "legs combination"))


def test_a_checkpoint_taken_at_any_point_carries_on_the_same():
    mix, copy = Mix(1), None
    exchange = Judge(mix).exchange
    for number, command in enumerate(mix.commands(1500, exchange.state)):
        if number % 50 == 0:
            copy = pickle.loads(pickle.dumps(exchange))
        assert copy.submit(command) == exchange.submit(command)


def test_every_command_has_a_handler_and_a_participants_names_its_account():
    assert set(HANDLERS) == set(COMMANDS.values())
    for kind in ACTIONS.values():
        assert kind.sender == "exchange" or "account" in kind.__struct_fields__


ABSURD = {
    int: [10**5000, -(2**64), 2**63 - 1, -1, 0],
    Decimal: [Decimal(x) for x in ("NaN", "sNaN", "-Infinity", "1e999999999", "1e-999999", "1e17")],
    str: ["", "\x00", "\ud800", "/", "buy 99999999999999999999 HSIG7 @ 1"],
}


@pytest.mark.parametrize("kind", [int, Decimal, str])
def test_an_absurd_value_in_any_field_never_crashes_and_can_be_journalled(kind):
    mix, tried = Mix(0), Counter()
    judge = Judge(mix)
    for command in mix.commands(1500, judge.exchange.state):
        tried[type(command)] += 1
        for field in fields(command)[1:] if tried[type(command)] % 20 == 1 else ():
            if field.type in (kind, kind | None):
                for value in ABSURD[kind]:
                    absurd = storable(replace(command, **{field.name: value}))
                    msgspec.msgpack.decode(msgspec.msgpack.encode(absurd), type=COMMAND)
                    events = judge.exchange.submit(absurd)
                    assert (
                        msgspec.msgpack.decode(msgspec.msgpack.encode(events), type=EVENT_LIST)
                        == events
                    )
        judge.exchange.submit(command)
    assert len(tried) > 20
