"""The patterns that are judged by trades and prices: the opening, wash trades and the close."""

import pytest

from engine.commands import Cancel
from tests.flow import Flow
from tests.rules.abuse.scenes import MARKET, Pit, marked_close, rigged_opening

OPENING, CLOSE = "opening_manipulation", "marking_the_close"


def test_a_small_bid_that_raises_the_price_of_a_larger_sale():
    [found] = rigged_opening().found(OPENING)
    evidence = found.flag.evidence
    assert (found.flag.subject, evidence["order_ids"]) == ("Fund One", ["bid", "offer"])
    assert (evidence["price_with"], evidence["price_without"]) == ("23160", "23000")
    assert evidence["gain"] == "240000.00"  # 160 points × (60 - 30) × HKD 50


@pytest.mark.parametrize(
    ("scene", "caught"),
    [
        ({"bid": 10}, False),  # The price stays at 23,000.
        ({"bid": 60}, False),  # It buys all that it sells.
        ({"market": '[products.HSI]\nopening_move_percent = "0.69"'}, True),  # 160 is 0.696%
        ({"market": '[products.HSI]\nopening_move_percent = "0.70"'}, False),
        ({"market": "[products.HSI]\nopening_manipulation = false"}, False),
    ],
)
def test_the_opening_must_move_and_the_holder_must_gain(scene, caught):
    assert len(rigged_opening(**scene).found(OPENING)) == caught


@pytest.mark.parametrize(
    ("entered", "pulled", "price", "caught"),
    [
        ("09:00", "09:08:00", 23058, True),  # 0.252%, three minutes before 09:11
        ("09:00", "09:08:00", 23057, False),
        ("09:00", "09:07:59", 23058, False),
        ("09:10:00", "09:10:30", 23058, True),
        ("09:10:01", "09:10:30", 23058, False),  # a mistake, soon mended
        ("09:00", None, 23058, False),  # a buyer who means it
    ],
)
def test_orders_that_move_the_indicative_price_and_are_pulled_late(entered, pulled, price, caught):
    flow = Flow(MARKET)
    flow.trade("08:50", 23000, 10)
    flow.order("08:50", "sell", 50, price)
    flow.order(entered, "buy", 50, price, "X", order_id="shown")
    if pulled:
        flow.send(Cancel(flow.time(pulled), "HSIG7", "shown", "X"))
    flow.until("09:16")
    assert len(flow.found(OPENING)) == caught


@pytest.mark.parametrize(
    ("times", "seller", "caught"),
    [
        ((1, 2), "X", False),
        ((1, 2, 3), "X", True),
        ((1, 2, 3), "X2", True),
        ((1, 2, 3), "Y", False),
        ((1, 2, 7201), "X", True),
        ((1, 2, 7202), "X", False),
    ],
)
def test_a_holder_meets_itself_three_times_in_two_hours(times, seller, caught):
    pit = Pit(start="13:30")
    for second in times:
        pit.cross(second, 5, 23000, seller=seller)
    assert len(pit.settled("wash_trade")) == caught


@pytest.mark.parametrize(("other_trading", "caught"), [(15, True), (16, False)])
def test_self_matches_must_be_half_of_the_holders_trading(other_trading, caught):
    pit = Pit()
    pit.cross(1, 5, 23000)
    pit.cross(2, other_trading, 23000, seller="Y")
    pit.cross(3, 5, 23000)
    pit.cross(4, 5, 23000)
    assert len(pit.settled("wash_trade")) == caught


@pytest.mark.parametrize(
    ("price", "others_bid", "caught"), [(23058, 22000, 1), (23057, 22000, 0), (23058, 23050, 0)]
)
def test_one_self_match_counts_only_if_it_is_what_moved_the_price(price, others_bid, caught):
    flow = Flow(MARKET)
    flow.trade("10:00", 23000)
    flow.order("10:01", "buy", 1, others_bid)
    flow.trade("10:02", price, buyer="X", seller="X")
    assert len(flow.found("wash_trade")) == caught


@pytest.mark.parametrize(
    ("sizes", "accused"),
    [((10, 10, 10, 10), {"Fund One", "Y"}), ((10, 10, 10), set()), ((10, 10, 10, 5), set())],
)
def test_two_holders_pass_the_same_contracts_there_and_back_twice(sizes, accused):
    pit = Pit()
    for turn, size in enumerate(sizes):
        pit.cross(turn, size, 23000, *(("X", "Y") if turn % 2 else ("Y", "X")))
    assert {flag.subject for flag in pit.settled("wash_trade")} == accused


@pytest.mark.parametrize(
    ("scene", "caught"),
    [
        ({"step": 12}, True),  # 24 points is 0.104%
        ({"step": 11}, False),
        ({"held": 10}, True),
        ({"held": 9}, False),  # It buys more than it held.
        ({"held": -100}, False),  # It is buying back a short position.
        ({"others": 9}, True),
        ({"others": 11}, False),
        ({"market": "[products.HSI]\nmarking_the_close = false"}, False),
    ],
    ids=str,
)
def test_marking_the_close_at_each_threshold(scene, caught):
    assert len(marked_close(**scene).found(CLOSE)) == caught


def test_the_gain_at_the_close_is_on_the_position_already_held():
    [found] = marked_close().found(CLOSE)
    assert found.flag.evidence["gain"] == "120000.00"  # 24 points × 100 × HKD 50


def test_the_lunch_break_is_not_a_close():
    flow = Flow(MARKET + '[[positions]]\naccount = "X"\nseries = "HSIG7"\nquantity = 100')
    for clock, price in (("11:50", 23000), ("11:58", 23050), ("11:59", 23100)):
        flow.trade(clock, price, buyer="X")
    flow.until("17:00")
    assert flow.found(CLOSE) == []
