"""Other code takes over the judging: what was decided stands, and open alerts carry on or end."""

import pytest
from django.db import transaction

from engine.events import Traded
from surveillance.alerts.models import Alert, Change
from surveillance.journal.models import Batch, Checkpoint, Release
from surveillance.markets.models import Trade
from surveillance.pipeline import catch_up
from surveillance.pipeline.models import Cursor
from surveillance.pipeline.progress import outdated
from surveillance.pipeline.verify import verify
from surveillance.rules import table
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from tests.flow import Flow
from tests.support.journal import append, judge, stored

pytestmark = pytest.mark.django_db


class Large(Rule):
    """Flags a series for as long as its last trade is large."""

    name = "large"
    titles = {"large": "Large trade"}
    least = 10

    @on(Traded)
    def _traded(self, trade):
        if trade.quantity < self.least:
            self.clear("large", trade.series, "A small trade followed.")
            return
        flag = Flag(
            rule="large", subject=trade.series, severity="warning", clause="",
            summary=f"{trade.quantity} traded.", evidence={}, series=trade.series,
        )  # fmt: skip
        self.flag(trade.series, flag)


def large(least, version=2):
    return type("Large", (Large,), {"least": least, "version": version})


@pytest.fixture
def install(monkeypatch):
    def install(*rules):
        monkeypatch.setattr(table, "RULES", rules)
        for rule in rules:
            monkeypatch.setitem(table.RAISED_BY, rule.name, rule)
        catch_up.forget(keep=set())

    return install


@pytest.fixture
def flow():
    flow = Flow(rules=())
    flow.trade("10:00", 23000, 8)
    flow.trade("10:01", 23000, 12)
    return flow


def go_on(feed, flow, time, quantity):
    sent = len(flow.commands)
    flow.trade(time, 23000, quantity)
    append(feed, flow.commands[sent:])
    judge(feed)


def told():
    return list(Alert.objects.order_by("pk").values_list("summary", "active", "ending"))


def test_an_alert_that_the_new_rule_would_have_raised_sooner_carries_on_as_one(flow, install):
    install(Large)
    feed = stored(flow.commands, every=1)
    changes = Change.objects.count()
    install(large(5))
    assert outdated().exists()
    judge(feed)
    assert not outdated().exists() and Change.objects.count() == changes
    go_on(feed, flow, "10:02", 6)
    assert told() == [("6 traded.", True, "")]
    catch_up.forget(keep=set())
    go_on(feed, flow, "10:03", 1)
    assert told() == [("6 traded.", False, "A small trade followed.")]
    verdict = verify(feed)
    assert verdict.problems == [] and "large: 2 alerts would differ" in verdict.changes[0]


@pytest.mark.parametrize(
    ("rules", "why"),
    [([large(20)], "The rule changed in an upgrade"), ([], "The rule that raised it was removed")],
)
def test_an_alert_that_no_rule_now_finds_is_ended_with_the_reason(flow, install, rules, why):
    install(Large)
    feed = stored(flow.commands)
    install(*rules)
    judge(feed)
    ((summary, active, ending),) = told()
    assert (summary, active) == ("12 traded.", False) and ending.startswith(why)
    assert verify(feed).problems == []


@pytest.mark.parametrize("with_state", [True, False])
def test_a_new_rule_starts_from_when_it_was_added(flow, install, with_state):
    install()
    feed = stored(flow.commands, every=1)
    if with_state:
        catch_up.save_all()
    install(Large)
    judge(feed)
    assert told() == []
    go_on(feed, flow, "10:02", 30)
    Checkpoint.objects.all().delete()
    catch_up.forget(keep=set())
    go_on(feed, flow, "10:03", 31)
    assert told() == [("31 traded.", True, "")]
    assert Alert.objects.get().time == flow.time("10:02")
    verdict = verify(feed)
    assert (verdict.problems, verdict.changes) == ([], [])


def test_after_a_clean_stop_new_code_reads_no_event_again(flow, install):
    install(Large)
    feed = stored(flow.commands, every=1)
    catch_up.save_all()
    Batch.objects.all().delete()
    install(type("Large", (Large,), {"version": 2, "upgrade": lambda *arguments: None}))
    judge(feed)
    assert {cursor.damage for cursor in Cursor.objects.all()} == {""}
    assert Release.objects.filter(partition__family="HSI").count() == 2
    assert told() == [("12 traded.", True, "")]


def test_damage_is_still_damage_in_what_another_release_judged(flow, install):
    install(Large)
    feed = stored(flow.commands)
    for each in Release.objects.exclude(partition=None):
        Release.objects.filter(pk=each.pk).update(code=dict.fromkeys(each.code, "older"))
    assert verify(feed).problems == []
    for model, change, words in (
        (Trade, {"quantity": 1}, "stored but not in the journal"),
        (Alert, {"summary": "Nothing"}, "differs from its log of changes in: summary"),
        (Checkpoint, {"payload": b"other"}, "has been altered"),
    ):
        with transaction.atomic():
            catch_up.save_all()
            model.objects.update(**change)
            assert words in verify(feed).problems[0]
            transaction.set_rollback(True)
