from datetime import date

import pytest

from engine.book.vcm import band_around
from engine.clock import at
from engine.events import CoolingOffEnded, VcmTriggered
from engine.market_file import shipped_text
from tests.engine.pit import HALF_DAY, MONDAY, Pit, rulebook


def jumps(pit, price=21001):
    """Whether a trade at `price` sets the VCM off."""
    pit.trade(price)
    return bool(pit.of(VcmTriggered))


def traded_at_20000(clock="09:20", **options):
    pit = Pit(clock, **options)
    pit.trade(20000)
    return pit


@pytest.mark.parametrize("band", [(5321, 5055, 5587), (4900, 4655, 5145), (4865, 4622, 5108)])
def test_the_limits_are_those_of_hkexs_published_triggers(band):
    assert band_around(band[0], rulebook().on(MONDAY).products["HSI"]) == band


@pytest.mark.parametrize(
    ("price", "triggers"), [(21000, False), (21001, True), (19000, False), (18999, True)]
)
def test_a_trade_on_the_limit_is_allowed(price, triggers):
    assert jumps(traded_at_20000().at("10:00"), price) == triggers


@pytest.mark.parametrize(
    ("series", "day", "opens", "clock", "watched"),
    [
        ("HSIG7", MONDAY, "09:15", "09:29:59.999999", False),
        ("HSIG7", MONDAY, "09:15", "09:30", True),
        ("HSIG7", MONDAY, "09:15", "11:59:59", True),
        ("HSIG7", MONDAY, "13:00", "13:14:59", False),
        ("HSIG7", MONDAY, "13:00", "13:15", True),
        ("HSIG7", MONDAY, "13:00", "16:09:59", True),
        ("HSIG7", MONDAY, "13:00", "16:10", False),
        ("HSIG7", MONDAY, "17:15", "18:00", False),
        ("HSIG7", HALF_DAY, "09:15", "12:09:59", True),
        ("HSIG7", HALF_DAY, "09:15", "12:10", False),
        ("HSIG7", date(2017, 2, 27), "13:00", "15:39:59", True),
        ("HSIG7", date(2017, 2, 27), "13:00", "15:40", False),
        ("HSIG7", date(2017, 1, 13), "09:15", "10:00", False),
        ("HSIG7", date(2017, 1, 16), "09:15", "10:00", True),
        ("MCHH7", MONDAY, "09:15", "10:00", True),
        ("HSIM7", MONDAY, "09:15", "10:00", False),
        ("HKBG7", MONDAY, "09:30", "10:00", False),
    ],
)
def test_only_the_named_series_and_hours_are_watched(series, day, opens, clock, watched):
    assert jumps(traded_at_20000(opens, series=series, day=day).at(clock)) == watched


@pytest.mark.parametrize(
    ("traded", "clock", "reference"),
    [("10:00:00", "10:04:59.999", 20000), ("10:00:00", "10:05:00", 20500),
     ("10:00:00.001", "10:05:00.999", 20000), ("10:00:00.001", "10:05:01", 20500)],
)  # fmt: skip
def test_the_reference_is_the_last_trade_five_whole_minutes_ago(traded, clock, reference):
    pit = traded_at_20000()
    pit.at(traded).trade(20500)
    assert jumps(pit.at(clock), 30000) and pit.of(VcmTriggered)[0].reference == reference


def test_the_opening_auction_counts_but_a_block_and_the_morning_do_not():
    pit = Pit("08:50")
    pit.trade(20000)
    pit.at("09:20").do(
        "block", account="A", counterparty="B", side="buy", price=30000, quantity=100
    )
    assert pit.trades() and jumps(pit.at("10:00"), 30000)
    assert not jumps(traded_at_20000().at("14:00"), 30000)


def test_fills_inside_stand_the_rest_is_rejected_and_bids_beyond_are_cancelled():
    pit = traded_at_20000().at("10:00")
    pit.sell("in", 1, 21000)
    pit.sell("out", 1, 21001)
    pit.buy("b", 3, 21500)
    assert pit.trades() == ["b/in 1 HSIG7 @ 21000"]
    assert pit.cancelled() == {"b": "vcm"} and "outside the VCM limits" in pit.refusal
    assert pit.last[-1] == VcmTriggered(
        pit.now, "HSIG7", 20000, 19000, 21000, 21001, "b", "B", at(MONDAY, "10:05")
    )
    assert pit.book("sell") == ["out 1 @ 21001"]

    pit = traded_at_20000().at("10:00")
    pit.buy("high", 1, 21001)
    pit.buy("limit", 1, 21000)
    pit.sell("s", 1, 21000)
    assert pit.cancelled() == {"s": "vcm", "high": "vcm"}


@pytest.mark.parametrize(("quantity", "triggers"), [(2, True), (3, False)])
def test_a_fill_or_kill_triggers_only_if_going_outside_would_fill_it(quantity, triggers):
    pit = traded_at_20000().at("10:00")
    pit.sell("in", 1, 21000)
    pit.sell("out", 1, 21001)
    pit.buy("b", quantity, 21001, validity="fok")
    assert not pit.trades() and bool(pit.of(VcmTriggered)) == triggers


def test_a_cooling_off_holds_trading_inside_fixed_limits_for_five_minutes():
    pit = traded_at_20000().at("10:00")
    assert jumps(pit)
    pit.change("cancel", "seller")
    pit.buy("passive", 1, 18000)
    pit.change("amend", "passive", price=21001)
    assert "cooling-off limit" in pit.refusal and pit.book("buy") == ["passive 1 @ 18000"]
    pit.trade(21000)
    assert pit.trades()
    pit.at("10:04:59.999").sell("low", 1, 18999)
    assert "cooling-off limit" in pit.refusal
    assert pit.at("10:05").of(CoolingOffEnded)
    assert not jumps(pit, 30000) and pit.trades()


def test_a_cooling_off_ends_with_its_session_and_the_next_is_watched_again():
    pit = traded_at_20000().at("11:58")
    assert jumps(pit) and pit.of(VcmTriggered)[0].until == at(MONDAY, "12:00")
    pit.change("cancel", "seller")
    assert len(pit.at("12:00").of(CoolingOffEnded)) == 1
    pit.at("13:00").trade(20000)
    assert jumps(pit.at("14:00"))


def test_from_2021_watching_resumes_after_each_cooling_off():
    pit = traded_at_20000(series="HSIJ1", market=shipped_text("amendments"), day=date(2021, 4, 12))
    assert jumps(pit.at("10:00"))
    pit.change("cancel", "seller")
    assert jumps(pit.at("10:05"))
