"""A and B are accounts of P, which has chosen self-match prevention."""

import pytest

from engine.events import Cancelled, Traded
from engine.exchange import Exchange, opening_commands
from engine.market_file import lay_over
from tests.engine.mix import Mix, index_only
from tests.engine.pit import Pit

CHOSEN = """
accounts.A.participant = "P"
accounts.B.participant = "P"
participants.P.prevent_self_match = true
"""
OFFERED = "products.HSI.self_match_prevention = true\n"
SPREAD = "HSIG7/H7"


@pytest.fixture
def pit():
    return Pit(market=f"{CHOSEN}{OFFERED}products.HSI.non_standard = true")


def test_the_newer_order_trades_with_others_ahead_and_is_then_cancelled(pit):
    for name in "xay":
        pit.sell(name, 2, 23000)
    pit.buy("b", 5, 23001)
    assert pit.trades() == ["b/x 2 HSIG7 @ 23000"]
    assert [(c.order_id, c.quantity, c.cause) for c in pit.of(Cancelled)] == [
        ("b", 3, "self_match")
    ]
    assert "Self-match prevention" in pit.refusal
    assert (pit.book("buy"), pit.book("sell")) == ([], ["a 2 @ 23000", "y 2 @ 23000"])


def test_an_order_that_does_not_come_to_its_own_is_left_alone(pit):
    pit.sell("x", 2, 23000)
    pit.sell("a", 2, 23001)
    pit.buy("b", 3, 23000)
    assert (pit.refusal, pit.book("buy")) == ("", ["b 1 @ 23000"])
    pit.change("amend", "a", price=23000)  # which makes it the newer
    assert (pit.cancelled(), pit.book("buy")) == ({"a": "self_match"}, ["b 1 @ 23000"])


@pytest.mark.parametrize("market", [CHOSEN, OFFERED])
def test_it_must_be_both_offered_and_chosen(market):
    pit = Pit(market=market)
    pit.sell("a", 1, 23000)
    pit.buy("b", 1, 23000, account="A")
    assert pit.trades() == ["b/a 1 HSIG7 @ 23000"]


@pytest.mark.parametrize("series", ["HSIG7", SPREAD])
@pytest.mark.parametrize(("quantity", "cancelled"), [(2, {}), (3, {"b": "self_match"})])
def test_a_fill_or_kill_trades_whole_before_its_own_or_not_at_all(pit, series, quantity, cancelled):
    pit.trade(23000)
    for name in "xay":
        pit.sell(name, 2, 23000 if series == "HSIG7" else 10, series=series)
    pit.buy("b", quantity, 23000 if series == "HSIG7" else 10, series=series, validity="fok")
    assert (pit.cancelled(), bool(pit.trades())) == (cancelled, not cancelled)


def test_a_spread_does_not_trade_with_its_own_order_in_a_leg(pit):
    pit.buy("x", 1, 23000)
    pit.sell("a", 1, 23010, series="HSIH7")
    pit.buy("b", 1, 10, series=SPREAD)
    assert (pit.trades(), pit.cancelled()) == ([], {"b": "self_match"})


def test_a_resting_spread_makes_no_bait_from_its_own_and_the_newer_goes_when_they_meet(pit):
    pit.buy("b", 1, 10, series=SPREAD)
    pit.sell("a", 1, 23010, series="HSIH7")
    assert pit.book("sell") == []
    pit.buy("x", 1, 23000)
    assert (pit.trades(), pit.cancelled()["a"]) == ([], "self_match")
    assert pit.book("buy", SPREAD) == ["b 1 @ 10"]


def test_a_non_standard_combination_that_needs_its_own_order_is_not_filled(pit):
    pit.sell("a", 1, 23000)
    pit.buy("x", 1, 23010, series="HSIH7")
    legs = "buy 1 HSIG7 @ 23000; sell 1 HSIH7 @ 23010"
    pit.do("non_standard", legs=legs, order_id="b", account="B")
    assert pit.trades() == []
    pit.do("non_standard", legs=legs, order_id="y", account="Y")
    assert len(pit.trades()) == 2


@pytest.mark.parametrize("seed", range(4))
def test_no_mix_of_commands_makes_the_participant_trade_with_itself_in_a_book(seed):
    mix, exchange, prevented = Mix(seed), Exchange(), 0
    for command in opening_commands(lay_over(index_only(), OFFERED, "offered"), mix.start):
        exchange.submit(command)
    for command in mix.commands(2000, exchange.state):
        if "self_match_prevention" in str(command):
            continue
        for event in exchange.submit(command):
            prevented += isinstance(event, Cancelled) and event.cause == "self_match"
            if isinstance(event, Traded) and event.kind in ("book", "combination"):
                assert {event.buy_account, event.sell_account} - {"A", "B"}, command
    assert prevented > 10
