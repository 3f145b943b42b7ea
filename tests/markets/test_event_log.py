import random
import re

import pytest
from django.db import connection

from engine.book.mirror import Mirror
from engine.events import Traded
from engine.exchange import Exchange, opening_commands
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import Batch
from surveillance.journal.reader import events_between
from surveillance.markets.models import Series, Snapshot
from surveillance.markets.replay import filters
from surveillance.markets.replay.event_log import EventLog
from surveillance.markets.replay.frame import Replay
from surveillance.rules.recorders import replay as recorder
from tests.engine.mix import Mix
from tests.engine.test_invariants import index_only
from tests.support.journal import stored

pytestmark = pytest.mark.django_db


@pytest.fixture
def mixed(monkeypatch):
    """Random commands of every kind, in small batches with many snapshots."""
    monkeypatch.setattr(recorder, "SNAPSHOT_EVENTS", 60)

    def journal(seed, count=500):
        mix, exchange = Mix(seed), Exchange()
        commands = list(opening_commands(index_only(), mix.start))
        for command in commands:
            exchange.submit(command)
        for command in mix.commands(count, exchange.state):
            exchange.submit(command)
            commands.append(command)
        partition = stored(commands, every=12).partitions.get(family="HSI")
        return EventLog(partition), list(events_between(partition))

    return journal


def in_queue_order(state):
    return state and (state, list(state.orders))


@pytest.mark.parametrize("seed", [0, 1])
def test_a_seek_equals_a_rebuild_from_the_start(mixed, seed):
    log, entries = mixed(seed)
    edges = list(Snapshot.objects.filter(partition=log.partition).values_list("position"))
    assert len(edges) > 5
    places = {1, log.end, *random.Random(seed).sample(range(log.end), 25)}
    places |= {edge + nudge for [edge] in edges[:4] for nudge in (-1, 0, 1)}
    codes = Series.objects.values_list("series", flat=True)
    mirror = Mirror()
    for position, event in entries:
        mirror.apply(event)
        if position in places:
            sought = log.books_at(position, *codes).series
            for code in codes:
                assert in_queue_order(sought.get(code)) == in_queue_order(mirror.series.get(code))


def test_reading_either_way_from_anywhere_misses_nothing(mixed):
    log, entries = mixed(2)
    chance = random.Random(2)
    order = next(event.buy_order for _, event in entries if isinstance(event, Traded))
    for wanted in (
        filters.of_series("HSIH7/M7", "HSI"),
        filters.of_trades("HSIM7"),
        filters.of_accounts("HSIH7", {"A", "C"}),
        filters.of_order(order),
    ):
        expected = [(position, event) for position, event in entries if wanted.keeps(event)]
        assert expected
        for cut in (0, log.end, *chance.sample(range(log.end), 2)):
            before, after = log.backward(wanted, cut), log.forward(wanted, cut + 1)
            assert [*reversed(list(before)), *after] == expected
    for _, event in chance.sample(entries, 8):
        for time in (event.time - 1, event.time):
            assert log.position_at(time) == sum(each.time <= time for _, each in entries)


def test_every_event_of_a_random_day_reads_as_words(mixed, monkeypatch):
    log, _ = mixed(3)
    monkeypatch.setattr("surveillance.markets.replay.frame.PAST", log.end)
    for series in Series.objects.filter(used=True):
        lines = Replay(series).frame(log.end).past
        assert lines
        for what, detail, _ in (line.said for line in lines):
            assert what[0].isupper()
            assert not re.search(r"None|{|\.\.|[a-z]_[a-z]", what + detail)


def test_a_snapshot_in_an_unknown_format_is_passed_over(mixed):
    log, _ = mixed(0, 150)
    before = log.books_at(log.end, "HSIH7").series
    assert Snapshot.objects.update(format=99, payload=b"")
    assert log.books_at(log.end, "HSIH7").series == before


def test_a_missing_batch_is_named_and_never_skipped(mixed):
    log, _ = mixed(0, 60)
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
    Batch.objects.filter(partition=log.partition, number=2).delete()
    with pytest.raises(JournalDamaged, match="Batch 2 of HSI's events is missing"):
        list(log.forward(filters.of_order("any"), 1))
