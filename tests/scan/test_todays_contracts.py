"""Files of December 2026, with and without the amendments."""

import pytest

from engine.market_file import shipped_text
from tests.support.files import orders, scan

AMENDED = shipped_text("amendments")
ORDERS = orders(
    "09:00:00,new,HTIZ6,1,C1,buy,5400,2,,",
    "09:01:00,new,HTIZ6,2,C2,sell,5400,2,,",
    "09:09:20,random_cut_off,HTI,,,,,,,",
    "09:09:21,new,HTIZ6,late,C1,buy,5400,1,,",
    "10:00:00,new,HSIZ1,3,C1,buy,27000,1,,",
    "10:00:01,new,HSIZ1,4,C2,sell,27000,1,,",
    "10:10:00,new,HTIZ6,5,C2,sell,5671,1,,",
    "10:10:01,new,HTIZ6,stopped,C1,buy,5671,1,,",
    "2026-12-24 02:59:00,new,CUSU8,6,C1,buy,6.9000,1,,",
    "2026-12-24 02:59:59,new,CUSU8,7,C2,sell,6.9000,1,,",
    "2026-12-25 08:30:00,new,CUSF7,8,C1,buy,7.0000,1,,",
    "2026-12-25 08:30:01,new,CUSF7,9,C2,sell,7.0000,1,,",
    "2026-12-25 10:00:00,new,HSIZ6,holiday,C1,buy,26000,1,,",
    day="2026-12-23",
)
TRADES = """\
HTI,F,2612,0,,20261223,093000,5400,1,001
HSI,F,3112,0,,20261223,093100,27000,1,001
HTI,F,2612,0,,20261223,100000,5671,1,001
CUS,F,2809,0,,20261224,025900,6.9,1,001
CUS,F,2701,0,,20261225,100000,7.0,1,001
"""


def notes(scanned):
    return [note for note in scanned.input["notes"] if "`amendments` is not loaded" in note]


def test_an_order_file():
    found = scan(ORDERS, AMENDED)
    assert found.of("trade", "series") == [("HTIZ6",), ("HSIZ1",), ("CUSU8",), ("CUSF7",)]
    assert found.of("rejection", "order_id") == [("late",), ("stopped",), ("holiday",)]
    (trigger,) = found.alerts("vcm_trigger")
    assert (trigger["evidence"]["lower"], trigger["evidence"]["upper"]) == ("5130", "5670")
    assert found.input["notes"] == []


def test_an_hkex_trade_file():
    found = scan(TRADES, AMENDED)
    assert (len(found.of("trade")), found.input["no_parameters"], notes(found)) == (5, [], [])
    assert [alert["subject"] for alert in found.alerts("vcm_breach")] == ["HTIZ6"]


@pytest.mark.parametrize("file", [ORDERS, TRADES], ids=["orders", "trades"])
def test_without_the_amendments_the_results_say_why_they_are_wrong(file):
    (note,) = notes(scan(file))
    assert "most recently on 2 Feb 2026" in note


@pytest.mark.parametrize(
    ("row", "noted"),
    [
        ("HSI,F,1711,0,,20171103,100000,23000,1,001", False),
        ("HSI,F,1711,0,,20171106,100000,23000,1,001", True),
        ("CUS,F,1711,0,,20171106,100000,6.9,1,001", False),  # none has changed it yet
    ],
)
def test_the_note_needs_an_earlier_amendment_to_a_product_in_the_file(row, noted):
    assert bool(notes(scan(row))) == noted
