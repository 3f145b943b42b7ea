import json

from django.test import Client

from engine.commands import ACTIONS, Message, StrikeOut
from surveillance.access import tokens
from surveillance.gateway import throttle
from surveillance.gateway.schemas import LARGEST_BATCH
from surveillance.journal.models import Instruction
from tests.gateway.programs import new
from tests.support.journal import judge


def test_an_order_is_answered_with_its_place_in_the_journal(alpha, engine):
    answer = alpha.send(new())
    assert (answer["status"], answer["position"]) == ("accepted", engine.feed.commands)
    assert answer["events"] == [
        {
            "event": "accepted",
            "series": "CUSG7",
            "order_id": "1",
            "account": "A1",
            "side": "buy",
            "price": "6.8500",
            "quantity": 5,
            "validity": "day",
        }
    ]


def test_a_batch_is_carried_out_in_order_and_a_refusal_is_an_answer(alpha):
    cancel = {"action": "cancel", "series": "CUSG7", "order_id": "1", "account": "A1"}
    answers = alpha.send([new(), new(), cancel, cancel])
    assert [answer["status"] for answer in answers] == ["accepted", "rejected"] * 2
    assert answers[1]["reason"] == "A live order already has the id 1"


def test_a_retry_with_the_same_key_does_nothing_twice(alpha, bravo, engine):
    assert alpha.send(new(), key="k") == alpha.send(new(), key="k")
    assert len(engine.state.orders) == 1
    alpha.send(new(quantity=6), key="k", status=409)
    assert bravo.send(new("B1"), key="k")["status"] == "accepted"


def test_a_participant_sees_only_its_own_side_and_never_the_counterparty(alpha, bravo, engine):
    alpha.send(new(order_id="alphas-order"))
    answer = bravo.send(new("B1", "sell", quantity=2))
    engine._beat = 0
    engine.turn(engine.feed.market_time + 10)
    judge(engine.feed)
    trades = bravo.read("trades")
    assert [(t["side"], t["price"], t["quantity"]) for t in trades["items"]] == [
        ("sell", "6.8500", 2)
    ]
    assert bravo.read("trades", after=trades["after"])["items"] == []
    seen = json.dumps([answer, trades, bravo.read("orders")])
    assert not any(secret in seen for secret in ("A1", "ALPHA", "alphas-order"))
    assert [(o["order_id"], o["quantity"]) for o in alpha.read("orders")["items"]] == [
        ("alphas-order", 3)
    ]
    assert not Instruction.objects.exists()


def test_another_participants_account_or_order_is_out_of_reach(alpha, bravo, engine):
    alpha.send(new())
    assert "Command 2" in bravo.send([new("B1"), new("A1")], status=403)["detail"]
    bravo.send({"action": "cancel", "series": "CUSG7", "order_id": "1", "account": ""}, status=403)
    bravo.send({"action": "block", "account": "B1", "counterparty": "A1"}, status=403)
    for order_id in ("1", "ALPHA:1"):
        cancel = {"action": "cancel", "series": "CUSG7", "order_id": order_id, "account": "B1"}
        assert bravo.send(cancel)["status"] == "rejected"
    assert engine.state.orders.keys() == {"ALPHA:1"}


def test_a_quotes_sides_can_be_cancelled_by_their_owner_alone(alpha, bravo):
    quote = {"action": "quote", "series": "CUSG7", "account": "A1", "quantity": 10, "bid": "6.85"}
    (side,) = alpha.send(quote)["events"]
    cancel = {"action": "cancel", "series": "CUSG7", "order_id": side["order_id"]}
    assert bravo.send({**cancel, "account": "B1"})["status"] == "rejected"
    assert alpha.send({**cancel, "account": "A1"})["status"] == "accepted"


def test_the_bulletin_board_does_not_tell_who_posted(alpha, bravo):
    post = {"action": "bulletin_post", "order_id": "7", "account": "A1", "price": "-0.1"}
    alpha.send({**post, "legs": "buy 5 CUSG7; sell 5 CUSH7"})
    (posted,) = bravo.read("bulletin-board")["items"]
    assert "ALPHA" not in json.dumps(posted)
    answer = bravo.send(
        {
            "action": "bulletin_accept",
            "order_id": posted["order_id"],
            "account": "B1",
            "legs": "sell 5 CUSG7 @ 6.85; buy 5 CUSH7 @ 6.87",
        }
    )
    assert [(e["event"], e["side"]) for e in answer["events"]] == [
        ("traded", "sell"),
        ("traded", "buy"),
    ]


