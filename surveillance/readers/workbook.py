"""An XLSX workbook's sheets as rows of text, as a CSV file would give them."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import IO

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from surveillance.readers import maximums, unpack
from surveillance.readers.row_count import FileFault, printable

_COLUMN = re.compile(rb"""\br=["']([A-Za-z]+)\d""")
_ROW = re.compile(rb"""\br=["'][A-Za-z]*(\d{1,12})""")
_OVERLAP = 32
_EXCEL_DIGITS = 15


def sheets(stream: IO[bytes]) -> Iterator[tuple[str, Iterator[tuple[int, list[str]]]]]:
    try:
        _check_size(stream)
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        for name in book.sheet_names:
            yield name, _rows(book.get_sheet_by_name(name))
    except (*unpack.DAMAGE, CalamineError) as error:
        cause = printable(str(error))
        raise FileFault(f"The workbook is damaged and cannot be opened ({cause})") from None


def _check_size(stream: IO[bytes]) -> None:
    """A sheet takes memory for every cell up to its furthest, however few are filled."""
    size = unpack.size_of(stream)
    archive = zipfile.ZipFile(stream)
    members = archive.infolist()
    unpack.check_unpacked(sum(part.file_size for part in members), size, maximums.WORKBOOK_BYTES)
    for member in members:
        columns = rows = 0
        with archive.open(member) as part:
            text = b""
            while chunk := part.read(unpack.CHUNK):
                text = text[-_OVERLAP:] + chunk
                columns = max([columns, *map(_column_number, set(_COLUMN.findall(text)))])
                rows = max([rows, *map(int, set(_ROW.findall(text)))])
        if columns * rows > maximums.WORKBOOK_CELLS:
            raise FileFault(
                f"A sheet spans more than the limit of {maximums.WORKBOOK_CELLS:,} cells. "
                "Save it as CSV"
            )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def _rows(sheet: CalamineSheet) -> Iterator[tuple[int, list[str]]]:
    if sheet.start is not None:
        for number, row in enumerate(sheet.iter_rows(), 1):
            yield number, [cell if type(cell) is str else _text(cell) for cell in row]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # Excel shows 15 digits; the rest is binary noise, as in 6.8500000000000005.
        return str(int(cell)) if cell.is_integer() else f"{cell:.{_EXCEL_DIGITS}g}"
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return str(cell)
    return str(cell)
