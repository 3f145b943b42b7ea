from datetime import date

import pytest

from engine.events import Listed, TailorMadeRefused, TradeStruck
from tests.engine.pit import Pit

FLY = "buy 1 GDUG7; sell 2 GDUH7; buy 1 GDUJ7"
CLOSES = '[previous_close]\nGDUG7 = "40"\nGDUH7 = "41"\nGDUJ7 = "42"\n'


def create(pit, legs=FLY, order_id="a", **fields):
    fields = {"account": order_id.upper(), "side": "buy", "price": "0.1", "quantity": 3} | fields
    return pit.do("tailor_made", legs=legs, order_id=order_id, **fields)


def traded():
    pit = Pit(series="TMC_GDU_1", market=CLOSES)
    create(pit)
    pit.sell("b", 2, "0.1")
    return pit


def test_it_trades_like_a_series_and_each_leg_is_a_trade_in_its_own():
    assert traded().trades() == [
        "a/b 2 GDUG7 @ 40.00",
        "b/a 4 GDUH7 @ 41.00",
        "a/b 2 GDUJ7 @ 42.10",
    ]


def test_the_same_legs_or_their_mirror_image_go_to_the_same_book():
    pit = traded()
    create(pit, "buy 2 GDUH7; sell 1 GDUJ7; sell 1 GDUG7", "c", price="-0.1")
    assert not pit.of(Listed) and pit.position("C", "GDUH7") == 2


@pytest.mark.parametrize(
    "legs",
    [
        "buy 1 GDUG7; sell 4 GDUH7",
        "sell 1 GDUG7; buy 1 GDUH7; buy 1 GDUJ7; sell 1 GDUK7",
        "buy 1 OUS{0}B7; sell 1 OUS{1}B7",
        "buy 1 HKBG7; buy 1 HKBH7; buy 1 HKBJ7",
    ],
)
def test_a_prescribed_strategy_is_listed(legs):
    pit = Pit()
    create(pit, legs.format(*pit.exchange.state.schedule.terms.products["OUS"].strikes))
    assert pit.of(Listed)[0].listing.tailor_made


@pytest.mark.parametrize(
    ("legs", "reason"),
    [
        ("sell 1 GDUG7; buy 1 GDUH7", "already a standard"),
        ("buy 1 GDUG7; sell 5 GDUH7", "ratios"),
        ("buy 2 GDUG7; sell 2 GDUH7", "ratios"),
        ("buy 1 GDUG7", "2 to 4 legs"),
        ("buy 1 GDUG7; buy 1 GDUH7; buy 1 GDUJ7; buy 1 GDUK7; buy 1 GDUM7", "2 to 4 legs"),
        ("buy 1 GDUG7; sell 3 GDUH7; buy 1 GDUJ7", "not a prescribed"),
        ("buy 1 GDUG7; sell 2 LUCH7", "same contract size"),
        ("buy 1 CUSG7; sell 2 CUSH7", "takes no tailor-made"),
    ],
)
def test_one_that_fails_the_criteria_is_refused_and_reported(legs, reason):
    pit = Pit(market='[products.LUC]\nfamily = "GDU"')
    create(pit, legs)
    assert reason in pit.refusal and pit.of(TailorMadeRefused) and not pit.of(Listed)


def test_it_is_not_created_without_a_live_order():
    pit = Pit()
    create(pit, quantity=0)
    assert pit.refusal and not pit.of(Listed)


def test_their_number_is_capped_overall_and_for_each_participant():
    pit = Pit(
        market="[products.GDU]\ntailor_made_limit = 2\n[participants.A]\ntailor_made_limit = 1"
    )
    for month, account, reason in (
        ("H", "A", ""),
        ("J", "A", "its 1"),
        ("J", "B", ""),
        ("K", "C", "of 2"),
    ):
        create(pit, f"buy 1 GDUG7; buy 1 GDU{month}7", month + account, account=account)
        assert reason in pit.refusal and bool(reason) == bool(pit.refusal)


def test_it_lasts_one_day():
    pit = traded()
    assert pit.at("16:30").cancelled() == {"a": "lapsed"}
    pit.at("10:00", date(2017, 2, 7)).do("strike_out")
    assert "trades today" in pit.refusal
    create(pit)
    assert pit.of(Listed)[0].series == "TMC_GDU_2"


def test_the_exchange_can_delete_it_and_then_strike_out_its_trades():
    pit = traded()
    pit.do("delete_combination")
    assert pit.cancelled() == {"a": "exchange"}
    pit.do("strike_out", reason="Inappropriate")
    assert len(pit.of(TradeStruck)) == 3 and pit.position("A", "GDUH7") == 0
    pit.do("delete_combination", series="GDUG7")
    assert "not a tailor-made" in pit.refusal
