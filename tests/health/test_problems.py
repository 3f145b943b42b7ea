from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from surveillance.health import census, problems, readings
from surveillance.health.models import Pulse
from surveillance.journal.models import Batch, Checkpoint, Feed
from surveillance.pipeline.models import Cursor


def news():
    return [each.rule for each in problems.find(readings.take()) if not each.explained]


def ago(seconds):
    return timezone.now() - timedelta(seconds=seconds)


def fall_behind():
    Cursor.objects.update(batch=3, position=30)
    Batch.objects.update(written_at=ago(60))


def test_old_batches_that_were_all_judged_are_no_problem(well):
    Batch.objects.update(written_at=ago(3600))
    assert news() == []


@pytest.mark.parametrize(("seconds", "stalled"), [(10, False), (10.001, True)])
def test_the_engine_may_be_silent_for_ten_seconds(well, seconds, stalled):
    taken = readings.take()
    later = replace(taken, now=taken.feed.heartbeat + timedelta(seconds=seconds))
    assert ("engine_stalled" in [each.rule for each in problems.find(later)]) == stalled


def test_a_system_that_never_started_is_not_well(db):
    assert news() == ["engine_stalled", "worker_stalled", "jobs_stalled", "scheduler_stalled"]


def test_one_living_worker_is_enough(well):
    Pulse.objects.create(role="rules", process="another", seen_at=ago(30))
    assert news() == []


def test_a_live_partition_lags_by_the_age_of_its_oldest_unread_batch(well):
    fall_behind()
    Batch.objects.filter(number=5).update(written_at=ago(0))
    (lagging,) = problems.find(readings.take())
    assert lagging.headline == "The rules are behind on HSI."
    assert lagging.seen["Events waiting"] == "20"
    assert lagging.age >= timedelta(seconds=60)


def test_a_partition_that_no_worker_has_touched_lags_too(well):
    fall_behind()
    Cursor.objects.all().delete()
    assert news() == ["partition_lagging"]


def test_an_import_may_have_a_backlog(well):
    fall_behind()
    Feed.objects.update(kind="import")
    Feed.objects.create(kind="live", heartbeat=ago(0))
    assert news() == []


def test_a_dead_worker_is_one_problem_however_much_lags_behind_it(well):
    fall_behind()
    Pulse.objects.filter(role="rules").update(seen_at=ago(60))
    assert news() == ["worker_stalled"]


def test_redis_going_away_is_noticed(well, settings, tmp_path):
    settings.REDIS_URL = f"unix://{tmp_path}/nothing"
    assert news() == ["redis_unreachable"]


def test_damage_that_stops_the_rules_is_a_gap_and_not_a_lag(well):
    fall_behind()
    Cursor.objects.update(damage="Batch 4 of HSI's events has been altered")
    assert news() == ["journal_gap"]


@pytest.mark.parametrize("number", [1, 2, 3, 5])
def test_a_batch_lost_behind_the_rules_is_found_on_the_next_pass(well, monkeypatch, number):
    def one_pass():
        for _ in range(3):
            census.take_a_turn()

    monkeypatch.setattr(census, "ROWS_A_TURN", 2)
    one_pass()
    assert news() == []
    lost = Batch.objects.get(number=number)
    Batch.objects.filter(number=number).delete()
    one_pass()
    (gap,) = problems.find(readings.take())
    assert gap.effect.startswith(f"Batch {number} is missing.")
    lost.save(force_insert=True)
    census.take_a_turn()
    assert news() == []


def test_an_engine_that_is_reading_its_past_says_how_far_it_is(well):
    Feed.objects.update(heartbeat=ago(60), commands=800)
    Checkpoint.objects.create(feed=well.feed, position=200, format=2)
    (problem,) = problems.find(readings.take())
    assert (problem.rule, problem.seen) == ("engine_stalled", {"Read so far": "25%"})
    assert "restart" not in problem.remedy

    Checkpoint.objects.update(written_at=ago(31))
    (problem,) = problems.find(readings.take())
    assert problem.headline == "The engine has stopped."


def test_rules_that_are_reading_their_past_say_how_far_they_are(well, login):
    fall_behind()
    Cursor.objects.update(rebuilt=12)
    (problem,) = problems.find(readings.take())
    assert "restart" not in problem.remedy
    assert "Reading its past 40%" in login("officer").get("/health/").text
