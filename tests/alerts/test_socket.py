"""Real sockets on Daphne, with PostgreSQL and Valkey behind it."""

import asyncio
import json
import threading
import time
from contextlib import ExitStack

import pytest
import redis
from django.conf import settings
from django.db import connection
from playwright.sync_api import expect
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from surveillance.access import tokens
from surveillance.alerts import changes, hub
from surveillance.alerts.store import store_findings
from tests.support.alerts import alert, decide, finding, partition
from tests.support.stacks import wait_for


@pytest.fixture
def socket(transactional_db, daphne_url):
    with ExitStack() as sockets:

        def open_socket(client, after=0, origin=daphne_url):
            cookie = {"Cookie": f"sessionid={client.session.session_key}"} if client else {}
            address = f"{daphne_url.replace('http', 'ws')}/ws/alerts/?after={after}"
            opened = connect(
                address, origin=origin, additional_headers=cookie, proxy=None, max_queue=None
            )
            return sockets.enter_context(opened)

        yield open_socket
    wait_for(lambda: not hub.hub._listeners)


@pytest.fixture
def officer(transactional_db, login):
    return login("officer")


def numbers(socket, count):
    return [json.loads(socket.recv(30))["seq"] for _ in range(count)]


def test_a_change_carries_the_fields_that_scan_prints(socket, officer):
    listening = socket(officer)
    raised = alert(evidence={"reference": "23000"})
    message = json.loads(listening.recv(30))
    assert message["seq"] == 1
    assert (
        message["alert"].items()
        >= {
            "id": raised.pk,
            "time": "2017-02-06T10:00:00+08:00",
            "rule": "vcm_trigger",
            "subject": "HSIG7",
            "severity": "high",
            "summary": raised.summary,
            "clause": raised.clause,
            "evidence": {"reference": "23000"},
        }.items()
    )
    decide(officer, "acknowledge", raised)
    assert json.loads(listening.recv(30))["alert"]["state"] == "acknowledged"


def test_sockets_joining_anywhere_during_a_flood_get_each_later_change_once(
    socket, officer, monkeypatch
):
    monkeypatch.setattr(hub, "BATCH", 7)
    listening = {}
    for turn in range(12):
        store_findings(partition(), [finding() for _ in range(10)])
        listening[turn * 5] = socket(officer, after=turn * 5)
    alert()
    for after, each in listening.items():
        assert numbers(each, 121 - after) == list(range(after + 1, 122))


def test_many_sockets_share_one_read_of_the_log(socket, officer, monkeypatch):
    monkeypatch.setattr(hub, "HEARTBEAT_SECONDS", 60)
    listening = [socket(officer) for _ in range(20)]
    wait_for(lambda: list(hub.hub._listeners.values()) == [None] * 20)
    reads, after = [], changes.after
    monkeypatch.setattr(changes, "after", lambda *given: reads.append(given) or after(*given))
    alert()
    assert [numbers(each, 1) for each in listening] == [[1]] * 20
    assert len(reads) <= 4


def test_a_lost_nudge_only_delays(socket, officer, monkeypatch):
    listening = socket(officer)
    alert()
    assert numbers(listening, 1) == [1]
    monkeypatch.setattr(changes, "nudge", lambda: None)
    alert()
    assert numbers(listening, 1) == [2]


def test_the_group_is_joined_again_after_redis_loses_its_data(socket, officer, monkeypatch):
    monkeypatch.setattr(hub, "REJOIN_SECONDS", 0.3)
    socket(officer)
    with redis.from_url(settings.REDIS_URL) as server:
        wait_for(lambda: server.keys("*group:alerts"))
        server.flushall()
        assert wait_for(lambda: server.keys("*group:alerts"))


def test_a_socket_outlives_its_database_connection(socket, officer):
    listening = socket(officer)
    alert()
    assert numbers(listening, 1) == [1]
    connection.cursor().execute(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
        "WHERE datname = current_database() AND pid <> pg_backend_pid()"
    )
    alert()
    assert numbers(listening, 1) == [2]


def test_an_idle_socket_outlasts_the_redis_clients_five_seconds(socket, officer):
    listening = socket(officer)
    time.sleep(6)
    alert()
    assert numbers(listening, 1) == [1]


@pytest.mark.parametrize("who", ["anonymous", "no role", "another site", "no origin"])
def test_strangers_are_refused(socket, officer, who):
    if who == "no role":
        officer.user.groups.clear()
    origin = {"another site": {"origin": "https://example.com"}, "no origin": {"origin": None}}
    with pytest.raises(InvalidStatus, match="403"):
        socket(None if who == "anonymous" else officer, **origin.get(who, {}))


@pytest.mark.parametrize("how", ["logout", "deactivation", "new password", "loss of role"])
def test_the_end_of_a_session_closes_its_socket_before_the_next_alert(socket, officer, login, how):
    ending, other = socket(officer), socket(login("compliance"))
    user = officer.user
    if how == "logout":
        officer.post("/accounts/logout/")
    elif how == "loss of role":
        user.groups.clear()
    elif how == "new password":
        user.set_password("another")
    else:
        user.is_active = False
    user.save()
    alert()
    with pytest.raises(ConnectionClosed, match="4401"):
        ending.recv(30)
    assert numbers(other, 1) == [1]


@pytest.mark.parametrize("after", ["-1", "x", "1.5", "9" * 30])
def test_a_bad_cursor_has_a_close_code_of_its_own(socket, officer, after):
    with pytest.raises(ConnectionClosed, match="4400"):
        socket(officer, after).recv(30)


def test_a_cursor_beyond_the_newest_change_is_told_so(socket, officer):
    alert()
    with pytest.raises(ConnectionClosed, match="4409"):
        socket(officer, 2).recv(30)
    token = {"Authorization": f"Bearer {tokens.issue('poll', user=officer.user)}"}
    polls = [officer.get(f"/api/v1/alerts/changes?after={n}", headers=token) for n in (1, 2)]
    assert [each.status_code for each in polls] == [200, 409]


def test_a_page_whose_cursor_is_beyond_the_newest_change_starts_again(page, sign_in, monkeypatch):
    with monkeypatch.context() as before_the_restore:
        before_the_restore.setattr(changes, "latest", lambda: 50)
        sign_in(page, "officer", "/")
        wait_for(lambda: hub.hub._listeners)
    (listener,) = hub.hub._listeners
    asyncio.run_coroutine_threadsafe(listener.close(), hub.hub._tasks[0].get_loop()).result(30)
    wait_for(lambda: [each.cursor for each in hub.hub._listeners] == [0])
    raised = alert()
    expect(page.get_by_text(raised.summary).first).to_be_visible()


def test_a_socket_that_is_not_reading_delays_nobody_and_misses_nothing(
    socket, officer, monkeypatch
):
    slow = socket(officer)
    wait_for(lambda: list(hub.hub._listeners.values()) == [None])
    (listener,), reading = hub.hub._listeners, threading.Event()

    async def deliver(text):
        await asyncio.to_thread(reading.wait, 60)
        await listener.send(text)

    monkeypatch.setattr(listener, "deliver", deliver)
    quick = socket(officer)
    for seq in (1, 2, 3):
        alert()
        assert numbers(quick, 1) == [seq]
    reading.set()
    alert()
    assert numbers(slow, 4) == [1, 2, 3, 4]
