"""Each kind of line in `scan --json`, and the clock."""

import pytest

from engine.market_file import shipped_text
from tests.support.files import EXAMPLES, orders, scan

FIELDS = {
    "trade": {"time", "series", "price", "quantity", "buy_order", "sell_order"},
    "opening": {"time", "series", "price", "quantity"},
    "rejection": {"time", "order_id", "reason"},
    "alert": {"time", "rule", "subject", "severity", "summary", "clause", "evidence"},
    "maker": {
        "account", "product", "month", "mode", "obliged", "achieved", "met", "contracts",
        "fee_at_risk",
    },
    "book": {"series", "bids", "asks"},
    "input": {"rows", "accepted", "skipped"},
}  # fmt: skip
MAKER = '[[makers]]\naccount = "M1"\nproduct = "CUS"\nmode = "continuous"\nmonths = 3'
CUS_DAY = 3 * (7 * 3600 + 15 * 60)
CROSS = ("10:00:00,new,HSIG7,1,C1,buy,23000,5,,", "10:00:01,new,HSIG7,2,C2,sell,23000,2,,")


@pytest.fixture(scope="module")
def example():
    return scan(EXAMPLES / "orders.csv", (EXAMPLES / "market.toml").read_text())


def test_every_kind_of_line_has_its_public_fields(example):
    assert {line["kind"] for line in example} == set(FIELDS)
    assert all(FIELDS[line["kind"]] <= line.keys() for line in example)


def test_lines_come_in_time_order_and_then_the_summaries(example):
    times = [line["time"] for line in example if "time" in line]
    assert times == sorted(times)
    assert [line["kind"] for line in example[len(times) :]] == ["maker", "book", "book", "input"]


@pytest.mark.parametrize(
    ("rule", "subject", "evidence"),
    [
        ("obvious_error", "HSIG7", {"order_ids": ["5"], "price_with": "23900"}),
        ("obvious_error", "HSIG7", {"price_without": "23000"}),
        ("vcm_trigger", "HSIG7", {"reference": "23000", "lower": "21850", "upper": "24150"}),
        ("position_near_limit", "Fund One", {"position": 7995, "limit": 8000}),
        ("position_limit", "Fund One", {"position": 8005, "limit": 8000}),
        ("large_position", "Fund One", {"position": 7995, "limit": 500}),
        ("maker_shortfall", "M1", {"obliged": 2700, "achieved": 900, "required": 1890}),
    ],
)
def test_an_alert_names_its_subject_and_evidence(example, rule, subject, evidence):
    alert = example.alerts(rule)[0]
    assert alert["subject"] == subject
    assert evidence.items() <= alert["evidence"].items()


def test_a_makers_fee_at_risk_is_the_rest_of_the_full_fee(example):
    figures = example.of("maker", "month", "obliged", "achieved", "met", "contracts", "fee_at_risk")
    assert figures == [("2017-02", CUS_DAY, 90 * 60, False, 10, "64.00")]


def test_a_time_keeps_its_nanoseconds_and_is_given_in_hong_kong_time():
    late = "2017-02-06T02:00:01.000000007Z,new,HSIG7,2,C2,sell,23000,2,,"
    assert scan(orders(CROSS[0], late)).of("trade", "time") == [
        ("2017-02-06T10:00:01.000000007+08:00",)
    ]


def test_rows_of_equal_time_keep_their_order():
    rows = [f"10:00:00,new,HSIG7,{name},C1,buy,23000,1,," for name in ("z", "007", "7")]
    result = scan(orders(*rows, "10:00:00,new,HSIG7,s,C2,sell,23000,3,,"))
    assert result.of("trade", "buy_order") == [("z",), ("007",), ("7",)]


