import csv
import io
from datetime import UTC, datetime
from decimal import Decimal

import openpyxl
import pytest

from surveillance.screen import downloads

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "{=1}", "<r><f>1</f></r>"]


def content(kind, rows):
    return b"".join(downloads.table("t", kind, ["A"], rows).streaming_content)


def workbook(rows):
    return openpyxl.load_workbook(io.BytesIO(content("xlsx", rows)))


@pytest.mark.parametrize("text", FORMULAS)
def test_text_stays_text_in_a_workbook(text):
    cell = workbook([[text]]).active["A2"]
    assert (cell.data_type, cell.value.rstrip()) == ("s", text)


def test_csv_defuses_text_and_leaves_negative_numbers_alone():
    text = content("csv", [["=1+1", -5, Decimal("-1E+3"), "恒生", None]]).decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(text)))[1] == ["'=1+1", "-5", "-1000", "恒生", ""]


def test_cells_are_typed_and_times_are_hong_kong_times():
    row = [5, Decimal("6.85"), datetime(2017, 2, 6, 1, 14, tzinfo=UTC), 10**18 + 1]
    values = [cell.value for cell in workbook([row]).active[2]]
    assert values == [5, 6.85, datetime(2017, 2, 6, 9, 14), "1000000000000000001"]


def test_rows_past_the_end_of_a_sheet_go_on_in_the_next(monkeypatch):
    monkeypatch.setattr(downloads, "SHEET_ROWS", 2)
    sheets = workbook([[n] for n in range(5)])
    assert [[c.value for c in s["A"]] for s in sheets] == [["A", 0, 1], ["A", 2, 3], ["A", 4]]


def test_a_file_name_cannot_break_out_of_its_header():
    response = downloads.attachment('../a"\r\nSet-Cookie: b.csv', b"")
    assert response["Content-Disposition"] == 'attachment; filename="a-Set-Cookie-b.csv"'
