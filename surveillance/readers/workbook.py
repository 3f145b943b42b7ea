"""An XLSX workbook's sheets as rows of text, as a CSV file would give them."""

import io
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
_CELL = re.compile(
    rb"<(?:\w+:)?c(\s[^<>]*)(?<!/)>((?:(?!<(?:\w+:)?c\s).)*?)</(?:\w+:)?c>", re.DOTALL
)
_ERROR, _TYPE = re.compile(rb"""\st=["']e["']"""), re.compile(rb"""\st=["']\w*["']""")
_VALUE = re.compile(rb"v>[^<]")
_AWKWARD = re.compile(_ERROR.pattern + rb"|v>-(?:\d{10}|[\d.]+[eE]\+?\d)")
_OVERLAP = 64
_EXCEL_DIGITS = 15


def sheets(stream: IO[bytes]) -> Iterator[tuple[str, Iterator[tuple[int, list[str]]]]]:
    try:
        if _survey(stream):
            stream = _with_errors_as_text(stream)
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        for name in book.sheet_names:
            yield name, _rows(book.get_sheet_by_name(name))
    except (*unpack.DAMAGE, CalamineError) as error:
        cause = printable(str(error))
        raise FileFault(f"The workbook is damaged and cannot be opened ({cause})") from None


def _survey(stream: IO[bytes]) -> bool:
    """Check the size, and say if any cell may be one that the library cannot give.

    A sheet takes memory for every cell up to its furthest, however few are filled.
    """
    awkward = False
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
                awkward = awkward or bool(_AWKWARD.search(text))
        if columns * rows > maximums.WORKBOOK_CELLS:
            raise FileFault(
                f"A sheet spans more than the limit of {maximums.WORKBOOK_CELLS:,} cells. "
                "Save it as CSV"
            )
    return awkward


def _with_errors_as_text(stream: IO[bytes]) -> IO[bytes]:
    """The library gives an error such as #REF! as blank, and panics at a date far below zero."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        attributes, content = cell.groups()
        if not _AWKWARD.search(cell[0]):
            return cell[0]
        if _ERROR.search(attributes) and not _VALUE.search(content):
            content = b"<v>#N/A</v>"
        return b"<c" + _TYPE.sub(b"", attributes) + b' t="str">' + content + b"</c>"

    archive, mended = zipfile.ZipFile(stream), io.BytesIO()
    with zipfile.ZipFile(mended, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            copy.writestr(name, _CELL.sub(as_text, part) if "worksheets/" in name else part)
    return mended


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def _rows(sheet: CalamineSheet) -> Iterator[tuple[int, list[str]]]:
    number = 0
    if sheet.start is not None:
        try:
            for number, row in enumerate(sheet.iter_rows(), 1):
                yield number, [cell if type(cell) is str else _text(cell) for cell in row]
        except (OverflowError, ValueError):
            raise FileFault("A date or a time is too large to read", number + 1, "row") from None


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # Excel shows 15 digits; the rest is binary noise, as in 6.8500000000000005.
        return str(int(cell)) if cell.is_integer() else f"{cell:.{_EXCEL_DIGITS}g}"
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return str(cell)
    return str(cell)
