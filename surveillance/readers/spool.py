"""Keeps what has been read from a file, so that it need not be read again."""

import tempfile
import weakref
from typing import Any, Generic, TypeVar

import zstandard
from msgspec import msgpack

from surveillance.readers.maximums import MEGABYTE
from surveillance.readers.row_count import FileFault

Item = TypeVar("Item")


class Spool(Generic[Item]):
    """Lists of items of one `kind`, in a temporary file that goes when this does."""

    def __init__(self, kind: Any) -> None:
        self._file = tempfile.SpooledTemporaryFile(MEGABYTE)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._edges = [0]
        self._encode, self._decode = msgpack.Encoder().encode, msgpack.Decoder(list[kind]).decode
        self._pack = zstandard.ZstdCompressor(-1).compress
        self._unpack = zstandard.ZstdDecompressor().decompress

    def add(self, items: list[Item]) -> int:
        """The number under which to `get` them."""
        file, end = self._file, self._edges[-1]
        try:
            file.seek(end)
            self._edges.append(end + file.write(self._pack(self._encode(items))))
            file.flush()
        except OSError as error:
            raise FileFault(
                f"The rows cannot be kept in {tempfile.gettempdir()} ({error.strerror}). "
                "Make room there, or name another folder in TMPDIR"
            ) from None
        return len(self._edges) - 2

    def get(self, number: int) -> list[Item]:
        start, end = self._edges[number : number + 2]
        self._file.seek(start)
        return self._decode(self._unpack(self._file.read(end - start)))
