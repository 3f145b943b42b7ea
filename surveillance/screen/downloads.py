"""Tables as CSV and XLSX, in which figures are figures and text is never a formula."""

import csv
import io
import re
from collections.abc import AsyncIterator, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from tempfile import TemporaryFile
from typing import IO, Any

import xlsxwriter
from django.http import FileResponse

from surveillance.screen.formats import local

Cell = str | int | float | Decimal | bool | date | datetime | None
Rows = Iterable[Sequence[Cell]]
Sheet = tuple[str, Sequence[str], Rows]

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
    "zip": "application/zip",
}
SHEET_ROWS = 1_048_575  # Excel's limit, less the header
EXACT_INTEGERS = 10**15  # a spreadsheet keeps 15 digits
WIDEST_COLUMN = 70


def safe_name(name: str) -> str:
    """A file name with no path, quote or control character. Chinese is kept."""
    return re.sub(r"[^\w.-]+", "-", name).strip("-.")[-150:] or "download"


class _Download(FileResponse):
    async def __aiter__(self) -> AsyncIterator[bytes]:
        # Under ASGI, Django would warn and read the whole file into memory.
        for part in self:
            yield part


def attachment(name: str, content: bytes | IO[bytes]) -> FileResponse:
    stream = io.BytesIO(content) if isinstance(content, bytes) else content
    stream.seek(0)
    kind = CONTENT_TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    return _Download(stream, as_attachment=True, filename=safe_name(name), content_type=kind)


def table(name: str, kind: str, header: Sequence[str], rows: Rows) -> FileResponse:
    """The whole file is written before any is sent, so a failure cannot pass for a short table."""
    stream = TemporaryFile()  # noqa: SIM115 (the response closes it)
    if kind == "xlsx":
        write_xlsx(stream, [(name, header, rows)])
    else:
        write_csv(stream, header, rows)
    return attachment(f"{name}.{kind}", stream)


def write_csv(stream: IO[bytes], header: Sequence[str], rows: Rows) -> None:
    # Without the byte-order mark Excel garbles Chinese names.
    text = io.TextIOWrapper(stream, encoding="utf-8-sig", newline="")
    csv.writer(text).writerows(map(_csv_cell, row) for row in chain([header], rows))
    text.detach()


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        risky = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
        return f"'{cell}" if risky else cell
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, datetime):
        return local(cell).replace(tzinfo=None).isoformat(" ")
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    return "" if cell is None else str(cell)


def write_xlsx(stream: IO[bytes], sheets: Iterable[Sheet]) -> None:
    """A table too long for one sheet goes on in the next."""
    with xlsxwriter.Workbook(stream, {"constant_memory": True}) as workbook:
        styles = {
            "header": workbook.add_format({"bold": True, "bottom": 1}),
            "date": workbook.add_format({"num_format": "yyyy-mm-dd"}),
            "time": workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss.000"}),
        }
        for title, header, rows in sheets:
            sheet, line = _Sheet(workbook, styles, title, header), 0
            for row in rows:
                if line == SHEET_ROWS:
                    sheet.finish(line)
                    sheet, line = _Sheet(workbook, styles, title, header), 0
                line += 1
                for column, cell in enumerate(row):
                    sheet.write(line, column, cell)
            sheet.finish(line)


class _Sheet:
    def __init__(
        self, workbook: Any, styles: dict[str, Any], title: str, header: Sequence[str]
    ) -> None:
        name = re.sub(r"[\[\]:*?/\\']", " ", title).strip()[:27] or "Sheet"
        if name.lower() in (sheet.name.lower() for sheet in workbook.worksheets()):
            name = f"{name} {len(workbook.worksheets()) + 1}"
        self.sheet, self.styles = workbook.add_worksheet(name), styles
        self.widths = {column: len(label) + 2 for column, label in enumerate(header)}
        for column, label in enumerate(header):
            self.sheet.write_string(0, column, label, styles["header"])
        self.sheet.freeze_panes(1, 0)

    def write(self, line: int, column: int, cell: Cell) -> None:
        if cell is None:
            return
        if isinstance(cell, bool):
            self.sheet.write_boolean(line, column, cell)
        elif isinstance(cell, datetime):
            naive = local(cell).replace(tzinfo=None)
            self.sheet.write_datetime(line, column, naive, self.styles["time"])
        elif isinstance(cell, date):
            self.sheet.write_datetime(line, column, cell, self.styles["date"])
        elif isinstance(cell, str) or not -EXACT_INTEGERS < cell < EXACT_INTEGERS:
            self._write_text(line, column, str(cell))
        else:
            self.sheet.write_number(line, column, cell)
        self.widths[column] = max(self.widths.get(column, 0), len(str(cell)))

    def _write_text(self, line: int, column: int, text: str) -> None:
        # XlsxWriter takes text of this shape for its own rich-text markup and does not escape it.
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "
        self.sheet.write_string(line, column, text)

    def finish(self, lines: int) -> None:
        for column, width in self.widths.items():
            self.sheet.set_column(column, column, min(width + 2, WIDEST_COLUMN))
        self.sheet.autofilter(0, 0, lines, max(self.widths, default=0))
