import bz2
import csv
import gzip
import io
import lzma
import zipfile
from datetime import datetime

import pytest
import zstandard

from engine.commands import ACTIONS
from surveillance.readers.row_count import BadRows, FileFault
from tests.support.files import EXAMPLES, HEADER, orders, scan, workbook

CLEAN = orders(
    "09:20:00,new,HSIG7,1,陳大文,buy,23000,1000,limit,day",
    "09:20:01.250,amend,HSIG7,1,陳大文,,,900,,",
    "14:05:00,new,HSIG7,2,C2,sell,22990,600,limit,fak",
)
GOOD = "10:00:00,new,HSIG7,1,C1,buy,23000,5,,"


def changed(*pairs):
    text = CLEAN
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def zipped(*contents):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"{number}.csv", content)
    return stream.getvalue()


def typed_workbook():
    header, *rows = csv.reader(CLEAN.splitlines())
    cells = [
        [datetime.fromisoformat(time), *(int(c) if c.isdigit() else c for c in rest)]
        for time, *rest in rows
    ]
    return workbook([["Orders"], [], header, *cells])


SAVED = {
    "with a BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "Big5": CLEAN.encode("big5"),
    "Windows line ends": changed("\n", "\r\n"),
    "old Mac line ends": changed("\n", "\r"),
    "tabs": changed(",", "\t"),
    "semicolons": changed(",", ";"),
    "a title and empty rows": "Orders, 6 February\n\n" + changed("day\n", "day\n,,,\n\n"),
    "any case and spaces": changed("order_id", " Order ID", "new", " NEW ", "HSIG7", "hsig7 "),
    "B and S": changed("buy", "B", "sell", "s"),
    "thousands separators": changed("23000", '"23,000"', "1000", '"1,000"'),
    "day first": changed("2017-02-06", "06/02/2017"),
    "a named month": changed("2017-02-06", "6-Feb-17"),
    "a Chinese date": changed("2017-02-06", "2017年2月6日"),
    "twelve hours": changed("14:05:00", "2:05:00 PM"),
    "an offset": changed(" 14:05:00", "T06:05:00Z"),
    "date and time apart": changed("time,", "date,time,", "2017-02-06 ", "6/2/2017,"),
    "a workbook": typed_workbook(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstd": zstandard.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
}


@pytest.fixture(scope="module")
def clean():
    result = scan(CLEAN)
    assert result.of("trade", "price", "quantity") == [("23000", 600)]
    assert result.alerts("large_position")[0]["subject"] == "陳大文"
    return result


@pytest.mark.parametrize("how", SAVED)
def test_a_file_as_people_save_it_gives_the_same_result(clean, how):
    assert scan(SAVED[how]) == clean


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("中国银行国际", "gb18030"), ("한국투자증권", "cp949"), ("Лиле Пенизи", "cp1251"),
     ("Société", "cp1252")],
)  # fmt: skip
def test_another_code_page_must_be_named_and_is_not_taken_for_big5(name, encoding):
    file = changed("陳大文", name).encode(encoding)
    with pytest.raises(FileFault, match=r"line 2: .*--encoding"):
        scan(file)
    assert scan(file, encoding=encoding).alerts("large_position")[0]["subject"] == name


@pytest.mark.parametrize("name", ["香港證券有限公司", "滙豐資產管理", "黃", "許功蓋"])
def test_big5_names_are_recognised(name):
    file = changed("陳大文", name).encode("big5hkscs")
    assert scan(file).alerts("large_position")[0]["subject"] == name


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("10:00:01,buy,HSIG7,2,C1,buy,23000,5,,", "The action is not"),
        ("10:00:01,clock,,,,,,,,", "The action is not"),
        ("10:00:01,new,HSIG7,2,C1,long,23000,5,,", "The side must be buy or sell"),
        ("10:00:01,new,HSIG7,2,C1,buy,NaN,5,,", "The price is not a number"),
        ("10:00:01,new,HSIG7,2,C1,buy,23000,1.5,,", "not a whole number"),
        ("10:00:01,new,HSIG7,2,C1,buy,23000,,,", "needs a quantity"),
        ("10:00:01,new,HSIG7,2,C1,buy,23000,1e30,,", "too large"),
        ("10:00:01,new,HSIG7,2,C1,buy,23,000,5,limit,day", "needs quotation marks"),
        ('10:00:01,new,HSIG7,"2,C1,buy,23000,5,,', "quotation mark is not closed"),
        ("10:00:01,new,HSIG7,2,C\x1b1,buy,23000,5,,", "control character"),
        ("10:00:01,new,HSIG7,2,C\x001,buy,23000,5,,", "bytes that are not"),
        ("10:00:01,signal,,,,,,,,", "needs a column detail"),
        ("09:59:59,cancel,HSIG7,1,C1,,,,,", "out of time order"),
        ("10:00:60,cancel,HSIG7,1,C1,,,,,", "no such time of day"),
        ("2071-02-06 10:00:01,cancel,HSIG7,1,C1,,,,,", "years after"),
        ("2017-02-30 10:00:01,cancel,HSIG7,1,C1,,,,,", "no such date"),
        ("02/13/2017 10:00:01,cancel,HSIG7,1,C1,,,,,", "read day first"),
        ("2017-02-06,cancel,HSIG7,1,C1,,,,,", "no time of day"),
    ],
)
def test_a_bad_row_refuses_the_file_or_is_skipped_alone(row, reason):
    file = orders(GOOD, row, "10:00:02,new,HSIG7,3,C2,sell,23000,5,,")
    with pytest.raises(BadRows, match=f"line 3: .*{reason}"):
        scan(file)
    result = scan(file, lenient=True)
    assert result.rows == (3, 2, 1)
    assert [skip.line for skip in result.skips] == [3]
    assert result.of("trade", "buy_order", "sell_order") == [("1", "3")]


