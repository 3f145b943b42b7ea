from datetime import date

import pytest

from engine.events import CombinationFilled, Expired, Listed, Traded, VcmTriggered
from engine.rulebook.series import Leg
from tests.engine.pit import Pit

NEAR, FAR, SPREAD = "HSIG7", "HSIH7", "HSIG7/H7"


def with_legs(**options):
    pit = Pit(series=SPREAD, **options)
    pit.buy("nb", 5, 100, series=NEAR)
    pit.sell("na", 5, 102, series=NEAR)
    pit.buy("fb", 5, 110, series=FAR)
    pit.sell("fa", 3, 116, series=FAR)
    return pit


def test_a_spread_is_listed_at_its_first_order_and_may_be_priced_at_or_under_zero():
    pit = Pit(series=SPREAD)
    pit.buy("a", 1, -5)
    assert pit.of(Listed)[0].listing.legs == (Leg(NEAR, -1), Leg(FAR, 1))
    pit.sell("b", 1, 0)
    assert pit.book("buy") + pit.book("sell") == ["a 1 @ -5", "b 1 @ 0"]


@pytest.mark.parametrize(
    "series", ["HSIH7/G7", "HSIG7/G7", "HSIG7/J7", "HSIG7/", "/", "HSIG7/H7/M7"]
)
def test_only_a_near_month_against_a_listed_far_one_is_a_spread(series):
    pit = Pit(series=series)
    pit.buy("a", 1, 5)
    assert "unknown" in pit.refusal


def test_a_resting_spread_shows_a_bait_in_each_leg_that_follows_the_other():
    pit = with_legs()
    pit.buy("s", 4, 12)
    assert pit.book("buy", FAR)[0] == "~s 4 @ 112"  # the near bid, plus 12
    assert pit.book("sell", NEAR)[1] == "~s 3 @ 104"  # the far ask, less 12
    pit.buy("better", 1, 101, series=NEAR)
    assert pit.book("buy", FAR)[0] == "~s 1 @ 113"
    pit.change("cancel", "s")
    assert pit.book("buy", FAR) + pit.book("sell", NEAR) == ["fb 5 @ 110", "na 5 @ 102"]


def test_taking_a_bait_fills_both_legs():
    pit = with_legs()
    pit.buy("s", 4, 12)
    pit.sell("hit", 3, 111, series=FAR)
    assert pit.trades() == ["nb/s 3 HSIG7 @ 100", "s/hit 3 HSIH7 @ 112"]
    assert pit.of(CombinationFilled) == [
        CombinationFilled(pit.now, SPREAD, "s", "S", "buy", 12, 3, (1, 2))
    ]
    assert (pit.book("buy"), pit.book("buy", FAR)[0]) == (["s 1 @ 12"], "~s 1 @ 112")


def test_a_sweep_meets_the_next_bait_before_a_worse_order():
    pit = with_legs()
    pit.buy("deeper", 5, 99, series=NEAR)
    pit.buy("s", 7, 12)
    pit.sell("hit", 8, 110, series=FAR)
    assert [trade for trade in pit.trades() if FAR in trade] == [
        "s/hit 5 HSIH7 @ 112", "s/hit 2 HSIH7 @ 111", "fb/hit 1 HSIH7 @ 110"
    ]  # fmt: skip


def test_two_spreads_never_promise_the_same_contracts():
    pit = with_legs()
    pit.buy("s", 4, 12)
    pit.buy("t", 4, 11)
    assert pit.book("buy", FAR)[:2] == ["~s 4 @ 112", "~t 1 @ 111"]
    pit.sell("all", 6, 111, series=FAR, validity="fok")
    assert not pit.trades()
    pit.sell("all", 5, 111, series=FAR, validity="fok")
    assert pit.position("ALL", FAR) == -5


