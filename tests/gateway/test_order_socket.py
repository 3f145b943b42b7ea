import json

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from engine.commands import ExchangeCancel, StrikeOut
from surveillance.access import tokens
from surveillance.gateway import order_socket
from surveillance.journal import expiry
from tests.gateway.programs import cancel, new


def close_code(socket):
    with pytest.raises(ConnectionClosed) as closed:
        socket.next()
    return closed.value.rcvd.code


def test_a_stream_is_answered_in_order_however_far_ahead_it_runs(alpha, engine, monkeypatch):
    monkeypatch.setattr(order_socket, "MOST_UNANSWERED", 20)
    socket = alpha.socket()
    for number in range(100):
        socket.send(new(order_id=str(number)) if number % 10 else {"action": "no"}, f"k{number}")
    replies = socket.take(100)
    assert [(r["key"], r["status"]) for r in replies] == [
        (f"k{number}", 200 if number % 10 else 422) for number in range(100)
    ]
    assert list(engine.state.orders) == [f"ALPHA:{n}" for n in range(100) if n % 10]


def test_a_key_is_used_once_whichever_way_it_comes(alpha, engine):
    socket = alpha.socket()
    socket.send(new(), "k")
    socket.send(new(), "k")
    first, second = socket.take(2)
    assert first["body"] == second["body"] == alpha.send(new(), key="k")
    assert socket.ask(new(quantity=6), "k")["status"] == 409
    assert alpha.send([cancel()], key="c") == socket.ask([cancel()], "c")["body"]
    assert not engine.state.orders


def test_each_side_is_pushed_its_own_fill_and_nothing_of_the_other(alpha, bravo):
    buyer, seller = alpha.socket(), bravo.socket()
    buyer.ask(new(order_id="alphas-order"))
    seller.send(new("B1", "sell", order_id="bravos-order", quantity=2))
    reply, sold = seller.take(2)
    bought = buyer.next()
    assert bought == {
        "type": "fill",
        "cursor": 1,
        "time": reply["body"]["time"],
        "event": "traded",
        "series": "CUSG7",
        "order_id": "alphas-order",
        "account": "A1",
        "side": "buy",
        "price": "6.8500",
        "quantity": 2,
        "trade_id": 1,
    }
    assert (sold["type"], sold["side"], sold["order_id"]) == ("fill", "sell", "bravos-order")
    assert not any(word in json.dumps([reply, sold]) for word in ("A1", "ALPHA", "alphas"))
    assert seller.ask(new("A1"))["status"] == 403


def test_what_the_exchange_does_to_an_order_or_a_trade_is_pushed(alpha, market):
    socket = alpha.socket()
    alpha.send(new())
    block = {"action": "block", "account": "A1", "counterparty": "A2", "series": "CUSG7"}
    alpha.send({**block, "side": "buy", "price": "6.85", "quantity": 50})
    market.officer(ExchangeCancel(0, "CUSG7", "ALPHA:1", reason="A private reason"))
    market.officer(StrikeOut(0, trade_id=1, reason="A private reason"))
    heard = socket.take(5)
    assert [(m["type"], m["event"], m["account"], m["quantity"]) for m in heard] == [
        ("fill", "traded", "A1", 50),
        ("fill", "traded", "A2", 50),
        ("event", "cancelled", "A1", 5),
        ("event", "trade_struck", "A1", 50),
        ("event", "trade_struck", "A2", 50),
    ]
    assert heard[2]["cause"] == "exchange"
    assert "private" not in json.dumps(heard)


def test_from_any_cursor_all_that_followed_comes_once_and_in_order(
    alpha, bravo, market, monkeypatch
):
    socket, heard = alpha.socket(), []
    for number in range(4):
        heard.append(socket.ask(new(order_id=str(number)), f"k{number}"))
        bravo.send(new("B1", "sell"))
        heard.append(socket.next())
    assert [message["cursor"] for message in heard] == [*range(1, 9)]
    monkeypatch.setattr(expiry, "MERGED_ENTRIES", 3)
    expiry.tidy(10)
    market.restart()
    for after in range(9):
        resumed = alpha.connect(after)
        assert resumed.take(9 - after) == [*heard[after:], {"type": "ready", "cursor": 8}]
    assert resumed.ask(new(), "later")["cursor"] == 9


def test_a_message_that_is_wrong_is_answered_and_the_socket_stays_open(alpha):
    socket = alpha.socket()
    for text, status in [
        ("{", 400),
        (b"\xff", 400),
        ("[" * 100_000, 400),
        ("null", 422),
        (json.dumps(new()), 422),
        (json.dumps({"key": 7, "body": new()}), 422),
        (json.dumps({"key": "k" * 201, "body": new()}), 422),
        (json.dumps({"key": "k", "body": new(quantity=1.5)}), 422),
        (json.dumps({"body": new(text="x" * 1_000_000)}), 413),
    ]:
        socket.connection.send(text)
        assert socket.next()["status"] == status, text[:80]
    assert socket.ask(new(), "k")["body"]["status"] == "accepted"


def test_a_cursor_that_cannot_be_right_closes_the_socket(alpha):
    assert close_code(alpha.connect("soon")) == 4400
    assert close_code(alpha.connect(1)) == 4409


def test_only_a_participants_token_in_force_is_let_in_or_left_in(alpha, login):
    socket = alpha.socket()
    alpha.send(new())
    tokens.revoke(tokens.find(alpha.secret))
    alpha.send(cancel(), status=401)
    assert close_code(socket) == 4401
    users = tokens.issue("test", user=login("admin").user)
    for headers in ({}, alpha.headers, {"Authorization": f"Bearer {users}"}):
        alpha.headers = headers
        with pytest.raises(InvalidStatus, match="403"):
            alpha.connect()
