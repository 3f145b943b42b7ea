"""Finds the FIX messages in a log: SOH or `|`, with or without line ends and prefixes."""

import re
from collections.abc import Iterator

import simplefix
from simplefix.errors import ParsingError

from surveillance.readers import maximums
from surveillance.readers.row_count import FileFault, RowCount, RowFault

# A log's prefix may end in a digit, but 58=FIX.4.2 in a message's text has no 9= or 35= after it.
BEGIN = re.compile(rb"8=FIXT?\.\d\.\d(?:SP\d)?(\x01|\||\^A)(?=9=|35=)")
_SOH = b"\x01"
_BODY = re.compile(rb"(?:\x01|\||\^A)35=")

Fields = dict[int, str]


def messages(
    chunks: Iterator[bytes], encoding: str | None, row_count: RowCount
) -> Iterator[tuple[int, Fields]]:
    """Each with its place in the log. Of a repeated tag, the first is kept."""
    row_count.unit = "message"
    for piece in _pieces(chunks, row_count):
        begin = BEGIN.match(piece)
        rest = piece
        if begin:
            row_count.rows += 1
            delimiter = re.escape(begin[1])
            end = re.search(delimiter + rb"10=(\d{1,3})(?:" + delimiter + rb"|(?!\d))", piece)
            try:
                if end is None:
                    raise RowFault(_shown(piece), "The message is cut short: it has no checksum")
                body = piece[: end.start()].replace(begin[1], _SOH) + _SOH
                fields = _parse(body, encoding)
            except RowFault as fault:
                row_count.fault(row_count.rows, fault)
                fields = None
            if end and fields:
                if sum(body) % 256 != int(end[1]):
                    row_count.warnings["had a wrong checksum, as is usual in a rewritten log"] += 1
                yield row_count.rows, fields
            rest = piece[end.end() :] if end else b""
        # What lies between messages is the log's own, unless it is a message that lost its head.
        for _ in _BODY.finditer(rest):
            row_count.rows += 1
            row_count.fault(
                row_count.rows, RowFault(_shown(rest), "The message does not begin with 8=FIX")
            )


def _pieces(chunks: Iterator[bytes], row_count: RowCount) -> Iterator[bytes]:
    """The log, cut just before each message."""
    rest = b""
    for chunk in chunks:
        data, start = rest + chunk, 0
        for begin in BEGIN.finditer(data, 1):
            yield data[start : begin.start()]
            start = begin.start()
        rest = data[start:]
        if len(rest) > maximums.LINE_BYTES:
            limit = maximums.format_size(maximums.LINE_BYTES)
            cause = f"No message follows within the limit of {limit}"
            raise FileFault(cause, row_count.rows + 1, row_count.unit)
    yield rest


def _parse(body: bytes, encoding: str | None) -> Fields:
    parser = simplefix.FixParser(allow_empty_values=True)
    parser.append_buffer(body + b"10=000" + _SOH)
    try:
        message = parser.get_message()
    except (ParsingError, ValueError):
        message = None
    if message is None or b"\0" in body:
        raise RowFault(_shown(body), "The message is not all tag=value fields")
    return {
        int(tag): value.decode(encoding or "utf-8", "replace").strip()
        for tag, value in reversed(message.pairs)
        if value
    }


def _shown(raw: bytes) -> str:
    return raw[:400].replace(_SOH, b"|").decode("utf-8", "replace").strip()
