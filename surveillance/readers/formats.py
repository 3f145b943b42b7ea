"""Every file format, and how each is recognised from its content."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, NamedTuple

from engine.events import Event
from surveillance.readers import databento, hkex, market_by_order, order_file, text
from surveillance.readers.fix import drop_copy, messages
from surveillance.readers.reading import Reading
from surveillance.readers.row_count import FileFault, RowCount, printable
from surveillance.readers.table import Layout, NoHeader, Table
from surveillance.readers.unpack import CHUNK, chunks, is_workbook, members, peek
from surveillance.rules.messages import Message
from surveillance.rules.view import EVERYTHING, Need

Read = Callable[[IO[bytes], Reading], Iterator[Event]]


class Format(NamedTuple):
    name: str
    title: str
    provides: frozenset[Need]
    """At most: a file may turn out to name no accounts."""
    read: Read | None = None
    """None for orders, which are still to be matched."""


def _dbn(stream: IO[bytes], reading: Reading) -> Iterator[Event]:
    return market_by_order.events(databento.dbn_records(chunks(stream), reading.row_count), reading)


def _databento_csv(stream: IO[bytes], reading: Reading) -> Iterator[Event]:
    table = Table(stream, databento.LAYOUT, reading.row_count, reading.encoding)
    return market_by_order.events(databento.csv_records(table), reading)


_WHOLE_BOOK: frozenset[Need] = frozenset({"book", "all_orders"})

ORDERS = Format("orders", Message("Order file"), EVERYTHING)
HKEX = Format("hkex_trades", Message("HKEX trade file"), frozenset({"all_orders"}), hkex.read)
FIX = Format("fix", Message("FIX drop copy"), frozenset({"accounts", "book"}), drop_copy.read)
DBN = Format("dbn", Message("Databento market by order (DBN)"), _WHOLE_BOOK, _dbn)
DATABENTO_CSV = Format(
    "dbn_csv", Message("Databento market by order (CSV)"), _WHOLE_BOOK, _databento_csv
)
FORMATS = {each.name: each for each in (ORDERS, HKEX, FIX, DBN, DATABENTO_CSV)}

_LINES_SEEN = 20
_UNKNOWN = (
    "The file is not an order file (whose header names time and action), an HKEX trade file, "
    "a FIX log or Databento market-by-order data"
)


def recognise(stream: IO[bytes], encoding: str | None = None) -> Format:
    if is_workbook(stream):
        return _by_header(stream, encoding)
    names = members(stream)
    if names == [""]:
        return _of_text(stream, encoding)
    first = None
    for name in names:
        head = peek(text.narrowed(chunks(stream, name), encoding)[0], CHUNK)[0]
        found = HKEX if _is_hkex(head) else FIX if messages.BEGIN.search(head) else None
        first = first or found
        if found is None or found is not first:
            raise FileFault(
                f"The archive holds {len(names)} files. They can be read together only if all are "
                f"HKEX trade files or all are FIX logs, so take out {printable(name)}"
            )
    return first or ORDERS


def _of_text(stream: IO[bytes], encoding: str | None) -> Format:
    head, rest = peek(chunks(stream), CHUNK)
    if head.startswith(databento.MAGIC) and head[3:4] < b" ":
        return DBN
    if head.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\x28\xb5\x2f\xfd")):
        raise FileFault("The file is packed twice, or is a workbook in an archive. Unpack it")
    head = peek(text.narrowed(rest, encoding)[0], CHUNK)[0]
    if not head.removeprefix(b"\xef\xbb\xbf").strip():
        raise FileFault("The file is empty")
    if _is_hkex(head):
        return HKEX
    # An order's free text may quote a FIX message, but a log has no header.
    if begin := messages.BEGIN.search(head):
        before = head[: begin.start()].lower()
        if all(name.encode() in before for name in order_file.LAYOUT.required):
            with suppress(FileFault):
                return _by_header(stream, encoding)
        return FIX
    if b"\0" in head[:1024]:  # Binary, or a table with one damaged line.
        with suppress(FileFault):
            return _by_header(stream, encoding)
        raise FileFault(_UNKNOWN)
    databento.refuse_other_schemas(_first_lines(head))
    return _by_header(stream, encoding)


def _first_lines(head: bytes) -> list[str]:
    return head.decode("utf-8-sig", "replace").splitlines()[:_LINES_SEEN]


def _is_hkex(head: bytes) -> bool:
    return any(map(hkex.recognise, _first_lines(head)))


def _by_header(stream: IO[bytes], encoding: str | None) -> Format:
    either = Layout(("action",), (*order_file.LAYOUT.optional, *databento.LAYOUT.required))
    try:
        table = Table(stream, either, RowCount(lenient=True), encoding)
    except NoHeader:
        raise FileFault(_UNKNOWN) from None
    return DATABENTO_CSV if "ts_event" in table.columns else ORDERS
