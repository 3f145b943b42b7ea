"""HKEX's tick-by-tick trade file, delimited or in fixed widths. It has no header.

The layout is taken from other people's parsers, not from HKEX's specification.
"""

import re
from collections.abc import Iterator
from datetime import date
from itertools import accumulate, pairwise

from engine.events import Event, Traded, TradeKind
from engine.rulebook.series import futures_code, option_code
from surveillance.readers import maximums, venue
from surveillance.readers.row_count import RowCount, RowFault
from surveillance.readers.table import split_line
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
_ROW = re.compile(r"\w{1,6},[FO],\d{3,8},[\d.]*,[CP]?,\d{8},\d{1,6},.*", re.IGNORECASE)


def recognise(line: str) -> bool:
    cells = _cells(line)
    return len(cells) == _COLUMNS and bool(_ROW.fullmatch(",".join(cells)))


def read(lines: Iterator[tuple[int, str]], row_count: RowCount) -> Iterator[Event]:
    trades = _Trades(row_count)
    for line, text in lines:
        if not text.strip(" \t,;\x1a"):
            continue
        row_count.rows += 1
        if not trades.count and _is_heading(text):
            row_count.pass_over(line, text, "A title or header")
            continue
        try:
            yield trades.read(text)
        except RowFault as fault:
            row_count.fault(line, fault)


def _is_heading(text: str) -> bool:
    return not re.search(r"\d{8}\D{0,3}\d{5}", text)


def _cells(line: str) -> list[str]:
    for delimiter in ",\t;":
        if delimiter in line:
            cells = (split_line(line, delimiter) or []) if '"' in line else line.split(delimiter)
            if len(cells) >= _COLUMNS and not "".join(cells[_COLUMNS:]).strip():
                return [cell.strip() for cell in cells[:_COLUMNS]]
    edges = _EDGES.get(len(line)) or _EDGES.get(len(line.rstrip()), [])
    return [line[start:end].strip() for start, end in edges]


class _Trades:
    def __init__(self, row_count: RowCount) -> None:
        self.count = self._previous = 0
        self._row_count, self._times = row_count, Times(row_count)
        self._numbers = numbers = Numbers()
        self._prices = Remembered(lambda c: venue.billionths(numbers.decimal("price", c), c))
        self._quantities = Remembered(lambda c: venue.quantity(numbers.whole("quantity", c), c))
        self._types = Remembered(lambda cell: numbers.whole("trade type", cell))
        self._series = Remembered(self._name)
        self._expiries: dict[str, str] = {}

    def read(self, text: str) -> Traded:
        cells = _cells(text)
        if len(cells) != _COLUMNS:
            raise RowFault(text, "The row has neither ten cells nor one of the fixed widths")
        day, clock, price, quantity, trade_type = cells[5:]
        time = self._times.read(f"{day} {clock.zfill(6) if clock else ''}")
        series = self._series["\n".join(cells[:5]).upper()]
        ticks, contracts = self._prices[price], self._quantities[quantity]
        kind = KINDS.get(self._types[trade_type])
        if contracts <= 0:
            raise RowFault(quantity, "The quantity must be at least 1")
        if self._previous and not 0 <= time - self._previous <= maximums.GAP:
            raise out_of_order(time, self._previous)
        if kind is None:
            self._row_count.warnings[
                "had an unknown trade type, which the VCM audit leaves out"
            ] += 1
        self._previous = time
        self.count += 1
        return Traded(
            time, series, self.count, ticks, contracts, None, None, "", "",
            kind=kind or "combination", moves_book=False,
        )  # fmt: skip

    def _name(self, key: str) -> str:
        root, kind, expiry, strike, right = key.split("\n")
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


def _month(expiry: str) -> date:
    try:
        if re.fullmatch(r"\d{3,4}", expiry, re.ASCII):
            return date(2000 + int(expiry[:-2]), int(expiry[-2:]), 1)
        if re.fullmatch(r"\d{8}", expiry, re.ASCII):
            return date(int(expiry[:4]), int(expiry[4:6]), 1)
    except ValueError:
        pass
    raise RowFault(expiry, "The expiry is not YYMM or YYYYMMDD")