def test_an_incoming_spread_takes_the_better_of_its_book_and_the_legs():
    pit = with_legs(market='[previous_close]\nHSIG7 = "101"')
    pit.sell("cheap", 1, 15)
    pit.sell("tied", 1, 16)
    pit.buy("s", 6, 16, validity="fok")
    assert not pit.trades()
    pit.buy("s", 5, 16, validity="fok")
    assert pit.trades() == [
        "cheap/s 1 HSIG7 @ 101", "s/cheap 1 HSIH7 @ 116",
        "nb/s 3 HSIG7 @ 100", "s/fa 3 HSIH7 @ 116",
        "tied/s 1 HSIG7 @ 100", "s/tied 1 HSIH7 @ 116",
    ]  # fmt: skip


def test_the_legs_of_two_spreads_that_meet_set_no_last_price():
    pit = Pit(series=SPREAD)
    pit.trade(100, series=NEAR)
    pit.trade(-3)
    assert pit.trades() == ["seller/buyer 1 HSIG7 @ 100", "buyer/seller 1 HSIH7 @ 97"]
    assert {trade.kind for trade in pit.of(Traded)} == {"combination"}
    assert pit.mirror.series[FAR].last_price is None
    pit.sell("absurd", 1, -100)
    assert "no valid price" in pit.refusal


def test_two_spreads_cannot_meet_until_a_leg_has_some_price():
    pit = Pit(series=SPREAD)
    pit.trade(5)
    assert "no prices" in pit.refusal and pit.book("buy") == []


@pytest.mark.parametrize(("root", "first"), [("GDU", "later"), ("HKB", "~s"), ("CUS", "~s")])
def test_metals_rank_a_bait_by_its_own_time_and_the_rest_by_the_spreads(root, first):
    pit = Pit(series=f"{root}G7/H7")
    pit.buy("s", 4, 1)
    pit.buy("later", 1, 41, series=f"{root}H7")
    pit.buy("source", 2, 40, series=f"{root}G7")
    assert pit.book("buy", f"{root}H7")[0].startswith(first)


@pytest.mark.parametrize(("quantity", "first"), [(1, "~s"), (3, "later")])
def test_a_metal_bait_loses_its_place_when_it_grows_but_not_when_it_shrinks(quantity, first):
    pit = Pit(series="GDUG7/H7")
    pit.buy("s", 4, 1)
    pit.buy("source", 2, 40, series="GDUG7")
    pit.buy("later", 1, 41, series="GDUH7")
    pit.change("amend", "source", quantity=quantity)
    assert pit.book("buy", "GDUH7")[0].startswith(first)


def test_a_bait_makes_no_bait_and_cannot_be_touched():
    pit = with_legs()
    pit.buy("s", 4, 12)
    pit.buy("next", 4, 10, series="HSIH7/M7")
    assert pit.book("buy", "HSIM7") == ["~next 4 @ 120"]
    [bait] = pit.mirror.series["HSIM7"].orders
    pit.change("cancel", bait)
    assert "is a bait" in pit.refusal


def test_baits_wait_out_the_pre_open_and_a_spread_fills_at_the_open_if_the_legs_have_moved():
    pit = with_legs()
    pit.buy("s", 4, 12)
    pit.at("12:40").buy("t", 1, 12)
    assert "cannot be entered" in pit.refusal and pit.book("buy", FAR) == ["fb 5 @ 110"]
    pit.sell("moved", 2, 111, series=FAR)
    assert not pit.at("12:59:59").trades()
    assert pit.at("13:00").trades() == ["nb/s 2 HSIG7 @ 100", "s/moved 2 HSIH7 @ 111"]


def test_a_spread_trades_no_leg_outside_the_vcm_and_sets_nothing_off():
    pit = with_legs()
    pit.trade(101, series=NEAR)
    pit.change("amend", "nb", price=95)  # The near month's band is 96 to 106.
    pit.buy("s", 1, 30)
    assert not pit.trades() and not pit.of(VcmTriggered)
    assert pit.book("buy", FAR) == ["fb 5 @ 110"]


def test_a_spread_expires_with_its_near_month():
    pit = Pit(series=SPREAD, day=date(2017, 2, 27))
    pit.buy("s", 1, 5, validity="gte")
    assert pit.at("16:00").cancelled() == {"s": "lapsed"}
    assert SPREAD in [event.series for event in pit.of(Expired)]
