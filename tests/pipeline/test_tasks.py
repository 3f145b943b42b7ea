import pytest

from surveillance.celery import LIVE_QUEUE
from surveillance.journal import waking
from surveillance.pipeline import tasks


@pytest.mark.parametrize(
    ("workers", "queue", "outcome"),
    [
        (["a"], LIVE_QUEUE, "ran"),
        (["a", "b"], LIVE_QUEUE, "passed on"),
        (["a", "b"], waking.own_queue("a"), "ran"),
    ],
)
def test_a_task_meant_for_nobody_goes_to_the_partitions_own_worker(
    monkeypatch, workers, queue, outcome
):
    done = []
    monkeypatch.setattr(waking, "awake", lambda partition: None)
    monkeypatch.setattr(waking, "workers", lambda: workers)
    monkeypatch.setattr(waking, "wake", lambda partitions: done.append("passed on"))
    monkeypatch.setattr(tasks.turns, "catch_up", lambda partition: done.append("ran"))
    tasks.catch_up.apply((7,), routing_key=queue, throw=True)
    assert done == [outcome]
