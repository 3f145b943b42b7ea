"""Databento's market-by-order files, as DBN and as CSV."""

import re
from collections.abc import Iterator
from datetime import UTC, date
from functools import partial
from typing import Any

import databento_dbn as dbn

from engine.clock import DAY
from surveillance.readers import maximums, venue
from surveillance.readers.market_by_order import Record
from surveillance.readers.row_count import FileFault, RowCount, RowFault, printable
from surveillance.readers.table import DELIMITERS, Layout, Table, squash
from surveillance.readers.times import Times
from surveillance.readers.unpack import peek
from surveillance.readers.values import Numbers, Remembered, as_typed

MAGIC = b"DBN"
LAYOUT = Layout(
    ("ts_event", "action", "side", "price", "size", "order_id"),
    ("ts_recv", "instrument_id", "symbol", "flags", "bid_px_00"),
)

_ONLY_MBO = "Only Databento's market-by-order (mbo) schema can be read"
_BY_PRICE = "market by price"
_OTHER_SCHEMAS = {
    "bid_px_00": _BY_PRICE, "depth": "trades", "volume": "ohlcv", "stat_type": "statistics",
    "min_price_increment": "definition", "is_trading": "status", "paired_qty": "imbalance",
}  # fmt: skip
_WRONG_LENGTH = "The record's length is wrong, so those after it cannot be found"
_MBO, _MAPPING = int(dbn.RType.MBO), int(dbn.RType.SYMBOL_MAPPING)
_PRELUDE_BYTES, _HEADER_BYTES, _TS_OUT_BYTES = 8, 16, 8
_EPOCH = date(1970, 1, 1)
_RAW_PRICE_DIGITS = 7
_NO_TIME = ("", str(dbn.UNDEF_TIMESTAMP))


def dbn_records(chunks: Iterator[bytes], row_count: RowCount) -> Iterator[Record]:
    row_count.unit = "record"
    decoder, symbols = dbn.DBNDecoder(), _Symbols()
    pieces = _pieces(chunks, row_count)
    head = next(pieces)
    metadata = _decode(decoder, head, "The DBN's metadata is damaged")
    if metadata.schema not in (None, dbn.Schema.MBO):
        raise FileFault(f"{_ONLY_MBO}, and this is {metadata.schema}")
    symbols.learn(metadata)
    mapping = dbn.SymbolMappingMsgV1 if head[len(MAGIC)] == 1 else dbn.SymbolMappingMsg
    extra = _TS_OUT_BYTES * metadata.ts_out
    sizes = {_MBO: dbn.MBOMsg.size_hint + extra, _MAPPING: mapping.size_hint + extra}
    for piece in pieces:
        row_count.rows += 1
        kind = piece[1]
        try:
            if kind not in sizes:
                name = dbn.RType.from_int(kind).name
                row_count.pass_over(row_count.rows, name, "Not a market-by-order record")
                continue
            # The decoder panics at a record too short for its type, and prints a backtrace.
            if len(piece) != sizes[kind]:
                raise FileFault(_WRONG_LENGTH, row_count.rows, row_count.unit)
            item = _decode(decoder, piece, f"record {row_count.rows}: The record is damaged")
            if kind == _MAPPING:
                symbols.live[item.instrument_id] = venue.symbol(item.stype_out_symbol)
                continue
            yield Record(
                row_count.rows, item.ts_recv, item.ts_event,
                symbols.name(item.instrument_id, item.ts_recv), str(item.action),
                str(item.side), None if item.price == dbn.UNDEF_PRICE else item.price,
                item.size, str(item.order_id), item.flags,
            )  # fmt: skip
        except RowFault as fault:
            row_count.fault(row_count.rows, fault)
        except dbn.DBNError as error:
            row_count.fault(row_count.rows, RowFault(str(error), "The record is damaged"))


def _pieces(chunks: Iterator[bytes], row_count: RowCount) -> Iterator[bytes]:
    """The metadata, then each record. All begin with their own lengths."""
    head, chunks = peek(chunks, _PRELUDE_BYTES)
    start = _PRELUDE_BYTES + int.from_bytes(head[4:_PRELUDE_BYTES], "little")
    if start > maximums.DBN_METADATA_BYTES:
        limit = maximums.format_size(maximums.DBN_METADATA_BYTES)
        raise FileFault(f"The DBN's metadata is damaged, or larger than the limit of {limit}")
    head, chunks = peek(chunks, start)
    if len(head) < start:
        raise FileFault("The DBN is cut short in its metadata")
    yield head[:start]
    rest = b""
    for chunk in chunks:
        data = rest + chunk
        while start < len(data) and (end := start + 4 * data[start]) <= len(data):
            if end - start < _HEADER_BYTES:
                raise FileFault(_WRONG_LENGTH, row_count.rows + 1, row_count.unit)
            yield data[start:end]
            start = end
        rest, start = data[start:], 0
    if rest:
        row_count.rows += 1
        row_count.fault(row_count.rows, RowFault("", "The file ends in the middle of a record"))


