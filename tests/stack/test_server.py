"""What one client can make the server hold. Real connections to Daphne in this process."""

import asyncio
import hashlib
import json
import socket
import threading
import time
import tracemalloc
from http.client import HTTPConnection, HTTPResponse
from urllib.parse import urlsplit

import pytest
from django.db import OperationalError
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from surveillance.access import tokens
from surveillance.stack.server import admission
from tests.support.stacks import wait_for

MEGABYTE = 2**20
MULTIPART = {"Content-Type": "multipart/form-data; boundary=x"}


@pytest.fixture
def serving(transactional_db, daphne, monkeypatch):
    """Put another application behind the server. By default it answers with the body's digest."""

    async def digest(scope, receive, send):
        seen, more = hashlib.sha256(), True
        while more:
            message = await receive()
            seen.update(message["body"])
            more = message["more_body"]
        await send({"type": "http.response.start", "status": 200})
        await send({"type": "http.response.body", "body": seen.hexdigest().encode()})

    def serve(application):
        monkeypatch.setattr(daphne, "application", application)

    serve(digest)
    return serve


@pytest.fixture
def address(serving, daphne_url):
    return urlsplit(daphne_url).hostname, urlsplit(daphne_url).port


@pytest.fixture
def senders(login):
    return {
        "stranger": {},
        "wrong token": {"Authorization": "Bearer guess"},
        "old session": {"Cookie": "sessionid=gone", **MULTIPART},
        "participant": {"Authorization": f"Bearer {tokens.issue('orders', participant='ABC')}"},
        "form": (cookie := {"Cookie": f"sessionid={login('officer').session.session_key}"}),
        "upload": cookie | MULTIPART,
    }


def announce(address, length, headers):
    """The first line of the answer to headers alone."""
    lines = {"Host": "localhost", "Content-Length": length, "Expect": "100-continue", **headers}
    text = "POST / HTTP/1.1\r\n" + "".join(f"{k}: {v}\r\n" for k, v in lines.items()) + "\r\n"
    with socket.create_connection(address, 30) as connection:
        connection.sendall(text.encode())
        return int(connection.recv(1000).split()[1])


def post(address, body, headers):
    connection = HTTPConnection(*address, timeout=30)
    connection.request("POST", "/", body, headers)
    answer = connection.getresponse()
    return answer.status, answer.read().decode()


def test_a_body_is_judged_by_its_headers_before_any_of_it_is_sent(address, senders, monkeypatch):
    monkeypatch.setattr(admission, "has_room", lambda size: True)
    for sender, largest, refusal in [
        ("stranger", 65_536, 401),
        ("wrong token", 65_536, 401),
        ("old session", 65_536, 401),
        ("participant", 1_000_000, 413),
        ("form", 2_621_440, 413),
        ("upload", (8192 + 64) * MEGABYTE, 413),
    ]:
        assert announce(address, largest, senders[sender]) == 100, sender
        assert announce(address, largest + 1, senders[sender]) == refusal, sender


def test_a_client_that_sends_everything_first_still_reads_why(address):
    status, text = post(address, bytes(20 * MEGABYTE), {})
    assert (status, json.loads(text)) == (401, {"detail": admission.NO_LOGIN.detail})
    assert "<h1>Nothing was stored" in post(address, bytes(MEGABYTE), {"Accept": "text/html"})[1]


@pytest.mark.parametrize(
    ("sender", "size", "status"),
    [("stranger", 10, 200), ("stranger", 200_000, 401), ("participant", 1_000_001, 413)],
)
def test_a_body_of_unstated_length_has_the_same_limits(address, senders, sender, size, status):
    assert post(address, iter([bytes(size)]), senders[sender])[0] == status


