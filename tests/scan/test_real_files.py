"""The right answers for real exchanges' and vendors' files."""

import csv
from collections import defaultdict
from decimal import Decimal

import pytest

from engine.book.mirror import Mirror
from surveillance.readers.row_count import RowCount
from tests.support.files import fixed_width, scan, source_of


def shanghai(samples, code, more=""):
    market = (samples / "shanghai" / f"{code}-market.toml").read_text()
    return scan(samples / "shanghai" / f"{code}-orders.csv", [market, more])


@pytest.mark.parametrize(
    ("code", "trades", "opening"),
    [
        ("601825", 5350, ("5.48", 2800)),
        ("600961", 28_805, ("9.11", 580_100)),
        ("600519", 26_832, ("1854.98", 32_800)),
    ],
)
def test_a_shanghai_day_gives_what_the_exchange_printed(samples, code, trades, opening):
    result = shanghai(samples, code)
    with (samples / "shanghai" / f"{code}-trades.csv").open() as file:
        printed = [(Decimal(p), int(q), b, s) for p, q, b, s in list(csv.reader(file))[1:]]
    ours = result.of("trade", "price", "quantity", "buy_order", "sell_order")
    assert [(Decimal(price), *rest) for price, *rest in ours] == printed
    assert len(ours) == trades
    assert result.of("opening", "price", "quantity") == [opening]
    assert not result.of("rejection")
    assert not result.alerts("vcm_trigger") + result.alerts("vcm_breach")
    assert not result.alerts("obvious_error") + result.alerts("error_trade")
    assert not result.alerts("pre_open_outlier")  # Shanghai takes no limit over 10% from the close.
    assert len({alert["subject"] for alert in result.alerts("position_limit")}) == 2
    assert result.rows[2] == 0


def test_a_two_percent_band_triggers_once(samples):
    result = shanghai(samples, "600961", '[products.SHB]\nvcm_percent = "2"')
    (band,) = (alert["evidence"] for alert in result.alerts("vcm_trigger"))
    assert (band["reference"], band["lower"], band["upper"]) == ("9.11", "8.93", "9.29")
    assert not result.alerts("vcm_breach")


def test_the_e_mini_hour_is_read_as_already_matched(samples):
    result = scan(samples / "databento" / "esh4-glbx-mdp3-20231225.mbo.dbn.zst")
    assert result.rows == (68_792, 68_792, 0)
    quantities = [trade["quantity"] for trade in result.of("trade")]
    assert (len(quantities), sum(quantities)) == (2973, 9892)
    ((series, bids, asks),) = result.of("book", "series", "bids", "asks")
    assert series == "ESH4"
    assert Decimal(bids[0][0]) < Decimal(asks[0][0])


def test_the_rebuilt_arl_book_passes_through_every_published_state(samples):
    # Events carry no sequence number, so each record's is given to it as its time.
    with (samples / "databento" / "arl-mbo.csv").open() as file:
        header, *records = csv.reader(file)
    start, at = 1_752_735_600 * 10**9, header.index("sequence")
    stamped = [[str(start + int(cells[at]))] * 2 + cells[2:] for cells in records]
    source = source_of("\n".join(map(",".join, [header, *stamped])))
    source.check(RowCount())
    mirror, states = Mirror(), defaultdict(list)
    for event in (event for batch in source.events(RowCount()) for event in batch):
        mirror.apply(event)
        if book := mirror.series.get("ARL"):
            states[str(event.time - start)].append((top_ten(book, "buy"), top_ten(book, "sell")))

    with (samples / "databento" / "arl-mbp10.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 3928
    for row in rows:
        assert (published(row, "bid"), published(row, "ask")) in states[row["sequence"]]


def top_ten(state, side):
    prices = [order.price for order in state.on_side(side)]
    return [(state.listing.price(p), size, prices.count(p)) for p, size in state.depth(side)[:10]]


def published(row, side):
    levels = [[row[f"{side}_{part}_{n:02}"] for part in ("px", "sz", "ct")] for n in range(10)]
    return [(Decimal(price), int(size), int(count)) for price, size, count in levels if price]


def test_the_nordic_drop_copy_has_every_report_and_both_sides_of_each_trade(samples):
    result = scan(samples / "fix" / "nasdaq-nordic.fix")
    assert result.rows == (87, 87, 0)
    assert result.input["counts"] == {"new": 24, "restated": 23, "partial fill": 18, "fill": 22}
    sides = result.of("trade", "buy_order", "sell_order")
    assert len(sides) == (18 + 22) / 2
    assert all(buy and sell for buy, sell in sides)


def test_five_of_the_quickfix_demos_messages_are_execution_reports(samples):
    result = scan(samples / "fix" / "quickfix-demo.fix")
    assert result.rows == (16, 5, 11)
    assert {skip.reason for skip in result.skips} == {"Not an execution report"}


@pytest.mark.parametrize("layout", [str, fixed_width])
def test_the_hkex_file_has_thirteen_trades_and_one_is_in_an_option(samples, layout):
    result = scan(layout((samples / "hkex" / "201210_01_TR.csv").read_text()))
    assert result.rows == (13, 13, 0)
    trades = result.of("trade", "time", "series", "price", "quantity")
    assert len(trades) == 13
    assert trades[0] == ("2012-10-03T09:14:00+08:00", "MHIV2", "20845", 1)
    assert [series for _, series, *_ in trades if len(series) > 5] == ["HSI21800J2"]
