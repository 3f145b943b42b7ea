import gzip
import io
import tracemalloc

import pytest
import xlsxwriter
import zstandard

from engine.market_file import shipped_rulebook
from surveillance.readers import maximums
from surveillance.readers.row_count import BadRows, FileFault, RowCount
from surveillance.readers.source import Source
from tests.support.files import orders, report, scan, source_of

GOOD = "10:00:00,new,HSIG7,1,C1,buy,23000,5,,"


def test_a_file_over_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "sparse").open("w+b") as file:
        file.truncate(maximums.FILE_BYTES + 1)
        with pytest.raises(FileFault, match="larger than the limit of 8 GB"):
            Source(file, shipped_rulebook())


@pytest.mark.parametrize("pack", [gzip.compress, zstandard.compress])
def test_a_file_that_unpacks_too_far_is_refused(pack, monkeypatch):
    file = pack(orders(GOOD).encode() + (b" " * 1023 + b"\n") * 4096)
    assert scan(file).rows == (1, 1, 0)
    monkeypatch.setattr(maximums, "RATIO_FROM_BYTES", maximums.MEGABYTE)
    monkeypatch.setattr(maximums, "PACKING_RATIO", 100)
    with pytest.raises(FileFault, match="100 times its size"):
        scan(file)
    monkeypatch.undo()
    monkeypatch.setattr(maximums, "UNPACKED_BYTES", 2 * maximums.MEGABYTE)
    with pytest.raises(FileFault, match="unpacks to more than the limit of 2 MB"):
        scan(file)


def test_a_line_may_be_as_long_as_the_limit_and_no_longer():
    assert scan(orders(GOOD) + " " * maximums.LINE_BYTES + "\n").rows == (1, 1, 0)
    with pytest.raises(FileFault, match="line 3: The line is longer than the limit of 1 MB"):
        scan(orders(GOOD) + " " * (maximums.LINE_BYTES + 1) + "\n", lenient=True)


def test_a_fix_message_has_the_same_limit():
    with pytest.raises(FileFault, match="limit of 1 MB"):
        scan(report("02:00:00", "37=1 150=0") + b"x" * 2 * maximums.LINE_BYTES)


def test_a_workbook_with_one_far_cell_is_refused_before_it_is_laid_out():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time", "action"])
        sheet.write(1_000_000, 16_000, "x")
    with pytest.raises(FileFault, match="20,000,000 cells"):
        scan(stream.getvalue())


def test_a_file_of_bad_rows_is_refused_without_reading_them_all():
    with pytest.raises(BadRows, match="At least 1,000 rows") as refusal:
        scan(orders(*["10:00:00,wrong"] * 5000))
    assert len(str(refusal.value).splitlines()) == 11


def test_reading_takes_no_more_memory_for_a_file_three_times_as_long():
    def peak(rows):
        source = source_of(orders(*(f"10:00:00,cancel,HSIG7,{n:060},C1,,,,," for n in range(rows))))
        tracemalloc.start()
        try:
            source.check(RowCount())
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(27_000) < 1.2 * peak(9_000)
