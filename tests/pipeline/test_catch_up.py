import json

import pytest
from django.db import OperationalError, transaction

from engine.events import Traded
from surveillance.alerts.models import Alert, Change
from surveillance.journal.models import Batch, Checkpoint
from surveillance.pipeline import catch_up as turns
from surveillance.pipeline import stores
from surveillance.pipeline.catch_up import catch_up
from surveillance.pipeline.models import Cursor
from surveillance.pipeline.progress import behind, progress
from surveillance.rules import table
from surveillance.rules.base import Rule, on
from surveillance.rules.vcm.trigger import VcmTrigger
from tests.flow import Flow
from tests.support.journal import journalled, judge

STORY = [
    ("obvious_error", True),
    ("obvious_error", False),
    ("vcm_trigger", True),
    ("vcm_trigger", False),
]


@pytest.fixture
def partition(db):
    flow = Flow()
    flow.order("08:46", "sell", 5, 20000)
    flow.order("08:46", "buy", 5, 20000)
    flow.order("08:47", "buy", 6, 21000)
    flow.trade("10:00", 23000)
    flow.until("11:00")
    return journalled(flow.commands, every=1).partitions.get(family="HSI")


def story():
    changes = [json.loads(change.message) for change in Change.objects.order_by("seq")]
    assert [change["seq"] for change in changes] == list(range(1, len(changes) + 1))
    return [(change["alert"]["rule"], change["alert"]["active"]) for change in changes]


def restart_worker():
    turns.forget(keep=set())


def finish(partition):
    while catch_up(partition.pk):
        pass


def test_a_task_that_comes_twice_stores_nothing_twice(partition):
    for _ in range(2):
        finish(partition)
    assert story() == STORY


def test_progress_and_the_sweep_see_what_is_unread(partition):
    assert partition in behind()
    assert progress(partition.feed)[0] == 0
    judge(partition.feed)
    read, written = progress(partition.feed)
    assert read == written > 0
    assert not behind()


@pytest.mark.parametrize("checkpoint_every", [1, 10**9])
def test_a_worker_restarted_after_every_batch_gives_the_same_alerts(
    partition, monkeypatch, checkpoint_every
):
    monkeypatch.setattr(turns, "CHECKPOINT_EVENTS", checkpoint_every)
    for batch in range(1, partition.batches + 1):
        restart_worker()
        while not Cursor.objects.filter(pk=partition.pk, batch=batch).exists():
            catch_up(partition.pk, seconds=0)
    assert story() == STORY
    assert Checkpoint.objects.filter(partition=partition).exists() == (checkpoint_every == 1)


def test_a_commit_that_fails_loses_nothing(partition, monkeypatch):
    def lose_the_database(*args):
        raise OperationalError

    catch_up(partition.pk, seconds=0)
    with monkeypatch.context() as patch:
        patch.setattr(turns, "store_findings", lose_the_database)
        with pytest.raises(OperationalError):
            catch_up(partition.pk, seconds=60)
    finish(partition)
    assert story() == STORY


def test_turns_that_a_crash_of_the_database_undid_are_taken_again(partition):
    catch_up(partition.pk, seconds=0)
    with transaction.atomic():
        finish(partition)
        transaction.set_rollback(True)
    finish(partition)
    assert story() == STORY


def test_a_failing_rule_stops_no_other_and_catches_up_once_mended(partition, monkeypatch):
    monkeypatch.setattr(turns, "CHECKPOINT_EVENTS", 1)
    with monkeypatch.context() as patch:
        patch.setattr(VcmTrigger, "clear", lambda *args: 1 / 0)
        while catch_up(partition.pk, seconds=0):
            pass
        restart_worker()
        finish(partition)
    cursor = Cursor.objects.get(pk=partition.pk)
    assert cursor.batch == partition.batches
    assert cursor.failures["vcm_trigger"]["error"].startswith("ZeroDivisionError")
    assert story() == STORY[:3]

    restart_worker()
    while catch_up(partition.pk, seconds=0):
        pass
    assert story() == STORY
    assert Cursor.objects.get(pk=partition.pk).failures == {}


class Counting(Rule):
    name = "counting"

    @on(Traded)
    def _traded(self, trade):
        self.record(trade.quantity)


def test_a_store_that_fails_is_its_rules_failure_alone(partition, monkeypatch):
    counted = []
    monkeypatch.setattr(table, "RECORDERS", (Counting,))
    monkeypatch.setitem(stores.STORES, int, lambda partition, records: 1 / 0)
    finish(partition)
    assert story() == STORY
    assert Cursor.objects.get(pk=partition.pk).failures.keys() == {"counting"}

    monkeypatch.setitem(stores.STORES, int, lambda partition, records: counted.extend(records))
    restart_worker()
    finish(partition)
    assert counted == [5]


def test_the_rules_stop_at_a_gap_say_so_and_go_on_when_it_is_restored(partition):
    lost = Batch.objects.get(partition=partition, number=partition.batches)
    lost.delete()
    finish(partition)
    assert "is missing" in Cursor.objects.get(pk=partition.pk).damage
    assert Alert.objects.get(rule="vcm_trigger").active
    lost.save()
    finish(partition)
    assert Cursor.objects.get(pk=partition.pk).damage == ""
    assert story() == STORY


def test_a_partition_that_is_gone_is_nothing_to_do(db):
    assert catch_up(10**9) is False
