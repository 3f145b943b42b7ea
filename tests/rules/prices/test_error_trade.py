import random
from decimal import Decimal

import pytest

from engine.commands import StrikeOut
from engine.events import Traded
from surveillance.rules.error_trade.rule import ErrorTrade
from tests.flow import Flow
from tests.support.files import scan

CLOSE = '[previous_close]\nHSIG7 = "20000"\n'


def traded_at(price=20000, market="", series="HSIG7"):
    """The VCM is off, so that any price can print."""
    flow = Flow(f"{market}\n[products.HSI]\nvcm = false", series=series, rules=[ErrorTrade])
    if price:
        flow.trade("10:00", price, buyer="FIRST")
    return flow


def evidence(flow, *keys):
    return tuple(flow.findings[-1].flag.evidence[key] for key in keys)


@pytest.mark.parametrize(
    ("series", "base", "far", "near"),
    [
        ("HSIG7", "20000", "20600", "20599"),
        ("HSIG7", "20000", "19400", "19401"),
        ("HKBG7", "60.00", "63.00", "62.99"),
        ("CUSG7", "7.0000", "6.9300", "6.9301"),
        ("GDUG7", "40.00", "41.20", "41.19"),
    ],
)
def test_each_class_has_its_own_threshold(series, base, far, near):
    for price, count in ((far, 1), (near, 0)):
        flow = traded_at(base, series=series)
        flow.trade("10:01", price)
        assert len(flow.findings) == count


@pytest.mark.parametrize(
    ("clock", "base", "source"),
    [("10:05", "20000", "last_trade"), ("10:05:00.001", "20500.5", "middle")],
)
def test_after_five_minutes_the_base_is_the_middle_of_the_market(clock, base, source):
    flow = traded_at()
    flow.order("10:01", "buy", 1, 19001)
    flow.order("10:01", "sell", 1, 22000)
    flow.order(clock, "buy", 1, 23000)
    assert evidence(flow, "price", "base", "base_is") == ("22000", base, source)


def test_a_first_trade_far_from_the_previous_close_is_only_a_warning():
    flow = traded_at(21000, CLOSE)
    assert evidence(flow, "base", "base_is") == ("20000", "previous_close")
    assert flow.findings[0].flag.severity == "warning"


def test_an_opening_auction_is_not_judged_but_sets_the_base():
    flow = traded_at(None, CLOSE)
    flow.trade("08:50", 21000)
    flow.trade("09:15", 21001)
    assert not flow.findings


def test_options_are_left_out():
    result = scan(
        "HSI,O,1702,23000,C,20170206,100000,100,1,001\nHSI,O,1702,23000,C,20170206,100100,200,1,001"
    )
    assert len(result.of("trade")) == 2 and not result.of("alert")


def ladder(flow, clock="10:01"):
    for price in (20300, 20599, 20600, 20900):
        flow.order(clock, "sell", 1, price)


def test_a_sweep_cannot_walk_the_base():
    flow = traded_at()
    ladder(flow)
    flow.order("10:02", "buy", 4, 21000, "FAT")
    assert evidence(flow, "price", "base", "trade_ids") == ("20900", "20000", [4, 5])
    assert flow.findings[-1].flag.account == "FAT"


def test_a_sweep_with_no_base_is_held_against_its_own_first_fill():
    flow = traded_at(None)
    flow.order("10:00", "sell", 1, 20000)
    ladder(flow)
    flow.order("10:02", "buy", 5, 21000)
    assert evidence(flow, "base", "count") == ("20000", 2)


@pytest.mark.parametrize("seed", range(8))
def test_splitting_a_sweep_or_respelling_its_account_removes_no_alert(seed):
    flow, chance, left = traded_at(), random.Random(seed), 4
    ladder(flow)
    while left:
        piece, name = chance.randint(1, left), chance.choice(("FAT", "fat", " Fat"))
        flow.order(f"10:02:00.{4 - left}", "buy", piece, 21000, name)
        left -= piece
    assert evidence(flow, "base", "trade_ids") == ("20000", [4, 5])


def test_the_market_coming_back_is_no_error_but_more_of_the_wrong_order_is():
    flow = traded_at()
    flow.order("10:01", "buy", 2, 24000, "FAT")
    flow.order("10:01:10", "sell", 1, 20000)
    flow.order("10:01:20", "sell", 1, 20000)
    flow.trade("10:01:30", 20010)
    assert evidence(flow, "trade_ids", "base") == ([2, 3], "20000")


def test_one_claim_period_is_one_alert_that_lasts_until_its_last_trade_cannot_be_claimed():
    flow = traded_at()
    for clock, price in (("10:01", 21000), ("10:10:59", 22000), ("10:11", 23000)):
        flow.trade(clock, price)
    flow.until("11:00")
    raised, cleared = flow.found("error_trade"), flow.found("error_trade", "cleared")
    assert [f.flag.deadline for f in raised] == [flow.time("10:11"), flow.time("10:21")]
    assert [f.time for f in cleared] == [flow.time("10:20:59"), flow.time("10:21")]
    assert [f.flag.evidence["count"] for f in cleared] == [2, 1]


def test_striking_out_every_trade_ends_the_alert_and_restores_the_base():
    flow = traded_at()
    ladder(flow)
    flow.order("10:02", "buy", 4, 21000)
    flow.send(StrikeOut(flow.time("10:03"), "HSIG7", trade_ids="5"))
    assert flow.findings[-1].active and ("Struck out", "1 trade") in flow.findings[-1].flag.facts
    flow.send(StrikeOut(flow.time("10:03"), "HSIG7", trade_ids="4"))
    assert flow.findings[-1].ending == "The trades were struck out."
    assert evidence(flow, "price", "count") == ("20900", 2)
    flow.trade("10:04", 21300)
    assert evidence(flow, "base", "base_is") == ("20599", "last_trade")


def test_a_price_of_nothing_in_a_venues_file_is_an_error_and_no_base():
    flow = traded_at()
    for second, price in enumerate((0, 20000)):
        time = flow.time(f"10:01:0{second}")
        trade = Traded(time, "HSIG7", 9 + second, price, 1, None, None, "", "", None, "book", False)
        flow.findings += flow.survey.feed([trade]).findings
    assert [Decimal(f.flag.evidence["price"]) for f in flow.findings] == [0]


def test_the_admins_threshold_and_time_replace_the_usual_ones():
    flow = Flow(
        '[products.CUS]\nerror_trade_percent = "0.5"\nerror_claim_minutes = 3', series="CUSG7"
    )
    flow.trade("10:00", "7.0000")
    flow.trade("10:01", "7.0350")
    assert flow.found("error_trade")[0].flag.deadline == flow.time("10:04")
