"""A table as people save it: any delimiter, a title above the header, empty rows, or XLSX."""

import csv
import re
import unicodedata
from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, repeat
from typing import IO, Any, NamedTuple

from surveillance.readers import maximums, text, unpack, workbook
from surveillance.readers.row_count import FileFault, RowCount, RowFault, printable
from surveillance.rules.messages import Message

DELIMITERS = ",\t;|"
_LINES_IN_A_CELL = 20
_BLOCK_ROWS = 1000
_FENCE = "```"
"""It comes along with a table that was copied from a manual."""
_ERROR_VALUE = re.compile(r"#(?:N/A|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|NAME\?|#{2,})")

Rows = Iterator[tuple[int, list[str]]]


class Block(NamedTuple):
    """Some rows, as their lines and a sequence of cells for each column of the header."""

    lines: Sequence[int]
    columns: list[Sequence[str]]

    def rows(self) -> Rows:
        return zip(self.lines, map(list, zip(*self.columns, repeat(""))), strict=True)


class NoHeader(FileFault):
    pass


@dataclass(frozen=True)
class Layout:
    """A header is the first row that names every `required` column."""

    required: Collection[str]
    optional: Collection[str] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)

    def names(self, cells: list[str]) -> list[str]:
        """Each cell as the column it names, or blank."""
        known = {squash(alias): name for alias, name in self.aliases.items()}
        known |= {squash(name): name for name in (*self.required, *self.optional)}
        exact = {squash(cell) for cell in cells}
        names = [known.get(squash(cell), "") for cell in cells]
        # An alias gives way to a column that has the name itself.
        return [
            "" if squash(name) != squash(cell) and squash(name) in exact else name
            for name, cell in zip(names, cells, strict=True)
        ]


