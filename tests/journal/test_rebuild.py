"""A restart takes the journal as its events say, whatever today's engine would answer."""

from datetime import timedelta
from decimal import Decimal

import pytest

from engine.clock import at, to_date
from engine.commands import Clock, New
from engine.events import Traded
from engine.exchange import HANDLERS, opening_commands
from engine.state.exchange import Refusal
from engine.trading import checks
from surveillance.journal import checkpoints, exchange, rebuild, releases
from surveillance.journal.chains import Chain
from surveillance.journal.exchange import JournalledExchange
from surveillance.journal.models import Batch, Checkpoint, CommandBatch, Difference, Feed, Release
from surveillance.journal.writer import Writer
from surveillance.pipeline.verify import verify
from tests.engine.mix import Mix, index_only
from tests.flow import MONDAY, Flow
from tests.support.journal import journalled

TUESDAY = MONDAY + timedelta(days=1)

pytestmark = pytest.mark.django_db


@pytest.fixture
def flow():
    flow = Flow()
    flow.order("10:00", "sell", 5, 23000, "A", order_id="filled")
    flow.order("10:01", "buy", 600, 23000, "B", order_id="large")
    return flow


def upgrade(monkeypatch, fault=Refusal):
    """To an engine that takes no order of over 500."""
    real = HANDLERS[New]

    def new(state, command):
        if command.quantity > 500:
            raise fault("Too large")
        real(state, command)

    monkeypatch.setitem(HANDLERS, New, new)
    monkeypatch.setattr(releases, "engine_code", lambda: {"engine": "changed"})


@pytest.mark.parametrize("fault", [Refusal, ZeroDivisionError])
def test_a_filled_order_never_lives_again_and_its_trade_id_is_not_reused(flow, monkeypatch, fault):
    feed = journalled(flow.commands, every=1)
    upgrade(monkeypatch, fault)
    for _ in range(2):
        today = JournalledExchange(feed)
    assert {key: o.quantity for key, o in today.exchange.state.orders.items()} == {"large": 595}
    order = New(flow.time("10:02"), "HSIG7", "next", "C", "sell", Decimal(23000), 1)
    _, trade = today.submit(order)
    assert (type(trade), trade.trade_id, trade.buy_order) == (Traded, 2, "large")
    today.commit()

    (difference,) = Difference.objects.all()
    assert difference.time == flow.time("10:01")
    assert ("“rejected”" if fault is Refusal else "ZeroDivisionError") in difference.text
    assert [each.position for each in Release.objects.all()] == [0, len(flow.commands)]
    verdict = verify(feed)
    assert (verdict.problems, len(verdict.changes)) == ([], 1)


def test_other_words_for_the_same_answer_are_no_difference(flow, monkeypatch):
    flow.order("10:02", "buy", 1001, 23000)
    feed = journalled(flow.commands)

    def reworded(market, quantity):
        if quantity > 1000:
            raise Refusal("That is too many")

    monkeypatch.setattr(checks, "check_quantity", reworded)
    monkeypatch.setattr(releases, "engine_code", lambda: {"engine": "changed"})
    JournalledExchange(feed)
    assert not Difference.objects.exists()


def test_a_start_reads_nothing_from_before_the_day_or_the_clean_stop(flow):
    flow.day = TUESDAY
    flow.order("10:00", "buy", 3, 22000, order_id="tuesday")
    feed = journalled(flow.commands, every=1)
    for model in (Batch, CommandBatch):
        assert model.objects.filter(last_time__lt=at(TUESDAY)).delete()[0]
    journal = JournalledExchange(feed)
    assert journal.exchange.state.markets["HSIG7"].positions == {"A": -5, "B": 5}
    journal.checkpoint()
    Batch.objects.all().delete()
    assert JournalledExchange(feed).exchange.state.orders.keys() == {"tuesday"}


def test_a_long_rebuild_says_how_far_it_is_and_carries_on_after_a_kill(flow, monkeypatch, caplog):
    for minute in range(10, 30):
        flow.trade(f"10:{minute}", 23000)
    feed = journalled(flow.commands, every=3)
    monkeypatch.setattr(rebuild, "RUN", 10)
    monkeypatch.setattr(exchange, "PROGRESS_SECONDS", 0)
    starts, run = [], rebuild.Rebuild._run

    def killed_at_the_third(self, midnight):
        starts.append(self.state().position)
        if len(starts) == 3:
            raise KeyboardInterrupt
        return run(self, midnight)

    monkeypatch.setattr(rebuild.Rebuild, "_run", killed_at_the_third)
    with pytest.raises(KeyboardInterrupt):
        JournalledExchange(feed)
    assert JournalledExchange(feed).exchange.stored() == flow.exchange.stored()
    assert starts[3] == starts[2] > starts[1] > 0
    assert "Rebuilding the engine from the journal: 100%" in caplog.text


def test_a_journal_cut_anywhere_rebuilds_to_the_same_state_with_no_difference(monkeypatch):
    mix, feed = Mix(2), Feed.objects.create(kind="live", name="Test")
    journal = JournalledExchange(feed)
    for command in opening_commands(index_only(), mix.start):
        journal.submit(command)
    for number, command in enumerate(mix.commands(900, journal.exchange.state)):
        journal.submit(command)
        if number % 97 == 0:
            journal.commit()
    journal.submit(Clock(journal.now))
    journal.commit()
    days = {to_date(each.time) for each in checkpoints.rows(Chain(feed))}
    assert days
    Checkpoint.objects.all().delete()
    monkeypatch.setattr(rebuild, "RUN", 41)
    assert JournalledExchange(feed).exchange.stored() == journal.exchange.stored()
    assert {to_date(each.time) for each in checkpoints.rows(Chain(feed))} == days
    assert not Difference.objects.exists()
    assert verify(feed).problems == []


def test_a_new_writer_of_a_venues_feed_routes_as_the_last_one_did(flow):
    feed = Feed.objects.create(kind="import", name="Venue")
    Writer(feed).write(flow.events[:-1])
    before = feed.partitions.get(family="HSI").events
    Writer(feed).write(flow.events[-1:])
    assert feed.partitions.get(family="HSI").events == before + 1
