import pytest
from django.utils import timezone

from surveillance.health import readings, routine, views
from surveillance.health.models import Pulse
from surveillance.journal.models import Batch, Feed, Partition
from surveillance.pipeline.models import Cursor


@pytest.fixture
def well(db, monkeypatch):
    """A healthy system whose HSI partition has five batches, all judged."""
    monkeypatch.setattr(views, "current", readings.take)
    feed = Feed.objects.create(kind="live", name="Live market", heartbeat=timezone.now())
    partition = Partition.objects.create(feed=feed, family="HSI", batches=5, events=50)
    for number in range(1, 6):
        Batch.objects.create(
            partition=partition,
            number=number,
            first_position=number * 10 - 9,
            count=10,
            first_time=0,
            last_time=0,
            format=1,
        )
    Cursor.objects.create(partition=partition, batch=5, position=50)
    for role in Pulse.Role:
        routine.pulse(role)
    return partition
