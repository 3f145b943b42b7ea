import signal
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db import connection

from engine import exchange
from engine.clock import at
from engine.commands import Cancel, New
from engine.events import Accepted, Interrupted, Rejected
from surveillance.journal import inbox
from surveillance.journal.live import LiveEngine
from surveillance.journal.models import Checkpoint, Feed
from surveillance.journal.reader import events_between
from surveillance.reference import revisions
from tests.flow import MONDAY

TEN = at(MONDAY, "10:00")


@pytest.fixture
def engine(db):
    engine = LiveEngine()
    engine.turn(TEN)
    yield engine
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_unlock_all()")


def bid(order_id="1", quantity=1):
    return New(0, "HSIG7", order_id, "A", "buy", Decimal(20000), quantity)


def answer(engine, *commands, key=""):
    instruction = inbox.send(commands, "ABC", key)
    engine.turn(TEN + 1)
    return [type(event) for outcome in inbox.wait(instruction) for event in outcome.events]


def test_an_instruction_is_answered_only_once_the_engine_has_journalled_it(engine):
    instruction = inbox.send([bid()], "ABC")
    assert inbox.wait(instruction, seconds=0) is None
    engine.turn(TEN + 5)
    (outcome,) = inbox.wait(instruction)
    assert (outcome.time, outcome.position) == (TEN + 5, Feed.objects.live().commands)


def test_a_retry_with_the_same_key_does_nothing_twice(engine):
    assert answer(engine, bid(), key="k") == answer(engine, bid(), key="k") == [Accepted]
    assert answer(engine, bid(), key="another") == [Rejected]
    with pytest.raises(inbox.KeyReused):
        inbox.send([bid("2")], "ABC", "k")


def test_an_instruction_can_be_withdrawn_only_before_the_engine_reaches_it(engine):
    early, late = inbox.send([bid("1")], "ABC"), inbox.send([bid("2")], "ABC")
    assert inbox.withdraw(early)
    engine.turn(TEN + 1)
    assert not inbox.withdraw(late)
    assert engine.state.orders.keys() == {"2"}


def test_a_revision_reaches_the_running_engine(engine):
    assert answer(engine, bid("1", 10)) == [Accepted]
    revisions.revise({"products": {"HSI": {"max_order_quantity": 9}}}, MONDAY, None, "Smaller")
    assert answer(engine, bid("2", 10)) == [Rejected]


def test_a_wall_clock_set_back_does_not_stop_the_engine(engine):
    instruction = inbox.send([bid()], "ABC")
    engine.turn(TEN - 10**12)
    assert inbox.wait(instruction)[0].time == TEN


def test_a_restart_keeps_the_book_and_journals_the_time_away(engine):
    answer(engine, bid())
    again = LiveEngine()
    again.turn(at(MONDAY, "11:00"))
    assert again.state.orders.keys() == {"1"}
    events = events_between(again.feed.partitions.get(family="CUS"))
    away = [event for _, event in events if isinstance(event, Interrupted)]
    assert away == [Interrupted(TEN + 1, at(MONDAY, "11:00"))]


def test_an_instruction_that_breaks_the_engine_is_set_aside_and_loses_no_other(engine, monkeypatch):
    monkeypatch.setitem(exchange.HANDLERS, Cancel, lambda state, command: 1 / 0)
    good, bad = inbox.send([bid()], "ABC"), inbox.send([Cancel(0, "HSIG7", "1")], "ABC")
    with pytest.raises(ZeroDivisionError):
        engine.turn(TEN + 1)
    LiveEngine().turn(TEN + 2)
    assert type(inbox.wait(good)[0].events[0]) is Accepted
    with pytest.raises(inbox.EngineFault):
        inbox.wait(bad)


def test_the_engine_does_not_sleep_while_instructions_are_left_over(engine, monkeypatch):
    monkeypatch.setattr("surveillance.journal.live._INSTRUCTIONS_A_TURN", 2)
    waits = []
    monkeypatch.setattr(
        connection.connection, "notifies", lambda timeout, **_: waits.append(timeout) or []
    )
    for number in range(3):
        inbox.send([bid(str(number))], "ABC")
    for _ in range(2):
        engine.turn(TEN + 1)
        engine.wait(7)
    assert waits == [0, 7]
    assert len(engine.state.orders) == 3


def test_a_clean_stop_stores_the_state_after_the_last_command(db, monkeypatch):
    handlers = {}
    monkeypatch.setattr(signal, "signal", handlers.__setitem__)
    monkeypatch.setattr(LiveEngine, "wait", lambda *_: handlers[signal.SIGTERM](15, None))
    instruction = inbox.send([bid()], "ABC")
    call_command("engine")
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_unlock_all()")
    assert Checkpoint.objects.latest("position").position == inbox.wait(instruction)[0].position