def _decode(decoder: dbn.DBNDecoder, piece: bytes, complaint: str) -> Any:
    try:
        decoder.write(piece)
        (item,) = decoder.decode()
    except BaseException as error:
        # The decoder is Rust, and its panics are not Exceptions.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise FileFault(f"{complaint} ({printable(str(error))})") from None
    return item


class _Symbols:
    """A venue may give an instrument's number to another symbol on another day."""

    def __init__(self) -> None:
        self.live: dict[int, str] = {}
        self._dated: dict[str, list[tuple[range, str]]] = {}

    def learn(self, metadata: dbn.Metadata) -> None:
        by_number = str(metadata.stype_out) == str(dbn.SType.INSTRUMENT_ID)
        try:
            for asked, intervals in metadata.mappings.items():
                for span in intervals:
                    days = range(
                        (span["start_date"] - _EPOCH).days, (span["end_date"] - _EPOCH).days
                    )
                    number, name = (span["symbol"], asked) if by_number else (asked, span["symbol"])
                    if number and name:
                        self._dated.setdefault(number, []).append((days, venue.symbol(name)))
        except (RowFault, ValueError, dbn.DBNError):
            raise FileFault("The symbols in the DBN's metadata are damaged") from None

    def name(self, instrument: int, time: int) -> str:
        spans = self._dated.get(str(instrument))
        if not spans:
            return self.live.get(instrument) or str(instrument)
        for days, name in spans:
            if time // DAY in days:
                return name
        return spans[-1][1]


def refuse_other_schemas(lines: list[str]) -> None:
    """A CSV file does not name its schema, but its columns show it."""
    for line in lines:
        columns = set(map(squash, re.split(f"[{DELIMITERS}]", line)))
        if "tsevent" in columns:
            found = [name for column, name in _OTHER_SCHEMAS.items() if squash(column) in columns]
            if found and (found[0] == _BY_PRICE or "orderid" not in columns):
                raise FileFault(f"{_ONLY_MBO}, and this is {found[0]}")


def csv_records(table: Table) -> Iterator[Record]:
    """Times and prices may be pretty, or whole numbers of billionths."""
    if "bid_px_00" in table.columns:
        raise FileFault(f"{_ONLY_MBO}, and this is {_BY_PRICE}")
    row_count, numbers = table.row_count, Numbers(table.delimiter)
    event_times, received_times = Times(row_count, UTC), Times(row_count, UTC)
    symbols = Remembered(venue.symbol)
    sizes = Remembered(lambda cell: numbers.whole("size", cell.strip() or "0"))
    flags = Remembered(lambda cell: numbers.whole("flags value", cell.strip() or "0"))
    at = {name: table.index(name) for name in (*LAYOUT.required, *LAYOUT.optional)}

    def read_price(cell: str, raw_times: bool) -> int | None:
        digits = cell.strip().removeprefix("-")
        if not digits or digits == str(dbn.UNDEF_PRICE):
            return None
        # A pretty price has nine decimals, unless a spreadsheet has dropped them. A raw one has
        # none, unless a data frame has made a float of it.
        if len(digits) >= _RAW_PRICE_DIGITS + len(".0"):
            digits = digits.removesuffix(".0")
        if digits.isdecimal() and (raw_times or len(digits) >= _RAW_PRICE_DIGITS):
            return numbers.whole("price", cell)
        return venue.billionths(numbers.decimal("price", cell), cell)

    prices = [Remembered(partial(read_price, raw_times=raw)) for raw in (False, True)]
    for line, cells in table:
        try:
            happened, received = cells[at["ts_event"]], cells[at["ts_recv"]]
            time = event_times.read(received if happened in _NO_TIME else happened)
            price = prices[(received or happened).isdecimal()][cells[at["price"]]]
            yield Record(
                line, received_times.read(received) if received else time, time,
                symbols[cells[at["symbol"]] or cells[at["instrument_id"]]],
                cells[at["action"]].strip().upper(), cells[at["side"]].strip().upper(),
                price, sizes[cells[at["size"]]],
                as_typed(cells[at["order_id"]], row_count) or "0", flags[cells[at["flags"]]],
            )  # fmt: skip
        except RowFault as fault:
            row_count.fault(line, fault)
