"""Bytes as numbered lines of text, whatever their encoding and line ends."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain
from typing import IO

from surveillance.readers import maximums, unpack
from surveillance.readers.row_count import FileFault, RowCount, RowFault, printable
from surveillance.rules.messages import Message

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_BIG5 = ("cp950", "big5hkscs")
_ENOUGH_TO_TELL, _FIRST_RARE_ROW = 5, 0xC9
_PROBE = "a,\n"
# Western accents also pair up as Big5, but into lone characters in the middle of Latin words.
_CHINESE = re.compile(r"[^\0-\x7f]{2}|(?<![A-Za-z])[^\0-\x7f](?![a-z])")
_ASK = "Save it as UTF-8, or name its encoding, such as --encoding gb18030"


def check_encoding(name: str) -> str:
    try:
        if _PROBE.encode(name).decode(name) == _PROBE and b"a,\n\\".decode(name, "replace"):
            return codecs.lookup(name).name
    except (LookupError, ValueError):
        pass
    raise FileFault(f"{name!r} is not a known encoding. Try utf-8, utf-16, big5 or gb18030")


def narrowed(chunks: Iterator[bytes], encoding: str | None) -> tuple[Iterator[bytes], str | None]:
    """Bytes in which ASCII is itself, and their encoding if it is known yet."""
    head, chunks = unpack.peek(chunks, 64)
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    encoding = marked or (check_encoding(encoding) if encoding else None)
    if not marked and encoding in (None, "utf-16"):
        encoding = _unmarked_utf16(head[:64]) or encoding
    if encoding is None or _PROBE.encode(encoding) == _PROBE.encode():
        return chunks, encoding
    return _as_utf8(chunks, encoding), "utf-8"


def files(
    stream: IO[bytes], encoding: str | None, row_count: RowCount
) -> Iterator[tuple[Iterator[bytes], str | None]]:
    """`narrowed` for the file, or for each one in an archive, which `row_count` then names."""
    for member in unpack.members(stream):
        row_count.member = printable(member)
        yield narrowed(unpack.chunks(stream, member), encoding)


def lines(
    chunks: Iterator[bytes], encoding: str | None, row_count: RowCount
) -> Iterator[tuple[int, str]]:
    """A line that cannot be decoded is counted as a fault, and comes out empty."""
    decoder = _Decoder(encoding, row_count)
    return enumerate(chain.from_iterable(decoder.blocks(chunks)), 1)


class _Decoder:
    def __init__(self, encoding: str | None, row_count: RowCount) -> None:
        self._encodings: tuple[str, ...] = (encoding,) if encoding else ()
        self._row_count = row_count
        self._line = 1

    def blocks(self, chunks: Iterator[bytes]) -> Iterator[list[str]]:
        rest = b""
        for chunk in chunks:
            data = rest + chunk
            held = data.endswith(b"\r")  # Its line feed may be in the next chunk.
            if b"\r" in data:
                data = data[: len(data) - held].replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            block, ended, rest = data.rpartition(b"\n")
            if (data.find(b"\n") if ended else len(data)) > maximums.LINE_BYTES:
                limit = maximums.format_size(maximums.LINE_BYTES)
                raise FileFault(f"The line is longer than the limit of {limit}", self._line)
            rest += b"\r" * held
            if ended:
                yield self._decode(block)
        if rest := rest.rstrip(b"\r\x1a"):
            yield self._decode(rest)

    def _decode(self, block: bytes) -> list[str]:
        if not self._encodings and not block.isascii():
            self._encodings = self._guess(block)
        try:
            text = block.decode(self._encodings[0] if self._encodings else "ascii")
        except UnicodeError:
            text = "\0"
        if "\0" in text:
            found = [self._one(n, raw) for n, raw in enumerate(block.split(b"\n"), self._line)]
        else:
            found = text.replace("\ufeff", "").split("\n")
        self._line += len(found)
        return found

    def _one(self, line: int, raw: bytes) -> str:
        encodings = self._encodings or ("utf-8",)
        text = _decoded(raw, encodings)
        if text is not None and "\0" not in text:
            return text.replace("\ufeff", "")
        self._row_count.rows += 1
        reason = f"The line holds bytes that are not {encodings[0]} text"
        self._row_count.fault(line, RowFault(raw.decode("utf-8", "replace"), reason))
        return ""

    def _guess(self, block: bytes) -> tuple[str, ...]:
        raws = [
            (n, raw) for n, raw in enumerate(block.split(b"\n"), self._line) if not raw.isascii()
        ]
        if 2 * sum(_decoded(raw, ("utf-8",)) is not None for _, raw in raws) >= len(raws):
            return ("utf-8",)
        texts = [_decoded(raw, _BIG5) for _, raw in raws]
        chinese = [text for text in texts if text and _CHINESE.search(text)]
        if 10 * len(chinese) >= 9 * len(raws) and _usual_in_big5(set("".join(chinese))):
            self._row_count.remark(
                Message("The text was read as Big5. If names look wrong, give its encoding.")
            )
            return _BIG5
        if len(raws) == 1 and self._row_count.lenient:
            return ()  # One damaged line says nothing about the rest.
        raise FileFault(f"The text is not UTF-8, UTF-16 or Big5. {_ASK}", raws[0][0])


def _usual_in_big5(characters: set[str]) -> bool:
    """Simplified Chinese, Korean and Cyrillic decode as Big5 too, but into an unlikely mix."""
    pairs = [pair for c in characters if len(pair := c.encode("cp950", "ignore")) == 2]
    if len(pairs) < _ENOUGH_TO_TELL:
        return True
    rare = sum(pair[0] >= _FIRST_RARE_ROW for pair in pairs)
    # The double-byte codes of the mainland and of Korea keep their characters above these.
    return 2 * rare < len(pairs) and any(row < 0xB0 or cell < 0x80 for row, cell in pairs)


def _decoded(raw: bytes, encodings: tuple[str, ...]) -> str | None:
    for encoding in encodings:
        try:
            return raw.decode(encoding)
        except UnicodeError:
            continue
    return None


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _as_utf8(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for chunk in chunks:
            text = decoder.decode(chunk)
            line += text.count("\n")
            yield text.encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError:
        raise FileFault(f"The text from here on is not all {encoding}. {_ASK}", line) from None
