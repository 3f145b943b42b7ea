from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from engine.commands import Cancel, New
from engine.events import Accepted, Cancelled, Traded
from surveillance.journal import checkpoints, codec, writer
from surveillance.journal.chains import Chain
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.exchange import JournalledExchange
from surveillance.journal.models import Batch, Checkpoint, CommandBatch
from surveillance.journal.reader import Place, command_batches, event_batches, events_between
from surveillance.rules.runtime.routing import Router
from tests.flow import Flow
from tests.support.journal import journalled


@pytest.fixture
def flow():
    flow = Flow()
    for minute in range(10):
        flow.trade(f"10:0{minute}", 20000 + minute)
    flow.order("10:10", "buy", 3, 19000, "A", order_id="resting")
    return flow


def read(partition):
    return [event for batch in event_batches(partition, Place()) for event in batch]


def test_commands_and_events_come_back_as_they_were_written(db, flow, monkeypatch):
    monkeypatch.setattr(writer, "BATCH_SIZE", 7)
    feed = journalled(flow.commands, every=5)
    assert [c for batch in command_batches(feed, Place()) for c in batch] == flow.commands
    written = {partition.family: read(partition) for partition in feed.partitions.all()}
    assert written == Router().route(flow.events)


def test_events_between_two_times_include_both(db, flow):
    partition = journalled(flow.commands, every=3).partitions.get(family="HSI")
    found = list(events_between(partition, flow.time("10:02"), flow.time("10:04")))
    assert [event.price for _, event in found if isinstance(event, Traded)] == [20002, 20003, 20004]
    everything = read(partition)
    assert all(everything[position - 1] == event for position, event in found)


@pytest.mark.parametrize("checkpoint", ["none", "good", "tampered", "another secret", "newer"])
def test_a_reopened_exchange_has_its_book_whatever_became_of_the_checkpoint(
    db, flow, settings, checkpoint
):
    feed = journalled(flow.commands, every=4)
    if checkpoint != "none":
        JournalledExchange(feed).checkpoint()
    if checkpoint == "tampered":
        Checkpoint.objects.update(payload=b"not ours")
    elif checkpoint == "another secret":
        settings.SECRET_KEY = "changed"
    elif checkpoint == "newer":
        Checkpoint.objects.update(format=checkpoints.FORMAT + 1)
    saved = checkpoints.load(Chain(feed), checkpoints.EngineState)
    assert (saved is not None) == (checkpoint in ("good", "another secret"))
    (event,) = JournalledExchange(feed).submit(Cancel(flow.time("10:11"), "HSIG7", "resting"))
    assert (type(event), event.quantity) == (Cancelled, 3)


def test_a_second_writer_is_refused_and_writes_nothing(db, flow):
    feed = journalled(flow.commands)
    first, second = JournalledExchange(feed), JournalledExchange(feed)
    for exchange in (first, second):
        exchange.submit(Cancel(flow.time("10:11"), "HSIG7", "resting"))
    first.commit()
    batches = Batch.objects.count()
    with pytest.raises(IntegrityError), transaction.atomic():
        second.commit()
    assert Batch.objects.count() == batches


@pytest.mark.parametrize("which", ["first", "middle", "last"])
@pytest.mark.parametrize("harm", ["missing", "altered"])
def test_a_missing_or_altered_batch_is_named(db, flow, which, harm):
    partition = journalled(flow.commands, every=3).partitions.get(family="HSI")
    number = {"first": 1, "middle": 3, "last": partition.batches}[which]
    batch = Batch.objects.filter(partition=partition, number=number)
    if harm == "missing":
        batch.delete()
    else:
        batch.update(payload=codec.pack([]))
    with pytest.raises(JournalDamaged, match=f"Batch {number} of HSI's events .*{harm}"):
        read(partition)


def test_an_exchange_does_not_start_on_a_journal_that_has_lost_its_end(db, flow):
    feed = journalled(flow.commands, every=3)
    CommandBatch.objects.order_by("number").last().delete()
    with pytest.raises(JournalDamaged, match="of the commands is missing"):
        JournalledExchange(feed)


def test_a_batch_from_a_newer_release_is_refused_in_words(db, flow):
    partition = journalled(flow.commands).partitions.get(family="HSI")
    Batch.objects.update(format=codec.FORMAT + 1)
    with pytest.raises(JournalDamaged, match="needs a newer Harbourwatch"):
        read(partition)


@pytest.mark.parametrize("quantity", [10**30, -(10**30)])
def test_a_number_too_large_to_store_is_journalled_as_a_rejection(db, flow, quantity):
    absurd = New(flow.time("10:11"), "HSIG7", "x", "A", "buy", Decimal(1), quantity)
    feed = journalled([*flow.commands, absurd])
    assert read(feed.partitions.get(family="HSI"))[-1].order_id == "x"
    assert JournalledExchange(feed).exchange.state.orders.keys() == {"resting"}


def test_format_one_stays_readable():
    """Arrays as the first release wrote them. Fields may be added at the end, and no more."""
    commands = [
        ["new", 5, "HSIG7", "1", "A", "buy", "2.5", 3, "limit", "gtd", "2017-02-07", "", ""]
    ]
    events = [["accepted", 5, "HSIG7", "1", "A", "buy", 25, 3, "day", ""]]
    assert codec.unpack(codec.COMMAND_LIST, codec.pack(commands), 1) == [
        New(5, "HSIG7", "1", "A", "buy", Decimal("2.5"), 3, "limit", "gtd", date(2017, 2, 7))
    ]
    assert codec.unpack(codec.EVENT_LIST, codec.pack(events), 1) == [
        Accepted(5, "HSIG7", "1", "A", "buy", 25, 3)
    ]
