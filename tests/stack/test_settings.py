import ssl
from contextlib import closing

import pytest
from asgiref.sync import async_to_sync
from channels.layers import get_channel_layer
from django.db import connection
from kombu import Connection

from surveillance.celery import app, broker_url
from surveillance.stack import database
from surveillance.stack.errors import StackError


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


@pytest.mark.parametrize(
    ("query", "check"),
    [
        ("", ssl.CERT_REQUIRED),
        ("?ssl_ca_certs=ca.pem", ssl.CERT_REQUIRED),
        ("?ssl_cert_reqs=none", ssl.CERT_NONE),
    ],
)
def test_the_broker_checks_certificates_unless_told_not_to(settings, query, check):
    settings.REDIS_URL = f"rediss://cache.invalid/0{query}"
    assert Connection(broker_url()).ssl["ssl_cert_reqs"] == check


def test_the_broker_keeps_the_database_number_of_a_socket(settings):
    settings.REDIS_URL = "unix:///nowhere/redis.sock?db=3"
    assert broker_url() == "redis+socket:///nowhere/redis.sock?virtual_host=3"


def test_postgresql_is_told_to_give_up_on_a_silent_machine(db, monkeypatch):
    monkeypatch.setattr(database, "LOOPBACK", "some other address")
    other = connection.copy()
    with closing(other), other.cursor() as cursor:
        assert cursor.execute("SHOW tcp_keepalives_idle").fetchone() == ("10",)


def test_a_server_that_is_too_old_is_refused(db, monkeypatch):
    connection.ensure_connection()
    version = connection.pg_version // 10_000
    monkeypatch.setattr(database, "OLDEST_VERSION", version)
    database.require_suitable()
    monkeypatch.setattr(database, "OLDEST_VERSION", version + 1)
    with pytest.raises(StackError, match=f"PostgreSQL {version} is too old"):
        database.require_suitable()