def squash(name: str) -> str:
    """Order ID, order_id and OrderId are all the same."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


class Table:
    """Iterate once, for each row's line and cells, or take its `blocks`. Cells are not stripped.

    A row has one cell more than the header, always empty: `index` gives it for an absent column.
    """

    def __init__(
        self, stream: IO[bytes], layout: Layout, row_count: RowCount, encoding: str | None = None
    ) -> None:
        self.row_count, self._layout = row_count, layout
        self.delimiter = ""
        self._lines: Iterator[tuple[int, str]] | None = None
        self._nearest: tuple[int, int, list[str]] = (0, 0, [])
        if unpack.is_workbook(stream):
            row_count.unit = "row"
            line, self.header, self._rows = self._find_in_workbook(stream)
        else:
            lines = text.lines(*text.narrowed(unpack.chunks(stream), encoding), row_count)
            line, self.header = self._find_in_text(lines)
            self._lines, self._rows = lines, self._split(lines, lines)
        names = layout.names(self.header)
        self.columns = {name: index for index, name in enumerate(names) if name}
        for name in self.columns:
            if names.count(name) > 1:
                raise FileFault(f"The header names the column {name} twice", line, row_count.unit)
        self.unused = [
            c.strip() for c, n in zip(self.header, names, strict=True) if c.strip() and not n
        ]

    def index(self, column: str) -> int:
        return self.columns.get(column, len(self.header))

    def __iter__(self) -> Rows:
        for line, cells in self._sound(self._rows):
            cells.append("")
            yield line, cells

    def blocks(self) -> Iterator[Block]:
        """Whole columns can be read by Python's own loops, many times faster than row by row."""
        lines = self._lines
        while part := list(islice(lines or self._rows, _BLOCK_ROWS)):
            if lines and (block := self._plain(part)):  # type: ignore[arg-type]
                self.row_count.rows += len(part)
                yield block
                continue
            rows: Any = iter(part)
            if sound := list(self._sound(self._split(rows, chain(rows, lines)) if lines else rows)):
                numbers, cells = zip(*sound, strict=True)
                yield Block(numbers, list(zip(*cells, strict=True)))

    def _plain(self, part: list[tuple[int, str]]) -> Block | None:
        """If there is nothing to unquote, mend or skip."""
        delimiter, width = self.delimiter, len(self.header)
        rows = [row for _, row in part]
        whole = delimiter.join(rows)
        if (
            '"' in whole
            or "#" in whole
            or {*map(str.count, rows, repeat(delimiter))} != {width - 1}
        ):
            return None
        cells = whole.split(delimiter)
        keys = cells[self._key :: width]
        if self.header[self._key] in keys or not all(map(str.strip, keys)):
            return None
        return Block(range(part[0][0], part[-1][0] + 1), [cells[n::width] for n in range(width)])

    @property
    def _key(self) -> int:
        return self.columns[next(iter(self._layout.required))]

    def _sound(self, rows: Rows) -> Rows:
        row_count, key, width = self.row_count, self._key, len(self.header)
        heading = self.header[key]
        for line, cells in rows:
            if len(cells) == width and cells[key].strip() and cells[key] != heading:
                row_count.rows += 1
            elif not self._mend(line, cells):
                continue
            if "#" in "".join(cells) and (fault := self._error_value(cells)):
                row_count.fault(line, fault)
            else:
                yield line, cells

    def _error_value(self, cells: list[str]) -> RowFault | None:
        for name, index in self.columns.items():
            if _ERROR_VALUE.fullmatch(cells[index].strip()):
                return RowFault(
                    cells[index], f"The {name} is not a number or text, but a spreadsheet's error"
                )
        return None

    def remark_on_unused(self) -> None:
        if self.unused:
            self.row_count.remark(
                Message(
                    "Columns that were not used: {names}.", names=printable(", ".join(self.unused))
                )
            )

    def _mend(self, line: int, cells: list[str]) -> bool:
        width = len(self.header)
        if "".join(cells).strip() in ("", _FENCE):
            return False
        self.row_count.rows += 1
        if cells == self.header:
            self.row_count.pass_over(line, ",".join(cells), "The header again")
            return False
        if "".join(cells[width:]).strip():
            reason = (
                f"The row has {len(cells)} cells and the header {width}. "
                "A value that holds the delimiter needs quotation marks"
            )
            self.row_count.fault(line, RowFault(self.delimiter.join(cells), reason))
            return False
        if len(cells) < width:
            self.row_count.remark(
                Message("Some rows are shorter than the header. Is the file cut short?")
            )
        cells[:] = cells[:width] + [""] * (width - len(cells))
        return True

    def _is_header(self, line: int, cells: list[str]) -> bool:
        names = self._layout.names(cells)
        found = len(set(names) - {""})
        missing = [name for name in self._layout.required if name not in names]
        if found > self._nearest[0]:
            self._nearest = (found, line, missing)
        return not missing

    def _no_header(self) -> FileFault:
        found, line, missing = self._nearest
        if found > 1:
            return FileFault(f"The header has no column {missing[0]}", line, self.row_count.unit)
        return NoHeader(f"No header names the columns {', '.join(self._layout.required)}")

    def _find_in_workbook(self, stream: IO[bytes]) -> tuple[int, list[str], Rows]:
        found = None
        for name, rows in workbook.sheets(stream):
            titles = islice(rows, maximums.TITLE_LINES)
            header = next((row for row in titles if self._is_header(*row)), None)
            if header and found:
                raise FileFault(f"The sheet {printable(name)} is a second table. Save each alone")
            found = found or (header and (*header, rows))
        if not found:
            raise self._no_header()
        return found

    def _find_in_text(self, lines: Iterator[tuple[int, str]]) -> tuple[int, list[str]]:
        for line, row in islice(lines, maximums.TITLE_LINES):
            for self.delimiter in DELIMITERS:
                cells = split_line(row, self.delimiter) or []
                if self._is_header(line, cells):
                    return line, cells
        raise self._no_header()

    def _split(self, lines: Iterator[tuple[int, str]], ahead: Iterator[tuple[int, str]]) -> Rows:
        delimiter = self.delimiter
        for line, row in lines:
            if '"' not in row:
                yield line, row.split(delimiter)
            elif cells := split_line(row, delimiter):
                yield line, cells
            else:
                yield from self._across_lines(deque([(line, row)]), ahead)

    def _across_lines(self, held: deque[tuple[int, str]], lines: Iterator[tuple[int, str]]) -> Rows:
        """A quoted cell may hold line ends, but a stray quotation mark must not swallow rows."""
        while held:
            line, row = held.popleft()
            cells = split_line(row, self.delimiter)
            if cells is None:
                held.extend(islice(lines, _LINES_IN_A_CELL - len(held)))
                cells = self._close_quote(row, held)
            if cells is None:
                self.row_count.rows += 1
                self.row_count.fault(line, RowFault(row, "A quotation mark is not closed"))
            else:
                yield line, cells

    def _close_quote(self, row: str, held: deque[tuple[int, str]]) -> list[str] | None:
        for taken, (_, more) in enumerate(held, 1):
            closes = more.count('"') % 2 and f'"{self.delimiter}' in more + self.delimiter
            if not closes and more.count(self.delimiter) >= len(self.header) - 1:
                break  # That is a row of its own.
            row += f"\n{more}"
            if cells := split_line(row, self.delimiter):
                for _ in range(taken):
                    held.popleft()
                return cells
        return None


def split_line(row: str, delimiter: str) -> list[str] | None:
    """None if a quotation mark is left open."""
    try:
        # The extra cell is swallowed only by a quotation that is still open.
        cells = next(
            csv.reader([row + delimiter + "."], delimiter=delimiter, skipinitialspace=True)
        )
    except csv.Error:
        return None
    return cells[:-1] if cells[-1] == "." else None
