import pytest
from asgiref.sync import async_to_sync
from channels.layers import get_channel_layer

from surveillance.celery import app


@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
def test_plotly_is_served_from_its_wheel_without_a_login(client):
    assert client.head("/static/plotly/plotly.min.js").status_code == 200


def test_a_nudge_travels_through_the_channel_layer(db):
    layer = get_channel_layer()
    async_to_sync(layer.send)("test", {"type": "nudge"})
    assert async_to_sync(layer.receive)("test") == {"type": "nudge"}


@pytest.mark.parametrize(
    ("task", "queue"),
    [("surveillance.pipeline.tasks.catch_up", "celery"), ("surveillance.trials.tasks.run", "jobs")],
)
def test_long_jobs_never_queue_ahead_of_the_live_market(db, task, queue):
    with app.connection_for_write() as broker:
        broker.default_channel.queue_purge(queue)
        app.send_task(task)
        assert broker.default_channel.queue_purge(queue) == 1
