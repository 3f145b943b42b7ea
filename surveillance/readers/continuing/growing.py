"""How much of a file that is still being written can be read now."""

import io

from surveillance.readers import formats, maximums
from surveillance.readers.fix import messages
from surveillance.readers.formats import Format
from surveillance.readers.row_count import FileFault

_HAS_A_HEADER = (formats.ORDERS, formats.DATABENTO_CSV)
_PACKED = (
    b"PK\x03\x04",
    b"\x1f\x8b",
    b"\x28\xb5\x2f\xfd",
    b"BZh",
    b"\xfd7zXZ",
    b"DBN",
    b"\xd0\xcf",
)
_WIDE = (b"\xff\xfe", b"\xfe\xff")


def check_plain(start: bytes) -> None:
    if start.startswith((*_PACKED, *_WIDE)):
        raise FileFault(
            "It is packed, binary or UTF-16, and cannot be followed. Add it with ingest"
        )


def recognise(start: bytes) -> tuple[Format, bytes] | None:
    """The format, and the header that each later part needs. None until a whole row has come."""
    check_plain(start)
    lines = start[: start.rfind(b"\n") + 1]
    if not lines.strip():
        return (formats.FIX, b"") if messages.BEGIN.search(start) else None
    found = formats.recognise(io.BytesIO(start if messages.BEGIN.search(start) else lines))
    if found not in _HAS_A_HEADER:
        return found, b""
    named = (line for line in lines.splitlines(keepends=True) if b"action" in line.lower())
    header = max(named, key=lambda line: sum(map(line.count, b",\t;|")), default=b"")
    return found, lines[: lines.index(header) + len(header)]


def whole(kind: Format, data: bytes) -> int:
    """How many bytes hold only whole rows."""
    if kind is formats.FIX:
        return messages.whole(data)
    end = data.rfind(b"\n") + 1
    if data.count(b'"', 0, end) % 2:
        # A cell may have a line break in it. One stray quote must not hold up every later row.
        start = data.rfind(b"\n", 0, data.rfind(b'"', 0, end)) + 1
        if data.count(b"\n", start, end) < 2 and end - start < maximums.LINE_BYTES:
            return start
    return end
