import pytest

from engine.events import BlockRefused, Traded, TradeStruck
from tests.engine.pit import Pit


def block(pit, **fields):
    return pit.do("block", **{"account": "A", "counterparty": "B", "side": "buy"} | fields)


def test_a_block_prints_a_trade_and_leaves_the_book_and_last_price_alone():
    pit = Pit()
    pit.buy("a", 1, 23000)
    assert block(pit, side="sell", price=22990, quantity=5000) == [
        Traded(pit.now, "HSIG7", 1, 22990, 5000, None, None, "B", "A", None, "block", False)
    ]
    assert pit.book("buy") == ["a 1 @ 23000"] and pit.mirror.series["HSIG7"].last_price is None


@pytest.mark.parametrize(
    ("series", "minimum"), [("HSIG7", 100), ("HKBG7", 100), ("GDUG7", 100), ("CUSG7", 50)]
)
def test_a_block_must_reach_its_minimum(series, minimum):
    pit = Pit(series=series)
    block(pit, price=100, quantity=minimum)
    assert pit.trades()
    block(pit, price=100, quantity=minimum - 1)
    assert pit.of(BlockRefused) == [BlockRefused(pit.now, series, "A", "B", minimum - 1, minimum)]
    assert "Rule 815A" in pit.refusal and pit.position("A") == minimum


def test_a_contract_that_is_not_designated_takes_no_blocks():
    pit = Pit(market="[products.HSI]\nblock_minimum = 0")
    block(pit, price=23000, quantity=500)
    assert "not designated" in pit.refusal and pit.of(BlockRefused)


@pytest.mark.parametrize(("quantity", "trades"), [(50, 2), (49, 0)])
def test_one_leg_of_a_strategy_must_reach_the_minimum(quantity, trades):
    pit = Pit()
    block(pit, legs=f"buy 30 CUSG7 @ 6.85; sell {quantity} CUSH7 @ 6.87")
    assert len(pit.trades()) == trades


@pytest.mark.parametrize(
    ("clock", "fields", "reason"),
    [
        ("12:10", {}, "only in trading hours"),
        ("10:00", {"counterparty": "A"}, "different counterparty"),
        ("10:00", {"price": None}, "needs a price"),
        ("10:00", {"side": None}, "and a side"),
        ("10:00", {"price": "0.5"}, "off the tick"),
        ("10:00", {"series": "HSIG7/H7"}, "is a combination"),
    ],
)
def test_a_malformed_block_is_rejected_but_not_flagged(clock, fields, reason):
    pit = Pit(clock)
    block(pit, **{"price": 23000, "quantity": 100} | fields)
    assert reason in pit.refusal and len(pit.last) == 1


@pytest.mark.parametrize(("clock", "price"), [("12:10", 23000), ("10:00", "23000.5")])
def test_an_undersized_block_is_flagged_whatever_else_is_wrong_with_it(clock, price):
    pit = Pit(clock)
    block(pit, price=price, quantity=99)
    assert pit.of(BlockRefused)


def test_a_block_can_be_struck_out_once_with_all_its_legs_but_a_book_trade_cannot():
    pit = Pit(series="CUSG7")
    pit.trade("6.85")
    printed = block(pit, legs="buy 50 CUSG7 @ 6.85; sell 50 CUSH7 @ 6.87")
    pit.do("strike_out", trade_id=3, reason="Not authorised")
    assert [event.trade for event in pit.of(TradeStruck)] == printed and pit.position("A") == 0
    for trade_id in (1, 2):
        pit.do("strike_out", trade_id=trade_id)
        assert "not one of today's" in pit.refusal
