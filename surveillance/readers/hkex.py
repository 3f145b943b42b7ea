"""HKEX's tick-by-tick trade file, delimited or in fixed widths. It has no header.

The layout is taken from other people's parsers, not from HKEX's specification.
"""

import re
from collections.abc import Iterator
from datetime import date
from itertools import accumulate, pairwise
from typing import IO

from engine.clock import DAY, HOUR, MINUTE
from engine.events import Event, Traded, TradeKind
from engine.rulebook.series import futures_code, option_code
from surveillance.readers import maximums, row_warnings, text, venue
from surveillance.readers.ordering import in_time_order
from surveillance.readers.reading import Reading
from surveillance.readers.row_count import RowFault
from surveillance.readers.table import DELIMITERS, split_line
from surveillance.readers.times import Times, out_of_order
from surveillance.readers.values import Numbers, Remembered

KINDS: dict[int, TradeKind] = {
    **dict.fromkeys((0, 1, 2), "book"),
    **dict.fromkeys((3, 4, 5, 6), "block"),
    **dict.fromkeys((7, 37, 134), "combination"),
    20: "auction",
    **dict.fromkeys((32, 33, 34, 35), "bulletin"),
}
_COLUMNS = 10
_WIDTHS = [(6, 1, expiry, 17, 1, 8, 6, 17, 8, 3) for expiry in (4, 8)]
_EDGES = {sum(widths): list(pairwise(accumulate(widths, initial=0))) for widths in _WIDTHS}
# Loose, so that a cell which a spreadsheet has rewritten is read, or named as the fault.
_ROW = re.compile(r"\w{1,6}\n[FO]\n.*\d.*\n.*\n[CP]?\n.*\d.*\n.*\d.*\n.*\n.*\n.*", re.IGNORECASE)
_REWRITTEN = re.compile(r"\.0+$|(?<=\d),(?=\d{3}(?!\d))")
_SLIGHTLY = MINUTE
_DAY_SESSION = range(6 * HOUR, 17 * HOUR)
_HONG_KONG = 8 * HOUR


def recognise(line: str) -> bool:
    cells = _cells(line)
    return len(cells) == _COLUMNS and bool(_ROW.fullmatch("\n".join(c[:40] for c in cells)))


def read(stream: IO[bytes], reading: Reading) -> Iterator[Event]:
    memory, intake = reading.memory, reading.intake
    for trade in in_time_order(_rows(stream, reading), Traded, reading.progress):
        if intake and not intake.admits(trade.time, (trade.series, trade.price, trade.quantity)):
            continue
        memory.trades += 1
        memory.now, trade.trade_id = trade.time, memory.trades
        yield trade


def _rows(stream: IO[bytes], reading: Reading) -> Iterator[tuple[int, Traded]]:
    trades, row_count = _Trades(reading), reading.row_count
    for chunks, encoding in text.files(stream, reading.encoding, row_count):
        for line, row in text.lines(chunks, encoding, row_count):
            if not row.strip(' \t,;|\x1a"'):
                continue
            row_count.rows += 1
            try:
                trade = trades.read(row)
            except RowFault as fault:
                # Files that were joined may each have had one.
                if _is_heading(row, trades.begun):
                    row_count.pass_over(line, row, "A title or header")
                else:
                    row_count.fault(line, fault)
            else:
                yield trade.time, trade


def _is_heading(row: str, below_trades: bool) -> bool:
    if below_trades:
        return len(_cells(row)) == _COLUMNS and not re.search(r"\d", row)
    return not re.search(r"\d{8}\D{0,3}\d{5}", row) and not recognise(row)


def _cells(line: str) -> list[str]:
    for delimiter in DELIMITERS:
        if delimiter in line:
            cells = (split_line(line, delimiter) or []) if '"' in line else line.split(delimiter)
            if len(cells) >= _COLUMNS and not "".join(cells[_COLUMNS:]).strip():
                return [cell.strip() for cell in cells[:_COLUMNS]]
    edges = _EDGES.get(len(line)) or _EDGES.get(len(line.rstrip()), [])
    return [line[start:end].strip() for start, end in edges]


