"""What a spreadsheet or a data frame does to a file on its way here."""

import io
from datetime import datetime

import pytest
import xlsxwriter

from surveillance.readers import lists
from surveillance.readers.row_count import BadRows
from tests.support.files import HEADER, OPEN, orders, scan

ROW = [datetime(2017, 2, 6, 10), "new", "HSIG7", 1, "C1", "buy", 23000, 5]
TRADE = "HSI,F,1702,0,,20170206,093000,23000,1,001"


def sheet(column, write):
    """Two orders, the second with one cell written over."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        page = book.add_worksheet()
        for number, row in enumerate([HEADER.split(","), ROW, [*ROW[:3], 2, *ROW[4:]]]):
            page.write_row(number, 0, row)
        write(page, (2, HEADER.split(",").index(column)), book.add_format({"num_format": 22}))
    return stream.getvalue()


@pytest.mark.parametrize(
    ("column", "error"), [("price", "#REF!"), ("account", "#N/A"), ("validity", "#DIV/0!")]
)
def test_an_error_in_a_cell_is_a_bad_row(column, error):
    book = sheet(column, lambda page, cell, _: page.write_formula(*cell, "=A1", None, error))
    with pytest.raises(BadRows, match=f"row 3: The {column} .*error.*{error}"):
        scan(book)
    assert scan(book, lenient=True).rows == (2, 1, 1)


def test_an_error_is_a_bad_row_in_a_csv_file_too():
    with pytest.raises(BadRows, match=r"line 2: The account .*error"):
        scan(orders("10:00:00,new,HSIG7,1,#REF!,buy,23000,1,,"))


@pytest.mark.parametrize("serial", [-1e15, -1e300, -1, 1e15])
def test_a_date_that_cannot_be_is_a_bad_row(serial):
    with pytest.raises(BadRows, match="row 3: "):
        scan(sheet("time", lambda page, cell, as_date: page.write_number(*cell, serial, as_date)))


def test_an_id_with_a_point_is_the_same_order_with_a_remark():
    found = scan(
        orders("10:00:00,new,HSIG7,1,7,buy,23000,1,,", "10:01:00,cancel,HSIG7,1.0,7.0,,,,,")
    )
    assert found.of("rejection") == []
    assert "1.0 was read as 1" in found.remarks[0]


def test_an_id_that_was_rounded_is_a_bad_row():
    with pytest.raises(BadRows, match="rounded this id"):
        scan(orders("10:00:00,new,HSIG7,1.23457E+15,C1,buy,23000,1,,"))


@pytest.mark.parametrize(
    ("cell", "rewritten"),
    [("1702", "1702.0"), ("1702", '"1,702"'), ("20170206", "20170206.0"), ("093000", "93000.0"),
     ("001", "1.0"), ("HSI", "ＨＳＩ")],
)  # fmt: skip
def test_a_rewritten_cell_in_an_hkex_file_is_read(cell, rewritten):
    assert scan(TRADE.replace(cell, rewritten, 1)) == scan(TRADE)


@pytest.mark.parametrize(("cell", "rewritten"), [("1702", "Feb-17"), ("20170206", "2.02E+07")])
def test_one_that_cannot_be_read_is_named(cell, rewritten):
    with pytest.raises(BadRows, match="line 1: ") as refusal:
        scan(TRADE.replace(cell, rewritten, 1))
    assert rewritten.upper() in str(refusal.value)


def test_a_data_frames_floats_are_databentos_whole_numbers():
    def file(point):
        rows = [("A", 1_000_000_000, 7), ("T", 1_000_000_000, 0), ("M", 1_010_000_000, 7)]
        return "ts_event,action,side,price,size,order_id,symbol\n" + "".join(
            f"{OPEN},{action},B,{price}{point},5{point},{order}{point},DEMO\n"
            for action, price, order in rows
        )

    assert scan(file(".0")) == scan(file(""))
    assert scan(file(".0")).of("book", "bids") == [([["1.01", 5]],)]


def test_a_code_fence_is_not_an_account():
    assert list(lists.read_accounts(io.BytesIO(b"```\naccount,name\nC1,One\n```\n"))) == ["C1"]
