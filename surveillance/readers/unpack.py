"""A file's bytes, unpacked if its first bytes say that it is compressed."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import IO, Any

import zstandard

from surveillance.readers import maximums
from surveillance.readers.row_count import FileFault, printable

CHUNK = 256 * 1024
DAMAGE = (
    EOFError, OSError, ValueError, RuntimeError, OverflowError,
    zlib.error, lzma.LZMAError, zipfile.BadZipFile, zstandard.ZstdError,
)  # fmt: skip

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ZSTD_STEP = 1024  # zstandard cannot cap what one step unpacks to, so its steps are small.
_TAR_MARK = slice(257, 262)


def size_of(stream: IO[bytes]) -> int:
    size = stream.seek(0, io.SEEK_END)
    if size > maximums.FILE_BYTES:
        raise FileFault(
            f"The file is larger than the limit of {maximums.format_size(maximums.FILE_BYTES)}"
        )
    return size


def is_workbook(stream: IO[bytes]) -> bool:
    stream.seek(0)
    magic = stream.read(4)
    if magic == _OLD_EXCEL:
        raise FileFault("This workbook is in the old XLS format or has a password. Save it as XLSX")
    try:
        return magic == _ZIP and "xl/workbook.xml" in zipfile.ZipFile(stream).namelist()
    except DAMAGE as error:
        raise damaged(error) from None


def members(stream: IO[bytes]) -> list[str]:
    """The names of the files in a zip archive of several. Of any other file, one blank name."""
    stream.seek(0)
    if stream.read(len(_ZIP)) != _ZIP:
        return [""]
    try:
        files = _files(zipfile.ZipFile(stream))
    except DAMAGE as error:
        raise damaged(error) from None
    if len(files) < 2:
        return [""]
    check_unpacked(sum(f.file_size for f in files), size_of(stream), maximums.UNPACKED_BYTES)
    first: dict[tuple[int, int], str] = {}
    for file in (filled := [file for file in files if file.file_size]):
        if (twin := first.setdefault((file.CRC, file.file_size), file.filename)) != file.filename:
            names = printable(f"{twin} and {file.filename}")
            raise FileFault(f"The archive holds {len(files)} files, and {names} are the same")
    return [file.filename for file in filled] or [""]


def chunks(stream: IO[bytes], member: str = "") -> Iterator[bytes]:
    """From the start of the stream, which must be seekable."""
    size = size_of(stream)
    stream.seek(0)
    magic = stream.read(10)
    stream.seek(0)
    total = 0
    try:
        for chunk in _unpacked(stream, magic, member):
            if not total and chunk[_TAR_MARK] == b"ustar":
                raise FileFault("This is a tar archive. Take the file out of it first")
            total += len(chunk)
            check_unpacked(total, min(size, stream.tell()), maximums.UNPACKED_BYTES)
            yield chunk
    except DAMAGE as error:
        raise damaged(error) from None


def check_unpacked(unpacked: int, packed: int, limit: int) -> None:
    if unpacked > limit:
        raise FileFault(f"The file unpacks to more than the limit of {maximums.format_size(limit)}")
    if unpacked > max(maximums.RATIO_FROM_BYTES, packed * maximums.PACKING_RATIO):
        raise FileFault(
            f"The file unpacks to more than the limit of {maximums.PACKING_RATIO} times its size"
        )


def peek(source: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """At least `size` bytes if there are so many, and the whole source again."""
    head = b""
    while len(head) < size and (chunk := next(source, None)) is not None:
        head += chunk
    return head, chain([head], source)


def damaged(error: Exception) -> FileFault:
    cause = printable(str(error))
    return FileFault(f"The file is damaged or cut short, and cannot be unpacked ({cause})")


def _unpacked(stream: IO[bytes], magic: bytes, member: str) -> Iterator[bytes]:
    if magic.startswith(b"\x28\xb5\x2f\xfd") or magic[1:4] == b"\x2a\x4d\x18":
        return _zstd(stream)
    openers: dict[bytes, Callable[[Any], Any]] = {
        b"\x1f\x8b": gzip.open,
        b"BZh": bz2.open,
        b"\xfd7zXZ": lzma.open,
        _ZIP: partial(_open_member, member),
    }
    opener = next((opener for mark, opener in openers.items() if magic.startswith(mark)), None)
    opened = opener(stream) if opener else stream
    return iter(lambda: opened.read(CHUNK), b"")


def _files(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [
        file
        for file in archive.infolist()
        if not file.filename.endswith(("/", ".DS_Store"))
        and not file.filename.startswith("__MACOSX/")
    ]


def _open_member(name: str, stream: IO[bytes]) -> IO[bytes]:
    archive = zipfile.ZipFile(stream)
    files = [file for file in _files(archive) if name in ("", file.filename)]
    if len(files) != 1:
        raise FileFault(f"The archive holds {len(files)} files. Give one file at a time")
    if files[0].flag_bits & 1:
        raise FileFault("The archive has a password. Unpack it first")
    return archive.open(files[0])


def _zstd(stream: IO[bytes]) -> Iterator[bytes]:
    """The library's own reader ends quietly in the middle of a frame, losing rows."""
    decompressor = zstandard.ZstdDecompressor()
    frame, ready = None, b""
    while packed := stream.read(_ZSTD_STEP):
        while packed:
            frame = frame or decompressor.decompressobj()
            ready += frame.decompress(packed)
            packed, frame = (frame.unused_data, None) if frame.eof else (b"", frame)
        if len(ready) >= CHUNK:
            yield from (ready[start : start + CHUNK] for start in range(0, len(ready), CHUNK))
            ready = b""
    if frame is not None:
        raise EOFError("it ends in the middle of a frame")
    yield ready