def test_every_participant_reads_the_market_and_its_messages_but_no_names(alpha, bravo, engine):
    alpha.send([new(), {"action": "quote_request", "series": "CUSH7", "account": "A1"}])
    alpha.market.officer(Message(0, "Drill at noon", "A private reason", "officer"))
    judge(engine.feed)
    series = bravo.read("market/series", product="CUS")["items"]
    (message,) = bravo.read("market/messages")["items"]
    requests = bravo.read("market/quote-requests", product="CUS")
    assert (series[0]["series"], series[0]["phase"], series[0]["bid"]) == (
        "CUSG7",
        "trading",
        "6.8500",
    )
    assert (message["text"], message["standing"]) == ("Drill at noon", True)
    assert [request["series"] for request in requests["items"]] == ["CUSH7"]
    assert not bravo.read("market/quote-requests", product="CUS", after=requests["after"])["items"]
    assert "not a product" in bravo.read("market/series", product="\0")["detail"]
    seen = json.dumps([series, message, requests])
    assert not any(secret in seen for secret in ("A1", "ALPHA", "private", "officer"))


def test_a_trade_that_is_struck_out_after_it_was_read_can_be_found(alpha, engine):
    block = {"action": "block", "account": "A1", "counterparty": "A2", "series": "CUSG7"}
    alpha.send([{**block, "side": "buy", "price": "6.85", "quantity": 50}] * 2)
    alpha.market.officer(StrikeOut(0, trade_id=1))
    judge(engine.feed)
    assert {trade["trade_id"] for trade in alpha.read("trades", struck="true")["items"]} == {1}


def test_only_participants_commands_are_offered(alpha):
    for action, kind in ACTIONS.items():
        problem = json.dumps(alpha.send({"action": action}, status=422))
        assert ("union_tag_invalid" in problem) == (kind.sender != "participant"), action


def test_a_bad_request_gets_a_clear_4xx_and_changes_nothing(alpha, engine):
    for body, status, named in [
        ("{", 400, "parse"),
        (b"\xff\xfe\x00", 400, "parse"),
        ("[" * 100_000, 400, "parse"),
        ("null", 422, "detail"),
        ([], 422, "at least 1"),
        ([new()] * (LARGEST_BATCH + 1), 422, "at most 1000"),
        (new(text="x" * 1_000_000), 413, "smaller batches"),
        (new(text="x" * 5_000_000), 413, "smaller batches"),
        (new(quantity=10**30), 422, "quantity"),
        (new(quantity=1.5), 422, "quantity"),
        (new(price="NaN"), 422, "price"),
        (new(price="1e999999"), 422, "price"),
        (new(order_id="a\0b"), 422, "order_id"),
        (new(order_id="\ud800"), 422, "order_id"),
        (new(order_id="quote-9"), 422, "the exchange's"),
        (new(side="up"), 422, "side"),
        (new(time=5), 422, "time"),
    ]:
        assert named in json.dumps(alpha.send(body, status=status)), str(body)[:200]
    assert not engine.state.orders and not Instruction.objects.exists()


def test_too_many_requests_are_refused_for_that_participant_only(
    alpha, bravo, settings, monkeypatch
):
    settings.ORDER_REQUESTS_A_SECOND = 3
    monkeypatch.setattr(throttle, "clock", lambda: 1000.0)
    alpha.send("{", status=400)
    alpha.send(new())
    alpha.read("trades")
    alpha.send(new(), status=429)
    alpha.send("{", status=429)
    bravo.send(new("B1"))


def test_an_order_that_goes_through_django_gets_the_same_reply(alpha):
    first = alpha.send(new(), key="k")
    assert alpha.send(json.dumps(new()).encode("utf-16"), key="k") == first


def test_a_users_token_sends_no_orders(engine, login):
    secret = tokens.issue("test", user=login("admin").user)
    for headers in ({}, {"Authorization": f"Bearer {secret}"}):
        response = Client(headers=headers).post("/api/v1/commands", new(), "application/json")
        assert response.status_code == 401
