"""Finds the FIX messages in a log, whatever its delimiter, line ends and prefixes."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from simplefix.data import RAW_DATA

from surveillance.readers import maximums, row_warnings
from surveillance.readers.row_count import FileFault, RowCount, RowFault

# What a log shows in place of SOH: a character such as |, a name such as <SOH>, or an escape.
_DELIMITER = rb"\\(?:0?01|x01|u0001)|[^\d=]{1,6}"
# A log's prefix may end in a digit, but 58=FIX.4.2 in a message's text has no 9= or 35= after it.
BEGIN = re.compile(rb"8=FIXT?\.\d\.\d(?:SP\d)?(" + _DELIMITER + rb")(?=9=|35=)")
_BODY = re.compile(rb"(?:\x01|\||\^A)35=|(?<!\d)35=(?:8|AE)(?:" + _DELIMITER + rb")\d+=")
_SOH = b"\x01"
_ENVELOPE = re.compile(rb"\x0135=n\x01.*\x01213=", re.DOTALL)
_LENGTHS = {str(length): str(data) for length, data in RAW_DATA}
_FREE_TEXT = frozenset({"58", "107", "620", *_LENGTHS.values()})

Fields = dict[str, str]
Pairs = list[list[str]]


class Message(NamedTuple):
    number: int
    fields: Fields
    """Of a repeated tag, the first. Empty ones are left out."""
    pairs: Pairs
    """Every tag and value in order, for the repeating groups."""


def read(chunks: Iterator[bytes], encoding: str | None, row_count: RowCount) -> Iterator[Message]:
    row_count.unit = "message"
    before = row_count.rows if row_count.member else 0
    for piece in _pieces(chunks, row_count):
        rest = piece
        if begin := BEGIN.match(piece):
            end = _trailer(begin[1]).search(piece)
            body = piece[: end.start() if end else None].replace(begin[1], _SOH)
            if end is None and _ENVELOPE.search(body):
                continue  # A drop copy may wrap each message in another. The next piece is it.
            row_count.rows += 1
            rest = piece[end.end() :] if end else b""
            try:
                if end is None:
                    raise RowFault(_shown(piece), "The message is cut short: it has no checksum")
                pairs = _parse(body, encoding or "utf-8")
            except RowFault as fault:
                row_count.fault(row_count.rows - before, fault)
            else:
                if (sum(body) + _SOH[0]) % 256 != int(end[1]):
                    row_count.warnings[row_warnings.CHECKSUM] += 1
                yield Message(row_count.rows - before, fields_of(pairs), pairs)
        # What lies between messages is the log's own, unless it is a message that lost its head.
        for _ in _BODY.finditer(rest):
            row_count.rows += 1
            headless = RowFault(_shown(rest), "The message does not begin with 8=FIX")
            row_count.fault(row_count.rows - before, headless)


def whole(data: bytes) -> int:
    """How many bytes of a growing log can be read now: all but a half-written message."""
    begins = list(BEGIN.finditer(data))
    if not begins:
        return data.rfind(b"\n") + 1
    last = begins[-1]
    end = _trailer(last[1]).search(data, last.end())
    if end is None or (end.end(1) == len(data) and len(end[1]) < len("000")):
        return last.start()
    return max(end.end(), data.rfind(b"\n") + 1)


def fields_of(pairs: Pairs) -> Fields:
    return {tag: text for tag, value in reversed(pairs) if (text := value.strip())}


def group(pairs: Pairs, count_tag: str) -> list[Pairs]:
    """A repeating group's entries. The last runs on to the end of the message."""
    start = next((n for n, (tag, _) in enumerate(pairs, 1) if tag == count_tag), len(pairs))
    if start == len(pairs) or not pairs[start - 1][1].strip(" 0"):
        return []
    edges = [n for n in range(start, len(pairs)) if pairs[n][0] == pairs[start][0]]
    return [pairs[first:last] for first, last in zip(edges, [*edges[1:], None], strict=True)]


@lru_cache(maxsize=16)
def _trailer(delimiter: bytes) -> re.Pattern[bytes]:
    mark = re.escape(delimiter)
    return re.compile(mark + rb"10=(\d{1,3})(?:" + mark + rb"|(?!\d))")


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


def _parse(body: bytes, encoding: str) -> Pairs:
    """simplefix's parser goes byte by byte, which is ten times slower than this."""
    pairs = [field.split("=", 1) for field in body.decode(encoding, "replace").split("\x01")]
    tags = [pair[0] for pair in pairs if len(pair) == 2]
    plain = len(tags) == len(pairs) and all(tags) and "".join(tags).isdecimal()
    if plain and _LENGTHS.keys().isdisjoint(tags) and b"\0" not in body:
        return pairs
    return _parse_slowly(body, encoding)


def _parse_slowly(body: bytes, encoding: str) -> Pairs:
    """Raw data may hold any byte, and free text may hold what the log uses as its delimiter."""
    pairs: Pairs = []
    start = 0
    while start < len(body):
        end = body.find(_SOH, start) % (len(body) + 1)
        name, equals, value = body[start:end].partition(b"=")
        tag = name.strip().decode("ascii", "replace")
        before, length = pairs[-1] if pairs else ("", "")
        if _LENGTHS.get(before) == tag and length.isdecimal() and len(length) < 8:
            data_end = start + len(name) + 1 + int(length)
            end = data_end if body[data_end : data_end + 1] in (_SOH, b"") else end
            pairs.append([tag, ""])
        elif equals and tag.isdecimal() and b"\0" not in value:
            pairs.append([tag, value.decode(encoding, "replace")])
        elif before in _FREE_TEXT and b"\0" not in body[start:end]:
            pairs[-1][1] += " " + body[start:end].decode(encoding, "replace")
        else:
            raise RowFault(_shown(body), "The message is not all tag=value fields")
        start = end + 1
    return pairs


def _shown(raw: bytes) -> str:
    return raw[:400].replace(_SOH, b"|").decode("utf-8", "replace").strip()