class _Trades:
    def __init__(self, reading: Reading) -> None:
        self.begun = False
        self._previous = reading.memory.now
        self._latest: dict[tuple[str, int, bool, TradeKind | None], int] = {}
        self._row_count, self._times = reading.row_count, Times(reading.row_count)
        self._numbers = numbers = Numbers()
        self._prices = Remembered(lambda c: venue.billionths(numbers.decimal("price", c), c))
        self._quantities = Remembered(lambda c: venue.quantity(numbers.whole("quantity", c), c))
        self._types = Remembered(lambda cell: numbers.whole("trade type", cell))
        self._series = Remembered(self._name)
        self._expiries = reading.memory.expiries

    def read(self, row: str) -> Traded:
        cells = _cells(row)
        if len(cells) != _COLUMNS:
            raise RowFault(row, "The row has neither ten cells nor one of the fixed widths")
        day, clock, price, quantity, trade_type = cells[5:]
        clock = _whole(clock)
        time = self._times.read(f"{_whole(day)} {clock.zfill(6) if clock.isdecimal() else clock}")
        series = self._series["\n".join(cells[:5]).upper()]
        ticks, contracts = self._prices[price], self._quantities[quantity]
        kind = KINDS.get(self._types[trade_type])
        if contracts <= 0:
            raise RowFault(quantity, "The quantity must be at least 1")
        self._check_order(time, series, kind)
        if kind is None:
            self._row_count.warnings[row_warnings.UNKNOWN_TYPE] += 1
        self.begun = True
        return Traded(
            time, series, 0, ticks, contracts, None, None, "", "",
            kind=kind or "combination", moves_book=False,
        )  # fmt: skip

    def _check_order(self, time: int, series: str, kind: TradeKind | None) -> None:
        """Series, days and the day and night files may come in any order. Within one of them a
        row that goes far back is mistyped, or the start of a second copy."""
        if self._previous and abs(time - self._previous) > maximums.GAP:
            raise out_of_order(time, self._previous)
        day, clock = divmod(time + _HONG_KONG, DAY)
        key = (series, day, clock in _DAY_SESSION, kind)
        latest = self._latest.get(key, time)
        if latest - time > _SLIGHTLY:
            raise out_of_order(time, latest)
        self._latest[key], self._previous = max(latest, time), time

    def _name(self, key: str) -> str:
        root, kind, expiry, strike, right = key.split("\n")
        expiry = _whole(expiry)
        month = _month(expiry)
        if kind == "F":
            code = futures_code(venue.symbol(root), month)
        elif kind == "O" and right in ("C", "P"):
            price = self._numbers.decimal("strike", strike)
            plain = price.normalize() + 0
            code = option_code(venue.symbol(root), month, plain, "call" if right == "C" else "put")
        else:
            raise RowFault(
                f"{kind} {right}", "The row is not a future (F) or an option (O, C or P)"
            )
        # Weekly options share a month, and so would share a code.
        if self._expiries.setdefault(code, expiry) != expiry and len(expiry) == len("YYYYMMDD"):
            code = f"{code}-{expiry}"
        return venue.symbol(code)


def _whole(cell: str) -> str:
    """A spreadsheet may write 1702 as 1702.0 or 1,702."""
    return cell if cell.isdecimal() else _REWRITTEN.sub("", cell)


def _month(expiry: str) -> date:
    try:
        if re.fullmatch(r"\d{3,4}", expiry, re.ASCII):
            return date(2000 + int(expiry[:-2]), int(expiry[-2:]), 1)
        if re.fullmatch(r"\d{8}", expiry, re.ASCII):
            return date(int(expiry[:4]), int(expiry[4:6]), 1)
    except ValueError:
        pass
    raise RowFault(expiry, "The expiry is not YYMM or YYYYMMDD")
