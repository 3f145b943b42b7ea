"""Participants' programs, on real connections to Daphne. The engine runs in the test's thread."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlencode

from websockets.sync.client import connect

from engine.clock import at
from surveillance.access import tokens
from surveillance.journal import inbox
from surveillance.journal.live import LiveEngine
from tests.flow import MONDAY

ACCOUNTS = """
[accounts]
A1 = {participant = "ALPHA"}
A2 = {participant = "ALPHA"}
B1 = {participant = "BRAVO"}
"""


def new(account="A1", side="buy", **fields):
    order = {"series": "CUSG7", "order_id": "1", "price": "6.8500", "quantity": 5}
    return {"action": "new", "account": account, "side": side, **order, **fields}


def cancel(account="A1", order_id="1"):
    return {"action": "cancel", "series": "CUSG7", "order_id": order_id, "account": account}


class Market:
    def __init__(self, url, opened):
        self.url, self.opened = url, opened
        self.threads = opened.enter_context(ThreadPoolExecutor(40))
        self.running = True
        self.engine = LiveEngine(simulated=True)
        self.engine.turn(at(MONDAY, "10:00"))

    def restart(self):
        self.engine = LiveEngine(simulated=True)

    def turn(self):
        self.engine.turn(self.engine.feed.market_time + 1)

    def result(self, future):
        """The engine takes turns until it is there."""
        deadline = time.monotonic() + 60
        while self.running and not future.done():
            assert time.monotonic() < deadline
            self.engine.wait(0.005)
            self.turn()
        return future.result(60)

    def officer(self, command):
        inbox.send([command], "test")
        self.turn()

    def request(self, method, path, body=None, headers=None):
        """A future of the response, with its body as `.body`."""

        def exchange():
            with closing(HTTPConnection(self.url.removeprefix("http://"), timeout=60)) as client:
                client.request(method, path, body, headers or {})
                response = client.getresponse()
                response.body = response.read()
                return response

        return self.threads.submit(exchange)


class Program:
    def __init__(self, market, participant):
        self.market, self.secret = market, tokens.issue("test", participant=participant)
        self.headers = {"Authorization": f"Bearer {self.secret}"}

    def start(self, body, key=None):
        text = body if isinstance(body, str | bytes) else json.dumps(body)
        headers = self.headers | ({"Idempotency-Key": key} if key else {})
        return self.market.request("POST", "/api/v1/commands", text, headers)

    def send(self, body, key=None, status=200):
        response = self.market.result(self.start(body, key))
        assert response.status == status, response.body
        return json.loads(response.body)

    def read(self, path, **query):
        asked = self.market.request("GET", f"/api/v1/{path}?{urlencode(query)}", None, self.headers)
        return json.loads(self.market.result(asked).body)

    def connect(self, after=None):
        query = "" if after is None else f"?after={after}"
        address = f"{self.market.url.replace('http', 'ws')}/ws/orders/{query}"
        opened = connect(
            address, additional_headers=self.headers, proxy=None, max_queue=None, max_size=None
        )
        return Socket(self.market, self.market.opened.enter_context(opened))

    def socket(self):
        """One that has heard `ready`."""
        socket = self.connect()
        assert socket.next()["type"] == "ready"
        return socket


class Socket:
    def __init__(self, market, connection):
        self.market, self.connection = market, connection

    def send(self, body, key=""):
        self.connection.send(json.dumps({"key": key, "body": body}))

    def take(self, count):
        def receive():
            return [json.loads(self.connection.recv(50)) for _ in range(count)]

        return self.market.result(self.market.threads.submit(receive))

    def next(self):
        return self.take(1)[0]

    def ask(self, body, key=""):
        self.send(body, key)
        return self.next()