def test_what_the_rules_refuse_is_a_rejection_and_no_fault_in_the_file():
    rows = [
        "10:00:01,new,HSIG7,1,C1,buy,23000,5,,",
        "10:00:01,new,HSIG7,tick,C1,buy,23000.5,5,,",
        "10:00:01,new,HSIG7,none,C1,buy,23000,0,,",
        "10:00:01,new,HSIG7,minus,C1,buy,23000,-5,,",
        "10:00:01,new,HSIG7,large,C1,buy,23000,1001,,",
        "10:00:01,new,HSIG7,unpriced,C1,buy,,5,limit,",
        "10:00:01,new,HSIG7,negative,C1,buy,-1,5,,",
        "10:00:01,new,HSIF7,expired,C1,buy,23000,5,,",
        "10:00:01,cancel,HSIG7,unseen,C1,,,,,",
        "12:15:00,new,HSIG7,lunch,C1,buy,23000,5,,",
    ]
    result = scan(orders(GOOD, *rows))
    assert result.of("rejection", "order_id") == [(row.split(",")[3],) for row in rows]
    assert result.rows == (11, 11, 0)


def test_an_amendment_leaves_blanks_alone_and_sets_the_quantity_left():
    file = orders(
        GOOD,
        "10:00:01,new,HSIG7,2,C2,sell,23000,2,,",
        "10:00:02,amend,HSIG7,1,C1,,,4,,",
        "10:00:03,amend,,1,,,22999,,,",
    )
    assert scan(file, until="2017-02-06 11:00").of("book", "bids") == [([["22999", 4]],)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,action,series", "10:00:00,quote_request,CUSG7"),
        ("time,action,series", "10:00:00,suspend,HSIG7"),
        ("time,action,detail", "10:00:00,signal,Typhoon"),
        ("time,action,series,bid,ask", "10:00:00,underlying,HKB,66,66.05"),
    ],
)
def test_columns_that_no_row_needs_may_be_absent(header, row):
    result = scan(orders(row, header=header))
    assert (result.rows, result.of("rejection")) == ((1, 1, 0), [])


def test_every_action_of_the_exchange_can_be_given_in_a_file():
    with (EXAMPLES / "actions.csv").open() as file:
        assert {row["action"] for row in csv.DictReader(file)} == set(ACTIONS)
    result = scan(EXAMPLES / "actions.csv", "products.HSI.random_cut_off_seconds = 60")
    assert result.of("rejection", "order_id") == [("7",)]
    assert {kind for (kind,) in result.of("trade", "type")} == {
        "book", "bulletin", "block", "combination",
    }  # fmt: skip
    assert len(result.of("struck")) == 3
    evidence = result.alerts("invalid_block_trade")[0]["evidence"]
    assert (evidence["quantity"], evidence["minimum"]) == (99, 100)
    assert result.input["no_parameters"] == []


def test_the_manual_lists_every_action_with_its_columns():
    rows = (EXAMPLES.parent / "docs" / "files.md").read_text().splitlines()
    for action, kind in ACTIONS.items():
        (row,) = (
            row for row in rows if row.startswith("| `") and f"`{action}`" in row.split("|")[1]
        )
        columns = set(kind.__struct_fields__) - {"time", "reason", "officer"}
        assert {name for name in columns if f"`{name}`" not in row} == set(), action


def test_a_quoted_cell_may_hold_a_line_end_and_later_lines_keep_their_numbers():
    file = f'text,{HEADER}\n"two\nlines",2017-02-06 {GOOD}\n,soon,new'
    result = scan(file, lenient=True)
    assert (result.rows, [skip.line for skip in result.skips]) == ((2, 1, 1), [4])


def test_a_repeated_header_is_accounted_for():
    result = scan(orders(GOOD, HEADER))
    assert (result.rows, result.skips[0].reason) == ((2, 1, 1), "The header again")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not an order file"),
        ("name,age\nA,1", "not an order file"),
        ("action,series\nnew,HSIG7", "line 1: The header has no column time"),
        ("time,action,price,Price", "line 1: .* price twice"),
        (zipped(CLEAN, CLEAN), "holds 2 files"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (zstandard.compress(CLEAN.encode())[:-9], "cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as XLSX"),
        (changed(",", ";", "23000", "23.000", "22990", "22990,5"), "ambiguous"),
    ],
    ids=range(10),
)
def test_a_file_that_cannot_be_read_says_why(content, message):
    with pytest.raises(FileFault, match=message):
        scan(content)
