from datetime import date
from decimal import Decimal

import pytest

from engine.commands import ExchangeCancel, New
from engine.events import Inactivated, QuoteRequested, Rejected
from tests.engine.pit import Pit


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"price": "23000.5"}, "off the tick of 1"),
        ({"price": 0}, "above zero"),
        ({"price": -5}, "above zero"),
        ({"price": None, "order_type": "limit"}, "needs a price"),
        ({"price": None}, "only in the pre-open"),
        ({"order_type": "auction"}, "only in the pre-open"),
        ({"quantity": 0}, "at least 1"),
        ({"quantity": 1001}, "largest order, 1,000"),
        ({"series": "HSIF7"}, "unknown or has expired: HSI lists G7, H7, M7, U7"),
        ({"series": "HSIH7/G7"}, "a spread names the nearer first"),
        ({"order_id": "live"}, "already has the id"),
        ({"order_id": ""}, "No order id"),
        ({"validity": "gtd"}, "needs its date"),
        ({"validity": "gtd", "good_till": date(2017, 2, 5)}, "has passed"),
    ],
)
def test_a_bad_order_gives_one_rejection_and_nothing_else(fields, reason):
    pit = Pit()
    pit.buy("live", 1000, 23000)
    [event] = pit.buy(**{"order_id": "a", "quantity": 1, "price": 23000} | fields)
    assert type(event) is Rejected and event.action == "new" and reason in event.reason


@pytest.mark.parametrize(
    ("fields", "first"),
    [
        ({"quantity": 4}, "a"),
        ({"validity": "gte"}, "a"),
        ({"text": "note"}, "a"),
        ({"price": 23000, "quantity": 5}, "a"),
        ({"quantity": 6}, "b"),
        ({"price": 22999}, "b"),
    ],
)
def test_only_a_new_price_or_more_quantity_loses_priority(fields, first):
    pit = Pit()
    pit.buy("a", 5, 23000)
    pit.buy("b", 5, 23000)
    pit.change("amend", "a", **fields)
    assert not pit.refusal and pit.book("buy")[0].startswith(first)


@pytest.mark.parametrize(
    "fields", [{"quantity": 0}, {"quantity": 1001}, {"price": "1.5"}, {"validity": "fak"}]
)
def test_a_refused_amendment_leaves_the_order_as_it_was(fields):
    pit = Pit()
    pit.buy("a", 5, 23000)
    pit.change("amend", "a", **fields)
    assert pit.refusal and pit.book("buy") == ["a 5 @ 23000"]


@pytest.mark.parametrize("action", ["amend", "cancel", "inactivate", "activate"])
def test_another_accounts_order_gets_the_same_answer_as_none(action):
    pit = Pit()
    pit.do(action, order_id="a", account="B")
    unknown = pit.refusal
    pit.buy("a", 5, 23000)
    pit.do(action, order_id="a", account="B")
    assert pit.refusal == unknown != ""


@pytest.mark.parametrize(
    ("clock", "allowed"),
    [("11:59:59", True), ("12:00", False), ("12:29:59", False), ("12:30", True), ("12:55:59", True),
     ("12:56", False), ("12:59:59", False), ("13:00", True)],
)  # fmt: skip
@pytest.mark.parametrize("action", ["amend", "cancel", "inactivate"])
def test_an_active_order_changes_only_in_trading_and_pre_opening(action, clock, allowed):
    pit = Pit()
    pit.buy("a", 5, 23000)
    pit.at(clock).change(action, "a")
    assert (not pit.refusal) == allowed


@pytest.mark.parametrize("fields", [{"price": 61}, {"quantity": 6}])
def test_before_a_session_a_stock_future_can_only_be_cut_back(fields):
    pit = Pit(series="HKBG7")
    pit.buy("a", 5, 60)
    pit.at("12:29:59").change("amend", "a", quantity=4)
    assert "closed" in pit.refusal
    pit.at("12:30").change("amend", "a", **fields)
    assert "only be cancelled" in pit.refusal
    pit.buy("b", 1, 60)
    assert "cannot be entered" in pit.refusal
    pit.change("amend", "a", quantity=4)
    assert pit.book("buy") == ["a 4 @ 60.00"]


def test_before_a_session_a_repriced_currency_order_goes_inactive():
    pit = Pit(series="CUSG7")
    pit.buy("a", 5, "6.8", validity="gte")
    pit.at("08:30", date(2017, 2, 7)).change("amend", "a", price="6.9")
    assert pit.of(Inactivated) and pit.book("buy") == []
    pit.change("activate", "a")
    assert "CUSG7 does not open until 09:00" in pit.refusal
    pit.at("09:00").change("activate", "a")
    assert pit.book("buy") == ["a 5 @ 6.9000"]


def test_an_inactive_order_cannot_trade_and_comes_back_last():
    pit = Pit()
    pit.buy("a", 5, 23000)
    pit.change("inactivate", "a")
    pit.sell("s", 1, 23000)
    assert pit.trades() == []
    pit.change("activate", "a")
    assert pit.trades() == ["a/s 1 HSIG7 @ 23000"]
    pit.buy("b", 1, 23000)
    pit.change("inactivate", "a")
    pit.change("activate", "a")
    assert pit.book("buy") == ["b 1 @ 23000", "a 4 @ 23000"]


def test_an_inactive_order_can_be_changed_at_any_time_and_lapses_like_the_rest():
    pit = Pit()
    for order_id in "ab":
        pit.buy(order_id, 5, 23000)
        pit.change("inactivate", order_id)
    pit.at("12:10").change("amend", "a", price=23001, quantity=9)
    assert not pit.refusal
    pit.change("cancel", "a")
    assert pit.cancelled() == {"a": "participant"}
    assert pit.at("16:30").cancelled() == {"b": "lapsed"}


def test_staff_can_cancel_when_nobody_else_can():
    pit = Pit("08:50")
    pit.buy("a", 5, 23000)
    pit.at("09:13:30").change("exchange_cancel", "a", reason="Obvious error")
    assert pit.cancelled() == {"a": "exchange"}


@pytest.mark.parametrize(("clock", "taken"), [("09:14", False), ("09:15", True), ("12:00", False)])
def test_quote_requests_are_taken_only_in_trading_hours(clock, taken):
    pit = Pit(clock)
    assert type(*pit.do("quote_request")) is (QuoteRequested if taken else Rejected)


def test_the_exchanges_conditional_cancel_spares_an_order_that_is_no_longer_as_it_was_seen():
    pit = Pit("09:00")
    pit.send(New(pit.now, "HSIG7", "a", "A", "buy", Decimal(23000), 5))

    def answer(price=23000, quantity=5):
        seen = {"price": Decimal(price), "quantity": quantity, "during": "pre_open"}
        (event,) = pit.send(ExchangeCancel(pit.now, "HSIG7", "a", **seen))
        return event.reason or "cancelled"

    assert answer(price=23001) == answer(quantity=6) == "Order a has changed, to 5 at 23,000"
    pit.change("inactivate", "a")
    assert answer() == "Order a has been made inactive"
    pit.change("activate", "a")
    pit.at("09:13:59")
    assert answer() == "cancelled"
    pit.at("09:14")
    assert answer() == "Too late: the pre-open of HSIG7 is over"