def test_uploads_arrive_whole_in_flat_memory_and_the_connection_serves_on(address, senders):
    piece, count = bytes(range(256)) * 4096, 40
    expected = hashlib.sha256(piece * count).hexdigest().encode()
    connection = HTTPConnection(*address, timeout=60)
    tracemalloc.start()
    try:
        for length in ({"Content-Length": count * MEGABYTE}, {}):
            connection.request("POST", "/", iter([piece] * count), senders["upload"] | length)
            assert connection.getresponse().read() == expected
        assert tracemalloc.get_traced_memory()[1] < 12 * MEGABYTE
    finally:
        tracemalloc.stop()


def test_an_upload_may_not_take_the_disks_reserve(address, senders, settings):
    settings.DISK_RESERVE_MB = 10**9
    assert announce(address, 3 * MEGABYTE, senders["upload"]) == 507
    assert post(address, iter([bytes(MEGABYTE)] * 17), senders["upload"])[0] == 507
    assert post(address, bytes(500_000), senders["participant"])[0] == 200  # it may be cancels


def test_a_body_that_cannot_be_checked_is_refused(address, monkeypatch):
    def fail(*headers):
        raise OperationalError

    monkeypatch.setattr(admission, "allowance", fail)
    assert announce(address, MEGABYTE, {}) == 503


class Flood:
    """An application that sends 100 MB, as fast as the server lets it."""

    def __init__(self):
        self.sent, self.ended = 0, threading.Event()

    async def __call__(self, scope, receive, send):
        await receive()
        if scope["type"] == "websocket":
            await send({"type": "websocket.accept"})
            part = {"type": "websocket.send", "bytes": bytes(100_000)}
        else:
            await send({"type": "http.response.start", "status": 200})
            part = {"type": "http.response.body", "body": bytes(100_000), "more_body": True}
        for _ in range(1000):
            await send(part)
            self.sent += 1
        self.ended.set()


def settled(count):
    """The count, once it has stopped rising."""
    seen = 0
    while not seen or seen != count():
        seen = count()
        time.sleep(0.3)
    return seen


def test_sending_waits_for_a_slow_socket_which_then_gets_everything(serving, daphne_url):
    serving(flood := Flood())
    with connect(daphne_url.replace("http", "ws"), proxy=None, max_queue=1) as client:
        assert settled(lambda: flood.sent) < 500  # what the kernel's buffers take
        assert sum(len(client.recv(30)) for _ in range(1000)) == 100_000_000


def test_a_download_waits_likewise(serving, address):
    serving(flood := Flood())
    with socket.create_connection(address, 30) as connection:
        connection.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert settled(lambda: flood.sent) < 500
        (answer := HTTPResponse(connection)).begin()
        assert all(len(answer.read(MEGABYTE)) == MEGABYTE for _ in range(90))


def test_a_socket_that_never_reads_is_dropped(serving, daphne_url, monkeypatch):
    monkeypatch.setattr("surveillance.stack.server.daphne.UNREAD_SECONDS", 0.3)
    serving(flood := Flood())
    with connect(daphne_url.replace("http", "ws"), proxy=None, max_queue=1) as client:
        assert flood.ended.wait(30)
        with pytest.raises(ConnectionClosed):
            [client.recv(30) for _ in range(500)]


def test_a_socket_is_not_read_faster_than_the_application_takes_it(serving, daphne_url):
    go, sent, taken = threading.Event(), [], []

    async def slow(scope, receive, send):
        await receive()
        await send({"type": "websocket.accept"})
        await asyncio.to_thread(go.wait, 60)
        while (message := await receive())["type"] == "websocket.receive":
            taken.append(len(message["bytes"]))

    serving(slow)
    with connect(daphne_url.replace("http", "ws"), proxy=None) as client:
        writer = threading.Thread(
            target=lambda: [sent.append(client.send(bytes(100_000))) for _ in range(600)]
        )
        writer.start()
        held_back = settled(lambda: len(sent))
        go.set()
        writer.join(60)
        wait_for(lambda: len(taken) == 600)
    assert held_back < 500
