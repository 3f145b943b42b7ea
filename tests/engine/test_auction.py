import random
from collections import Counter

import pytest

from engine.book.auction import Ladder
from engine.events import AuctionCalled, Opened
from tests.engine.naive import opening_price
from tests.engine.pit import Pit

CLOSE = '[previous_close]\nHSIG7 = "100"'


@pytest.mark.parametrize(
    ("bids", "asks", "reference", "opening"),
    [
        pytest.param({99: 5, None: 9}, {100: 5, None: 9}, 100, None, id="limits must cross"),
        pytest.param({None: 5}, {100: 5}, 100, None, id="auction orders set no price"),
        pytest.param({102: 5, 100: 5}, {100: 8, 102: 1}, 102, (100, 8), id="most matched"),
        pytest.param({102: 5, 100: 2}, {100: 5, 102: 1}, 100, (102, 5), id="least imbalance"),
        pytest.param({104: 5}, {100: 5}, 101, (100, 5), id="nearest the reference"),
        pytest.param({104: 5}, {100: 5}, 102, (104, 5), id="highest if as near"),
        pytest.param({104: 5}, {100: 5}, None, (104, 5), id="highest with no reference"),
        pytest.param({101: 1, None: 9}, {100: 1, 105: 50}, 105, (101, 1), id="inside the cross"),
        pytest.param({101: 1, None: 9}, {100: 2, 101: 8}, 100, (101, 10), id="auction counts"),
    ],
)
def test_the_opening_price_is_chosen_by_each_test_in_turn(bids, asks, reference, opening):
    assert Ladder(bids, asks).opening(reference) == opening


def test_the_ladder_agrees_with_brute_force_with_and_without_some_orders():
    chance = random.Random(1)
    for _ in range(4000):
        prices = [None, *range(100, 100 + chance.choice((2, 5, 12)))]
        orders = [
            (chance.choice(("buy", "sell")), chance.choice(prices), chance.choice((1, 1, 2, 3, 9)))
            for _ in range(chance.randrange(14))
        ]
        side, reference = chance.choice(("buy", "sell")), chance.choice(prices)
        depth, without, kept = {"buy": Counter(), "sell": Counter()}, Counter(), []
        for order in orders:
            depth[order[0]][order[1]] += order[2]
            if order[0] == side and chance.random() < 0.4:
                without[order[1]] += order[2]
            else:
                kept.append(order)
        ladder = Ladder(depth["buy"], depth["sell"])
        assert ladder.opening(reference) == opening_price(orders, reference)
        assert ladder.opening(reference, side, without) == opening_price(kept, reference)


@pytest.mark.parametrize(
    ("clock", "limit", "auction"),
    [("08:44:59", False, False), ("08:45", True, True), ("09:10:59", True, True),
     ("09:11", False, True), ("09:12:59", False, True), ("09:13", False, False),
     ("09:14:59", False, False), ("09:15", True, False)],
)  # fmt: skip
def test_each_phase_takes_its_own_kinds_of_order(clock, limit, auction):
    pit = Pit(clock)
    for order_id, price, taken in (("a", 100, limit), ("b", None, auction)):
        pit.buy(order_id, 1, price)
        assert (not pit.refusal) == taken


@pytest.mark.parametrize("validity", ["fak", "fok"])
def test_immediate_orders_are_not_taken_in_the_pre_open(validity):
    pit = Pit("08:50")
    pit.buy("a", 1, 100, validity=validity)
    assert "not taken in the pre-open" in pit.refusal


def test_auction_orders_fill_first_and_all_at_one_price():
    pit = Pit("08:50", market=CLOSE)
    pit.buy("early", 2, 100)
    pit.buy("high", 2, 103)
    pit.buy("auction", 2)
    pit.sell("s", 5, 99)
    assert not pit.at("09:13:59.999999").trades()
    assert pit.at("09:14").of(Opened) == [Opened(pit.now, "HSIG7", 100, 5)]
    assert pit.trades() == [
        "auction/s 2 HSIG7 @ 100", "high/s 2 HSIG7 @ 100", "early/s 1 HSIG7 @ 100"
    ]  # fmt: skip


def test_an_unfilled_auction_order_takes_the_opening_price_and_keeps_its_time():
    pit = Pit("08:50")
    pit.buy("before", 1, 100)
    pit.buy("auction", 5)
    pit.buy("after", 1, 100)
    pit.sell("s", 2, 100)
    assert pit.at("09:15").book("buy") == ["before 1 @ 100", "auction 3 @ 100", "after 1 @ 100"]


def test_with_no_opening_price_auction_orders_join_the_best_on_their_side():
    pit = Pit("08:50")
    pit.buy("b", 1)
    pit.buy("bid", 1, 99)
    pit.sell("ask", 1, 101)
    pit.sell("s", 1)
    assert not pit.at("09:15").of(Opened)
    assert pit.book("buy") + pit.book("sell") == [
        "b 1 @ 99",
        "bid 1 @ 99",
        "ask 1 @ 101",
        "s 1 @ 101",
    ]


def test_with_no_limit_on_its_side_an_auction_order_goes_inactive_until_given_a_price():
    pit = Pit("08:50")
    pit.buy("b", 1)
    pit.sell("ask", 1, 101)
    assert pit.at("09:15").book("buy") == []
    pit.change("activate", "b")
    assert "only in the pre-open" in pit.refusal
    pit.change("amend", "b", price=101)
    pit.change("activate", "b")
    assert pit.trades() == ["b/ask 1 HSIG7 @ 101"]


@pytest.mark.parametrize("morning", [None, 102])
def test_the_afternoons_reference_is_the_mornings_last_trade_or_none(morning):
    pit = Pit(market=CLOSE)
    if morning:
        pit.trade(morning)
    calls = [e for e in pit.at("12:30").of(AuctionCalled, pit.events) if e.series == "HSIG7"]
    assert [call.reference for call in calls] == [100, morning]
