"""When the engine has stopped or failed, or the disk is full."""

import json
from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from engine import exchange
from engine.commands import Cancel
from surveillance.gateway import dispatcher
from surveillance.journal import disk
from surveillance.journal.models import Feed, Instruction
from tests.gateway.programs import cancel, new
from tests.support.stacks import wait_for


def test_a_stopped_engine_refuses_orders_and_they_never_wake_up(alpha, market, monkeypatch):
    socket, first = alpha.socket(), alpha.send(new(), key="before")
    market.running = False
    monkeypatch.setattr(dispatcher, "SILENCE_SECONDS", 0.1)
    # More than the pages' pool has connections. Patience is a minute, which none of them waits.
    waiting = [alpha.start(new(order_id=f"late{n}"), f"k{n}") for n in range(35)]
    for response in (each.result(30) for each in waiting):
        assert (response.status, response.getheader("Retry-After")) == (503, "1")
        assert "engine is not answering. Nothing was" in json.loads(response.body)["detail"]
    assert socket.ask(new(order_id="2"))["status"] == 503
    assert "engine is not answering" in alpha.read("orders")["detail"]
    assert alpha.send(new(), key="before") == first

    market.running, market.engine._beat = True, 0
    monkeypatch.setattr(dispatcher, "SILENCE_SECONDS", 60)
    market.turn()
    assert list(market.engine.state.orders) == ["ALPHA:1"]
    assert alpha.send(new(order_id="3"), key="k0")["status"] == "accepted"


def test_pages_answer_and_blame_the_engine_while_orders_wait_for_it(alpha, market, login):
    market.running = False
    waiting = [alpha.start(new(order_id=str(number))) for number in range(30)]
    waiting += [market.request("GET", "/api/v1/orders", None, alpha.headers) for _ in range(8)]
    wait_for(Instruction.objects.exists)
    Feed.objects.update(heartbeat=timezone.now() - timedelta(seconds=11))
    cookie = {"Cookie": f"sessionid={login('officer').session.session_key}"}
    assert market.request("GET", "/", None, cookie).result(30).status == 200

    def problems():
        return json.loads(market.request("GET", "/healthz").result(30).body)["problems"]

    wait_for(lambda: "engine_stalled" in problems())
    assert "database_unreachable" not in problems()
    assert not any(each.done() for each in waiting)
    market.running = True
    assert {market.result(each).status for each in waiting} == {200}


def test_an_order_that_the_engine_holds_is_never_said_to_be_undone(alpha, market, monkeypatch):
    waiting = alpha.start(new(), "k")
    wait_for(Instruction.objects.exists)
    with transaction.atomic():
        market.turn()
        monkeypatch.setattr(dispatcher, "SILENCE_SECONDS", 0)
        assert waiting.result(30).status == 504
    monkeypatch.setattr(dispatcher, "SILENCE_SECONDS", 60)
    assert alpha.send(new(), key="k")["status"] == "accepted"
    assert list(market.engine.state.orders) == ["ALPHA:1"]


def test_a_full_disk_refuses_orders_on_both_paths_but_not_cancels(alpha, engine, settings):
    socket, first = alpha.socket(), alpha.send(new(), key="before")
    settings.DISK_RESERVE_MB = 2**40
    wait_for(disk.refusal)
    refused = alpha.send([cancel(), new(order_id="2")], key="k", status=503)
    assert "disk is full" in refused["detail"]
    assert socket.ask(new(order_id="2"), "k")["body"] == refused
    assert alpha.send(new(), key="before") == first
    assert socket.ask(cancel())["body"]["status"] == "accepted"
    assert not engine.state.orders
    settings.DISK_RESERVE_MB = 0
    wait_for(lambda: not disk.refusal())
    assert socket.ask(new(order_id="2"), "k")["body"]["status"] == "accepted"


def test_a_request_that_breaks_the_engine_fails_for_good_and_alone(alpha, market, monkeypatch):
    monkeypatch.setitem(exchange.HANDLERS, Cancel, lambda state, command: 1 / 0)
    socket = alpha.socket()
    socket.send([new(), cancel()], "bad")
    with pytest.raises(ZeroDivisionError):
        market.result(market.threads.submit(wait_for, lambda: market.engine.state.orders))
    market.restart()
    assert socket.next()["status"] == 500
    alpha.send([new(), cancel()], key="bad", status=500)
    assert alpha.send(new())["status"] == "accepted"
