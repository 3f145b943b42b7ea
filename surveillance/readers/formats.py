"""Every file format, and how each is recognised from its content."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, NamedTuple

from engine.events import Event
from surveillance.readers import databento, drop_copy, fix, hkex, market_by_order, order_file, text
from surveillance.readers.row_count import FileFault, RowCount
from surveillance.readers.table import Layout, NoHeader, Table
from surveillance.readers.unpack import CHUNK, chunks, is_workbook, peek
from surveillance.rules.view import EVERYTHING, Need

Read = Callable[[IO[bytes], str | None, RowCount], Iterator[Event]]


class Format(NamedTuple):
    name: str
    title: str
    provides: frozenset[Need]
    """At most: a file may turn out to name no accounts."""
    read: Read | None = None
    """None for orders, which are still to be matched."""


def _hkex(stream: IO[bytes], encoding: str | None, row_count: RowCount) -> Iterator[Event]:
    return hkex.read(text.lines(*text.narrowed(chunks(stream), encoding), row_count), row_count)


def _fix(stream: IO[bytes], encoding: str | None, row_count: RowCount) -> Iterator[Event]:
    return drop_copy.events(
        fix.messages(*text.narrowed(chunks(stream), encoding), row_count), row_count
    )


def _dbn(stream: IO[bytes], encoding: str | None, row_count: RowCount) -> Iterator[Event]:
    return market_by_order.events(databento.dbn_records(chunks(stream), row_count), row_count)


def _databento_csv(stream: IO[bytes], encoding: str | None, row_count: RowCount) -> Iterator[Event]:
    records = databento.csv_records(Table(stream, databento.LAYOUT, row_count, encoding))
    return market_by_order.events(records, row_count)


_WHOLE_BOOK: frozenset[Need] = frozenset({"book", "all_orders"})

ORDERS = Format("orders", "Order file", EVERYTHING)
HKEX = Format("hkex_trades", "HKEX trade file", frozenset({"all_orders"}), _hkex)
FIX = Format("fix", "FIX drop copy", frozenset({"accounts", "book"}), _fix)
DBN = Format("dbn", "Databento market by order (DBN)", _WHOLE_BOOK, _dbn)
DATABENTO_CSV = Format("dbn_csv", "Databento market by order (CSV)", _WHOLE_BOOK, _databento_csv)
FORMATS = {each.name: each for each in (ORDERS, HKEX, FIX, DBN, DATABENTO_CSV)}

_LINES_SEEN = 20
_UNKNOWN = (
    "The file is not an order file (whose header names time and action), an HKEX trade file, "
    "a FIX log or Databento market-by-order data"
)


def recognise(stream: IO[bytes], encoding: str | None = None) -> Format:
    if not is_workbook(stream):
        head, rest = peek(chunks(stream), CHUNK)
        if head.startswith(databento.MAGIC) and head[3:4] < b" ":
            return DBN
        if head.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\x28\xb5\x2f\xfd")):
            raise FileFault("The file is packed twice, or is a workbook in an archive. Unpack it")
        head = peek(text.narrowed(rest, encoding)[0], CHUNK)[0]
        if not head.removeprefix(b"\xef\xbb\xbf").strip():
            raise FileFault("The file is empty")
        lines = head.decode("utf-8-sig", "replace").splitlines()[:_LINES_SEEN]
        if any(map(hkex.recognise, lines)):
            return HKEX
        # An order's free text may quote a FIX message, but a log has no header.
        if begin := fix.BEGIN.search(head):
            before = head[: begin.start()].lower()
            if not all(name.encode() in before for name in order_file.LAYOUT.required):
                return FIX
            with suppress(FileFault):
                return _by_header(stream, encoding)
            return FIX
        if b"\0" in head[:1024]:  # Binary, or a table with one damaged line.
            with suppress(FileFault):
                return _by_header(stream, encoding)
            raise FileFault(_UNKNOWN)
    return _by_header(stream, encoding)


def _by_header(stream: IO[bytes], encoding: str | None) -> Format:
    either = Layout(("action",), (*order_file.LAYOUT.optional, *databento.LAYOUT.required))
    try:
        table = Table(stream, either, RowCount(lenient=True), encoding)
    except NoHeader:
        raise FileFault(_UNKNOWN) from None
    return DATABENTO_CSV if "ts_event" in table.columns else ORDERS
