from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from surveillance.alerts.models import Alert, Change
from surveillance.health import watchdog
from surveillance.health.problems import Problem
from surveillance.journal.models import Difference

pytestmark = pytest.mark.django_db
STALLED = Problem("engine_stalled", "Engine", "critical", "It stopped.", "Stale.", "Restart it.")


def see(seconds, *found):
    watchdog.record(list(found), datetime(2026, 1, 5, tzinfo=UTC) + timedelta(seconds=seconds))
    return list(Alert.objects.order_by("pk").values_list("active", flat=True))


def test_a_problem_becomes_an_alert_after_four_seconds():
    assert see(0, STALLED) == see(3.9, STALLED) == []
    assert see(4, STALLED) == [True]
    alert = Alert.objects.get()
    assert (alert.rule, alert.severity, alert.feed) == ("engine_stalled", "critical", None)
    assert ["What to do", "Restart it."] in alert.facts


def test_restarts_that_mend_themselves_raise_nothing():
    assert see(0, STALLED) == see(2) == see(5, STALLED) == see(7) == []


def test_a_problem_that_comes_and_goes_is_raised_once_and_cleared_once():
    see(0, STALLED)
    assert see(4, STALLED) == see(8) == see(12, STALLED) == see(21.9) == [True]
    assert see(22) == see(60) == [False]
    assert Change.objects.count() == 2
    assert Alert.objects.get().ending == "Back to normal 12 s after it was noticed."


def test_a_relapse_is_a_new_alert():
    for second, found in ((0, [STALLED]), (4, [STALLED]), (20, []), (30, [STALLED])):
        see(second, *found)
    assert see(34, STALLED) == [False, True]


def test_a_problem_that_another_explains_is_neither_raised_nor_cleared():
    explained = replace(STALLED, explained=True)
    assert see(0, explained) == see(20, explained) == see(22, STALLED) == []
    assert see(24, STALLED) == see(60, explained) == [True]


def test_all_that_one_release_would_decide_otherwise_is_one_alert(well):
    for position, text in ((500, "a later one"), (0, "the first")):
        Difference.objects.create(feed=well.feed, position=position, time=0, version="9", text=text)
        watchdog.take_a_turn()
        watchdog.take_a_turn()
    alert = Alert.objects.get()
    assert (alert.rule, alert.severity) == ("history_differs", "warning")
    assert alert.evidence == {"version": "9", "differences": 2, "first": "the first"}
    assert Change.objects.count() == 2
