import pytest

from surveillance.health.pool import Activity, Pool


@pytest.mark.parametrize(
    ("later", "seconds", "working"),
    [
        (Activity(True, 5, 1.0), 20, True),
        (Activity(True, 5, 1.0), 21, False),  # stopped, or waiting for ever
        (Activity(False, 5, 1.0), 9000, True),  # nothing to do
        (Activity(True, 6, 1.0), 9000, True),  # tasks too short to measure
        (Activity(True, 5, 99.0), 3600, True),  # two long imports
        (Activity(True, 5, 99.0), 3601, False),  # an endless loop
    ],
)
def test_a_pool_is_stuck_when_tasks_wait_and_it_gets_nowhere(later, seconds, working):
    pool = Pool()
    assert pool.judge(Activity(True, 5, 1.0), 100)
    assert pool.judge(later, 100 + seconds) == working
    assert pool.judge(Activity(True, 7, 100.0), 10_000)
