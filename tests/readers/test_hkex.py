import pytest

from surveillance.readers import ordering
from surveillance.readers.row_count import BadRows
from tests.support.files import EXAMPLES, fixed_width, scan

TRADES = (EXAMPLES / "hkex-trades.csv").read_text()


def trades(*rows):
    return "".join(
        f"HSI,F,1702,0,,20170206,{clock},{price},1,{kind}\n" for clock, price, kind in rows
    )


@pytest.mark.parametrize("layout", [str, fixed_width])
@pytest.mark.parametrize("expiry", ["1702", "20170227"])
def test_both_layouts_and_both_spellings_of_the_expiry_give_the_same_trades(layout, expiry):
    result = scan(layout(TRADES.replace(",1702,", f",{expiry},")))
    assert result.of("trade", "series", "price", "quantity", "type", "buy_order") == [
        ("HSIG7", "23000", 10, "auction", None),
        ("HSIG7", "23010", 2, "book", None),
        ("HSIG7", "25000", 100, "block", None),
        ("HSI23400B7", "85", 4, "book", None),
        ("HSIG7", "24200", 1, "book", None),
    ]
    assert not result.of("book")


@pytest.mark.parametrize(
    ("price", "kind", "breaches"),
    [(24150, "001", 0), (24151, "001", 1), (21850, "002", 0), (21849, "000", 1),
     (25000, "003", 0), (25000, "007", 0), (25000, "032", 0)],
)  # fmt: skip
def test_the_vcm_audits_order_book_trades_beyond_five_percent(price, kind, breaches):
    result = scan(trades(("093000", 23000, "001"), ("094000", price, kind)))
    assert len(result.alerts("vcm_breach")) == breaches


def test_rules_that_need_more_than_trades_are_not_run_and_say_why():
    not_run = scan(TRADES).input["not_run"]
    assert not_run["obvious_error"] == "the source has no order book"
    assert not_run["position_limit"] == not_run["maker_shortfall"] == "the source names no accounts"
    assert not_run["vcm_trigger"] == "the orders were matched by another venue"
    assert "vcm_breach" not in not_run


def test_days_before_the_vcm_began_are_not_held_to_it():
    old = trades(("093000", 23000, "001"), ("094000", 25000, "001")).replace("1702", "1609")
    result = scan(old)
    assert result.of("alert", "rule") == [("error_trade",)]  # 8.7% from the last trade
    assert "vcm_breach" in result.input["not_run"]


def test_a_row_out_of_time_order_is_refused():
    with pytest.raises(BadRows, match=r"line 2: .*out of time order"):
        scan(trades(("094000", 23000, "001"), ("093000", 23000, "001")))


@pytest.mark.parametrize("layout", [str, fixed_width])
def test_day_and_night_files_are_merged_on_the_disk_in_either_order(layout, monkeypatch):
    monkeypatch.setattr(ordering, "RUN", 2)

    def file(*times):
        rows = (f"HSI,F,2403,0,,202403{time},16500,1,001\n" for time in times)
        return layout("".join(rows))

    day = file("05,091500", "05,162959", "06,091500")
    night = file("05,171500", "06,025959", "06,171500")
    merged = scan(night + day)
    assert merged == scan(day + night)
    assert [time[8:16] for (time,) in merged.of("trade", "time")] == [
        "05T09:15", "05T16:29", "05T17:15", "06T02:59", "06T09:15", "06T17:15",
    ]  # fmt: skip


def test_a_row_may_be_a_minute_out_of_order_and_no_more():
    assert scan(trades(("093100", 23000, "001"), ("093000", 23001, "001"))).rows == (2, 2, 0)
    with pytest.raises(BadRows, match="out of time order"):
        scan(trades(("093101", 23000, "001"), ("093000", 23001, "001")))
