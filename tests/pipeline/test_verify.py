from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from surveillance.alerts.models import Alert, Change
from surveillance.journal import codec
from surveillance.journal.models import Batch, CommandBatch, Feed, Partition
from surveillance.journal.reader import decode
from surveillance.markets.models import Trade
from surveillance.pipeline.verify import verify
from tests.flow import MONDAY, Flow
from tests.support.journal import journalled, stored

TUESDAY = MONDAY + timedelta(days=1)


@pytest.fixture
def commands():
    flow = Flow()
    for flow.day in (MONDAY, TUESDAY):
        flow.trade("09:20", 20000, quantity=300)
        flow.trade("10:00", 21001)
        flow.until("17:00")
    return flow.commands


@pytest.fixture
def feed(db, commands):
    return stored(commands, every=2)


@pytest.mark.parametrize("day", [None, MONDAY, TUESDAY])
def test_an_untouched_feed_agrees_and_is_left_as_it_was(feed, day):
    before = [model.objects.count() for model in (Feed, Partition, Trade, Alert, Change)]
    verdict = verify(feed, day)
    assert verdict.problems == []
    assert verdict.commands and verdict.events and verdict.alerts and verdict.rows
    assert [model.objects.count() for model in (Feed, Partition, Trade, Alert, Change)] == before


def test_events_that_the_rules_have_not_reached_are_no_fault(db, commands):
    verdict = verify(journalled(commands))
    assert (verdict.problems, verdict.unread) == ([], verdict.events)


def test_a_changed_trade_is_found_on_its_own_day_only(feed):
    Trade.objects.filter(pk=Trade.objects.order_by("time").first().pk).update(quantity=299)
    assert "trades: 1 stored but not in the journal" in verify(feed, MONDAY).problems[0]
    assert verify(feed, TUESDAY).problems == []


def test_a_missing_or_changed_alert_is_found(feed):
    first, second = Alert.objects.filter(rule="vcm_trigger").order_by("time")
    Alert.objects.filter(pk=first.pk).update(episode="made up")
    Alert.objects.filter(pk=second.pk).update(summary="Nothing happened")
    problems = "\n".join(verify(feed).problems)
    for words in ("does not raise it", "no such alert is stored", "differs from the journal in"):
        assert words in problems


@pytest.mark.parametrize("model", [Batch, CommandBatch])
def test_a_missing_or_altered_batch_fails_the_command(feed, model):
    model.objects.filter(number=2).update(payload=codec.pack([]))
    output = StringIO()
    with pytest.raises(CommandError, match="does not agree"):
        call_command("verify", stdout=output)
    assert "has been altered" in output.getvalue()
    model.objects.filter(number=2).delete()
    assert "is missing" in verify(feed).problems[0]


def test_events_rewritten_with_fresh_digests_still_contradict_the_commands(feed):
    partition, digest = feed.partitions.get(family="HSI"), b""
    for batch in Batch.objects.filter(partition=partition).order_by("number"):
        events = decode(batch)
        for event in events:
            if hasattr(event, "buy_account"):
                event.buy_account = "SOMEONE ELSE"
        batch.payload = codec.pack(events)
        batch.digest = digest = codec.chain(digest, batch.payload)
        batch.save()
    Partition.objects.filter(pk=partition.pk).update(digest=digest)
    assert "not those that its commands give" in verify(feed).problems[0]


def test_a_day_with_nothing_in_it_is_not_called_verified(feed):
    with pytest.raises(CommandError, match="holds nothing for 2016-01-04"):
        call_command("verify", "2016-01-04", stdout=StringIO())
