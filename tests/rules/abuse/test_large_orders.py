"""Spoofing and flipping at their thresholds, and the honest traders who come close."""

import pytest

from engine.commands import ExchangeCancel
from surveillance.rules.abuse.large_orders import PULLS_KEPT
from tests.rules.abuse.scenes import Pit
from tests.staging import episodes
from tests.staging.look_alikes import LOOK_ALIKES
from tests.staging.scoring import score


@pytest.mark.parametrize(
    ("scene", "caught"),
    [
        ({"large": 8}, True),  # 80% of the ten that it joins
        ({"large": 7}, False),
        ({"real": 30}, True),  # small, and nothing else is weak
        ({"real": 31}, False),
        ({"real": 10, "delay": 10.001}, True),  # three times the fill, so only late
        ({"real": 11, "delay": 10}, True),
        ({"real": 11, "delay": 10.001}, False),
        ({"real": 11, "age": 60}, True),
        ({"real": 11, "age": 60.001}, False),
        ({"delay": 60}, True),
        ({"delay": 60.001}, False),
        ({"age": 900}, True),
        ({"age": 900.001}, False),
        ({"price": 22995}, True),  # the fifth price
        ({"price": 22994}, False),
        ({"price": 22994, "large": 40}, True),  # further back, against all five
        ({"account": "X2"}, True),
        ({"account": "Y"}, False),
    ],
    ids=str,
)
def test_spoofing_at_each_threshold(scene, caught):
    pit = Pit()
    pit.spoof(**scene)
    assert len(pit.settled("spoofing")) == caught


@pytest.mark.parametrize(("after", "size", "caught"), [(1, 15, 0), (1, 14, 1), (1.001, 15, 1)])
def test_half_put_back_within_a_second_is_a_new_quote(after, size, caught):
    pit = Pit()
    pit.spoof()
    pit.new(5 + after, "buy", size, 22998)
    assert len(pit.settled("spoofing")) == caught


@pytest.mark.parametrize(("traded", "caught"), [(9, 1), (10, 0)])
def test_large_orders_that_trade_were_meant(traded, caught):
    pit = Pit()
    pit.new(1, "sell", 2, 23001)
    large = pit.new(2, "buy", 30, 23000)
    pit.new(3, "buy", 2, 23001, "T")
    pit.new(4, "sell", traded, 23000, "T")
    pit.cancel(5, large)
    assert len(pit.settled("spoofing")) == caught


@pytest.mark.parametrize(
    ("pull", "caught"),
    [
        (lambda pit, order: pit.amend(4, order, quantity=10), 1),
        (lambda pit, order: pit.amend(4, order, quantity=11), 0),
        (lambda pit, order: pit.amend(4, order, price=22994), 1),
        (lambda pit, order: pit.amend(4, order, price=22995), 0),
        (lambda pit, order: pit.send(ExchangeCancel(pit.after(4), "HSIG7", order)), 0),
    ],
)
def test_a_pull_leaves_a_quarter_at_most_near_the_best_and_is_the_holders_own_act(pull, caught):
    pit = Pit()
    pit.new(1, "sell", 2, 23001)
    large = pit.new(2, "buy", 40, 22999)
    pit.new(3, "buy", 2, 23001, "T")
    pull(pit, large)
    assert len(pit.settled("spoofing")) == caught


@pytest.mark.parametrize(("usual", "large", "caught"), [(1, 24, 1), (2, 24, 0), (2, 25, 1)])
def test_a_holder_that_often_pulls_such_orders_must_show_half_of_the_book(usual, large, caught):
    pit = Pit()
    for second in range(usual):
        pit.cancel(second + 1, pit.new(second, "sell", 20, 23004))
    pit.spoof(at=10, large=large)
    assert len(pit.settled("spoofing")) == caught


def test_clients_of_one_account_are_different_holders():
    pit = Pit()
    pit.new(1, "sell", 2, 23001, client="one")
    large = pit.new(2, "buy", 30, 22999, client="two")
    pit.new(3, "buy", 2, 23001, "T")
    pit.cancel(4, large)
    assert pit.settled("spoofing") == []


def test_the_gain_is_against_the_best_bid_that_was_there_before():
    pit = Pit()
    orders = pit.spoof()
    [flag] = pit.settled("spoofing")
    assert set(flag.evidence["order_ids"]) == set(orders)
    assert (flag.evidence["gain"], flag.evidence["currency"]) == ("200.00", "HKD")  # 2 × 2 × 50


@pytest.mark.parametrize(
    ("scene", "caught"),
    [
        ({"large": 8}, True),
        ({"large": 7}, False),
        ({"life": 3}, True),
        ({"life": 3.001}, False),
        ({"gap": 0}, True),
        ({"gap": 0.05}, True),
        ({"gap": 0.051}, False),
    ],
    ids=str,
)
def test_flipping_at_each_threshold(scene, caught):
    pit = Pit()
    orders = pit.flip(**scene)
    assert [flag.evidence["order_ids"] for flag in pit.settled("flipping")] == [[*orders]] * caught
    assert pit.settled("spoofing") == []


def test_flips_in_quick_succession_on_one_side_are_each_counted():
    pit = Pit()
    pit.flip(life=0.3)
    pit.flip(at=0.5, life=0.3)
    assert [flag.evidence["episode_count"] for flag in pit.settled("flipping")] == [2]


@pytest.mark.parametrize("rule", ["spoofing", "flipping"])
def test_each_can_be_turned_off_alone(rule):
    pit = Pit(f"[products.HSI]\n{rule} = false")
    pit.spoof()
    pit.flip(at=100)
    raised = {name for name in ("spoofing", "flipping") if pit.settled(name)}
    assert raised == {"spoofing", "flipping"} - {rule}


def test_every_way_of_staging_a_made_up_episode_is_caught():
    spoof, flip = episodes.Spoof(0, 12, 2, 140, 6, 8), episodes.Flip(4, 120, 60, 0.5)
    for rule, stage, episode, ways in (
        ("spoofing", episodes.spoof, spoof, episodes.SPOOFING_WAYS),
        ("flipping", episodes.flip, flip, episodes.FLIPPING_WAYS),
    ):
        scenes = [lambda b, a, s=stage, e=episode, w=way: s(b, a, e, w) for way in ways.values()]
        caught = score(rule, scenes).caught
        assert [name for name, found in zip(ways, caught, strict=True) if not found] == []


def test_no_honest_look_alike_is_accused():
    accused = {alert["subject"] for alert in score(None, LOOK_ALIKES * 6).false}
    assert {name for name in accused if name.startswith("X")} == set()


def test_memory_follows_live_orders_and_not_the_number_that_have_passed():
    pit = Pit()
    for number in range(3000):
        account = "X" if number % 2 else f"A{number}"
        pit.cancel(number / 10, pit.new(number / 10, "buy", 1, 22000 + number % 900, account))
    book = pit.survey.runners["HSI"].rules["large_orders"]._books["HSIG7"]
    assert len(book.by_order) == 12 == len(book.depth["buy"]) + len(book.depth["sell"])
    assert len(book.by_account) <= len(book.traders) < 1100
    assert max(len(trader.pulled) for trader in book.traders.values()) <= 2 * PULLS_KEPT
