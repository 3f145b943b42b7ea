"""Which alerts a route sends, and when."""

from datetime import timedelta

import pytest
from django.utils import timezone

from engine.clock import SECOND, at
from surveillance.alerts.store import store_findings
from surveillance.journal.models import Feed
from surveillance.notifications import choosing, routes
from surveillance.notifications.models import HEALTH, Route
from tests.flow import MONDAY
from tests.support.alerts import alert, decide, finding

pytestmark = pytest.mark.django_db


def route(**fields):
    made = Route(**{"name": "Desk", "severities": ["critical", "high"], "delay": 60} | fields)
    routes.save(made, None)
    return made


def due(route, after):
    assert choosing.catch_up(route.pk)
    moment = timezone.now() + timedelta(seconds=after)
    return [each.alert.episode for each in choosing.due(route, moment)]


def test_an_alert_is_due_when_its_delay_ends_and_updates_do_not_restart_the_wait():
    desk = route()
    first = alert("a").changes.get()
    alert("a", "updated", summary="Other figures")
    assert due(desk, 0) == []
    end = first.written_at + timedelta(seconds=60)
    assert choosing.due(desk, end - timedelta(microseconds=1)) == []
    assert len(choosing.due(desk, end)) == 1


def test_a_route_takes_only_its_rules_and_severities_and_no_import():
    every, vcm, health = (
        route(),
        route(name="VCM", rules=["vcm_trigger"]),
        route(name="IT", rules=[HEALTH]),
    )
    alert("vcm")
    alert("mild", severity="warning")
    alert("limit", rule="position_limit", severity="critical")
    alert("file", kind="import")
    alert("past", kind="history")
    store_findings(None, [finding("dead", rule="worker_stalled")])
    assert due(every, 60) == ["limit", "vcm", "dead"]
    assert (due(vcm, 60), due(health, 60)) == (["vcm"], ["dead"])


@pytest.mark.parametrize("read_between", [True, False])
def test_acknowledging_stops_it_until_it_becomes_new_again(login, read_between):
    desk, raised = route(), alert("a")
    if read_between:
        assert due(desk, 60) == ["a"]
    decide(login("officer"), "acknowledge", raised)
    assert due(desk, 60) == []
    alert("a", "updated", severity="critical")
    assert (due(desk, 0), due(desk, 60)) == ([], ["a"])


def test_clearing_within_the_delay_excuses_it_unless_the_route_says_otherwise():
    usual, strict = route(), route(name="Strict", even_if_cleared=True)
    at_once = route(name="At once", delay=0)
    alert("brief")
    alert("brief", "cleared")
    alert("over when raised", active=False)
    assert due(usual, 60) == ["over when raised"]
    assert due(strict, 60) == due(at_once, 0) == ["brief", "over when raised"]


def test_an_alert_is_sent_a_minute_before_its_deadline_whatever_the_delay():
    desk, deadline = route(delay=600), at(MONDAY, "10:03")
    alert("a", deadline=deadline)
    Feed.objects.update(simulated=True, speed=0, heartbeat=timezone.now())
    Feed.objects.update(market_time=deadline - 60 * SECOND - 1)
    assert due(desk, 0) == []
    Feed.objects.update(market_time=deadline - 60 * SECOND)
    assert due(desk, 0) == ["a"]


def test_one_that_ran_out_of_time_while_nothing_was_sending_is_still_sent():
    desk, deadline = route(delay=600), at(MONDAY, "10:03")
    for episode, end in (("missed", deadline), ("mended", deadline - SECOND)):
        alert(episode, deadline=deadline)
        alert(episode, "cleared", deadline=deadline, time=end)
    assert due(desk, 0) == ["missed"]


def test_a_new_route_says_nothing_of_the_past_until_it_gets_worse():
    alert("old")
    desk = route(delay=0)
    alert("old", "updated", summary="Other figures")
    assert due(desk, 0) == []
    alert("old", "updated", severity="critical")
    assert due(desk, 0) == ["old"]


def test_the_wait_begins_when_an_alert_rises_into_the_route():
    desk = route()
    alert("a", severity="warning").changes.update(written_at=timezone.now() - timedelta(hours=1))
    alert("a", "updated")
    assert (due(desk, 0), due(desk, 60)) == ([], ["a"])


def test_a_route_switched_on_again_starts_from_now():
    desk = route()
    alert("before")
    assert due(desk, 60) == ["before"]
    for desk.active in (False, True):
        routes.save(desk, None)
        alert(f"while {desk.active}")
    assert due(desk, 60) == ["while True"]


def test_what_is_waiting_follows_a_change_to_the_route():
    desk = route(delay=600)
    alert("high")
    alert("critical", severity="critical")
    assert due(desk, 60) == []
    desk.delay, desk.severities = 60, ["critical"]
    routes.save(desk, None)
    assert due(desk, 60) == ["critical"]


def test_a_long_backlog_is_read_to_its_end_before_anything_is_sent(login, monkeypatch):
    monkeypatch.setattr(choosing, "MOST_READ", 1)
    desk = route(delay=0)
    decide(login("officer"), "acknowledge", alert("a"))
    assert not choosing.catch_up(desk.pk)
    assert due(desk, 0) == []