def test_the_clock_runs_on_to_the_auction_after_the_last_row():
    rows = ("08:46:00,new,HSIG7,1,C1,buy,23000,5,,", "08:47:00,new,HSIG7,2,C2,sell,23000,2,,")
    assert scan(orders(*rows)).of("opening", "time", "price", "quantity") == [
        ("2017-02-06T09:14:00+08:00", "23000", 2)
    ]
    assert scan(orders(*rows), until="2017-02-06 09:14:00").of("opening")
    assert not scan(orders(*rows), until="2017-02-06 09:13:59.999999999").of("opening")
    assert not scan(orders(rows[0])).of("opening")


def test_until_includes_a_row_at_that_very_time_and_counts_the_rest():
    assert scan(orders(*CROSS), until="2017-02-06 10:00:01").of("book", "bids") == [
        ([["23000", 3]],)
    ]
    before = scan(orders(*CROSS), until="2017-02-06 10:00:00.999999999")
    assert before.of("book", "bids") == [([["23000", 5]],)]
    assert (before.rows, before.input["after_until"]) == ((2, 2, 0), 1)


def test_a_book_is_best_first_and_day_orders_have_lapsed_at_the_close():
    file = orders(
        "10:00:00,new,HSIG7,1,C1,buy,22990,1,,gte",
        "10:00:00,new,HSIG7,2,C1,buy,23000,2,,",
        "10:00:00,new,HSIG7,3,C2,buy,23000,3,,",
        "10:00:00,new,HSIG7,4,C2,sell,23020,4,,",
        "10:00:00,new,HSIG7,5,C2,sell,23010,5,,",
    )
    assert scan(file, until="2017-02-06 16:29:59").of("book", "bids", "asks") == [
        ([["23000", 5], ["22990", 1]], [["23010", 5], ["23020", 4]])
    ]
    assert scan(file).of("book", "bids", "asks") == [([["22990", 1]], [])]


@pytest.mark.parametrize(
    ("clocks", "until", "obliged"),
    [
        (["2017-02-06 15:00:00"], None, CUS_DAY),
        (["2017-02-06 15:00:00"], "2017-02-06 10:00:00", 3 * 3600),
        (["2017-02-06 15:00:00"], "2017-02-08 16:15:00", CUS_DAY),
        (["2017-02-03 15:00:00", "2017-02-06 09:20:00"], None, 2 * CUS_DAY),
        (["2017-02-06 15:00:00", "2017-02-06 18:00:00"], None, CUS_DAY),
        (["2017-02-03 18:00:00"], None, 0),
        (["2017-02-03 18:00:00", "2017-02-06 09:20:00"], None, CUS_DAY),
    ],
)
def test_the_clock_covers_whole_days_but_only_those_with_rows_are_obliged(clocks, until, obliged):
    file = orders(*(f"{clock},new,HSIG7,{n},C1,buy,23000,1,," for n, clock in enumerate(clocks)))
    assert scan(file, MAKER, until).of("maker", "obliged") == [(obliged,)]


def test_later_market_files_lie_over_earlier_ones():
    ticks = ['[products.HSI]\ntick = "5"', '[products.HSI]\ntick = "2"\nfee = "1"']
    file = orders("10:00:00,new,HSIG7,1,C1,buy,23002,1,,")
    assert not scan(file, ticks).of("rejection")
    assert scan(file, ticks[::-1]).of("rejection", "order_id") == [("1",)]


def test_the_amendments_open_the_small_hours():
    file = orders("02:00:00,new,HSIN3,1,C1,buy,19000,1,,", day="2023-07-11")
    assert scan(file).of("rejection")
    assert not scan(file, shipped_text("amendments")).of("rejection")


def test_an_unknown_product_is_never_passed_off_as_all_clear():
    result = scan(orders("10:00:00,new,ZZZG7,1,C1,buy,10,1,,"))
    assert result.of("rejection", "order_id") == [("1",)]
    assert result.input["no_parameters"] == ["ZZZG7"]


def test_position_rules_are_not_run_on_a_file_without_accounts():
    header = "time,action,series,order_id,side,price,quantity"
    result = scan(orders("10:00:00,new,HSIG7,1,buy,23000,5", header=header))
    assert result.input["not_run"]["position_limit"] == "the source names no accounts"
    assert not result.of("rejection")
