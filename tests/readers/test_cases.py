"""Small files in the shapes of public logs and bug reports."""

from pathlib import Path

import pytest

from surveillance.readers.row_count import FileFault
from surveillance.readers.row_warnings import NO_LEGS
from tests.readers.fix_log import held
from tests.support.files import scan

CASES = Path(__file__).with_name("cases")
DAY_AND_NIGHT = ["HSIH4 1 @ 16500", "HSIH4 1 @ 16510", "HSIH4 1 @ 16550"]
TRADES = {
    "option-as-future.fix": ["HSIH4 1 @ 16500", "HSI17000C4 600 @ 85"],
    "months-merged-107.fix": ["HSIH4 3 @ 16500", "HSIU4 3 @ 17400"],
    "months-merged-541.fix": ["HSIH4 3 @ 16500", "HSIU4 3 @ 17400"],
    "two-sessions.fix": ["HSIH4 300 @ 16500"],
    "reject-without-symbol.fix": ["HSIH4 1 @ 16500"],
    "side-as-defined.fix": ["HSIH4 1 @ 16500"],
    "two-sessions-1ms.fix": ["HSIH4 4 @ 16500", "HSIH4 3 @ 16500"],
    "hkex-one-second.csv": ["MCHH4 1 @ 5700", "MHIH4 1 @ 16500"],
    "hkex-day-and-night.zip": DAY_AND_NIGHT,
    "hkex-day-and-night-joined.csv": DAY_AND_NIGHT,
}


@pytest.mark.parametrize("name", TRADES)
def test_the_trades_come_in_time_order_and_raise_no_alert(name):
    found = scan(CASES / name)
    trades = found.of("trade", "series", "quantity", "price")
    assert ["{} {} @ {}".format(*trade) for trade in trades] == TRADES[name]
    assert found.of("alert") == []


def test_a_summary_is_not_booked_beside_its_legs():
    file = CASES / "spread-summary.fix"
    assert len(scan(file).of("trade")) == 2
    assert held(file.read_bytes()) == {"C1 HSIH4": -600, "C1 HSIJ4": 600}


@pytest.mark.parametrize("name", ["trade-capture.fix", "parties-account.fix"])
def test_the_large_fill_counts_towards_the_limit(name):
    (alert,) = scan(CASES / name).alerts("position_limit")
    assert (alert["subject"], alert["evidence"]["position"]) == ("C1", 11_001)


def test_a_rejection_may_name_no_series():
    found = scan(CASES / "reject-without-symbol.fix")
    assert found.of("rejection", "order_id", "series") == [("K2", "")]


def test_a_summary_with_no_legs_is_a_warning():
    assert scan(CASES / "side-as-defined.fix").input["warnings"][NO_LEGS] == 1


def test_each_message_may_have_its_own_delimiter():
    assert scan(CASES / "other-delimiter.fix").rows == (2, 2, 0)


def test_another_of_databentos_schemas_is_named():
    with pytest.raises(FileFault, match="this is trades"):
        scan(CASES / "databento-trades.csv")
