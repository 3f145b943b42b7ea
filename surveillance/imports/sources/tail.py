"""Finds what has been added to a log, through rotation and a new file each day.

A file is known by its content, because its name and its inode both change, and both are reused.
"""

import glob
import hashlib
import logging
import os
import re
import stat
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from surveillance.imports.sources.models import LogFile
from surveillance.readers import maximums, unpack
from surveillance.readers.continuing import growing
from surveillance.readers.formats import Format
from surveillance.readers.row_count import FileFault, printable

PART_BYTES = 2**17

_HEAD, _TAIL, _TO_RECOGNISE = 4096, 256, 2**16
_OPEN_SECONDS = 60
_DATE = re.compile(r"(?<!\d)(?:19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d(?!\d)")

log = logging.getLogger(__name__)


@dataclass
class _File:
    path: Path
    wanted: bool
    """It is part of the log. Any other is read only if it turns out to be one that was begun."""
    found_at_start: bool = False
    modified: int = 0
    size: int = 0
    descriptor: int | None = None
    mark: LogFile | None = None
    seen: tuple[int, int] | None = None
    """Its size and time of change, when it last had nothing more to give."""
    read_at: float = field(default_factory=time.monotonic)

    def read(self, start: int, length: int) -> bytes:
        if self.descriptor is None:
            self.descriptor = os.open(self.path, os.O_RDONLY)
            if self.path.suffix == ".gz":
                self._unpack(self.descriptor)
        return os.pread(self.descriptor, length, start)

    def _unpack(self, packed: int) -> None:
        """A rotated file may be packed before its last lines were read."""
        self.descriptor = None
        with os.fdopen(packed, "rb") as stream, tempfile.TemporaryFile() as plain:
            for chunk in unpack.chunks(stream):
                plain.write(chunk)
            plain.flush()
            self.descriptor = os.dup(plain.fileno())

    def digest(self, offset: int) -> bytes:
        head, tail = min(offset, _HEAD), min(offset, _TAIL)
        return hashlib.sha256(self.read(0, head) + self.read(offset - tail, tail)).digest()

    def continues(self, mark: LogFile) -> bool:
        long_enough = self.size >= mark.offset or self.path.suffix == ".gz"
        return long_enough and self.digest(mark.offset) == bytes(mark.digest)

    def close(self) -> None:
        if self.descriptor is not None:
            os.close(self.descriptor)
        self.descriptor = None


class Tail:
    """`path` is a file, a folder or a pattern. Copies rotated before `since` are not read."""

    def __init__(self, path: str, since: float, marks: list[LogFile], kind: Format | None) -> None:
        self.path, self.format = path, kind
        self._since, self._marks = since, marks
        self._files: dict[tuple[int, int], _File] = {}
        self._starting = True
        self.has_more = False
        """The last part was not the end of its file."""
        self._said: set[tuple[Path, str]] = set()

    def next_part(self, new_mark: Callable[[], LogFile]) -> tuple[LogFile, bytes] | None:
        """The oldest lines not yet given, and their file's mark, unsaved and moved past them."""
        for file in self._changed():
            try:
                if part := self._read(file, new_mark):
                    return part
            except (OSError, FileFault) as error:
                self._complain(file.path, getattr(error, "strerror", None) or str(error))
                if isinstance(error, OSError):
                    continue
            file.seen = (file.size, file.modified)
        return None

    def close(self) -> None:
        for file in self._files.values():
            file.close()

    def _read(self, file: _File, new_mark: Callable[[], LogFile]) -> tuple[LogFile, bytes] | None:
        if file.path.suffix == ".gz" and not (file.wanted and self._is_new_since_start(file)):
            return None
        if file.mark is None or not file.continues(file.mark):
            if file.mark is not None:  # It was emptied, and the rest may be in a copy.
                file.mark = None
                for other in self._files.values():
                    other.seen = None
                if part := self._from_a_copy(file, new_mark):
                    return part
            begun = (mark for mark in self._marks if file.continues(mark))
            file.mark = max(begun, key=lambda mark: mark.offset, default=None)
        mark = file.mark
        header = bytes(mark.header) if mark else self._header(file)
        if header is None or self.format is None:
            return None
        start = mark.offset if mark else len(header)
        data = file.read(start, PART_BYTES)
        end = growing.whole(self.format, data)
        if not end and len(data) == PART_BYTES:
            data = file.read(start, maximums.LINE_BYTES + 1)
            too_long = len(data) > maximums.LINE_BYTES  # The reader says so.
            end = growing.whole(self.format, data) or len(data) * too_long
        if not end:
            return None
        if mark is None:
            file.mark = mark = new_mark()
            self._marks.append(mark)
        mark.name, mark.header = printable(str(file.path), 500), header
        mark.offset, mark.digest = start + end, file.digest(start + end)
        self.has_more = len(data) >= PART_BYTES
        mark.unfinished = 0 if self.has_more else len(data[end:].strip())
        file.read_at = time.monotonic()
        return mark, data[:end]

    def _from_a_copy(
        self, emptied: _File, new_mark: Callable[[], LogFile]
    ) -> tuple[LogFile, bytes] | None:
        for file in self._changed():
            begun = file is not emptied and any(map(file.continues, self._marks))
            if begun and (part := self._read(file, new_mark)):
                return part
        return None

    def _header(self, file: _File) -> bytes | None:
        """None if the file is not to be read, or not yet."""
        if not file.wanted:
            return None
        found = growing.recognise(file.read(0, _TO_RECOGNISE))
        if found is None:
            return None
        self.format = self.format or found[0]
        if found[0] is not self.format:
            raise FileFault(
                f"Its format is {found[0].title}, and the source's is {self.format.title}"
            )
        return found[1]

    def _changed(self) -> list[_File]:
        """Oldest first, and the file that is being written last."""
        files, listed = self._files, set()
        for path, wanted in self._paths():
            try:
                found = path.stat()
            except OSError:
                continue
            key = (found.st_dev, found.st_ino)
            if stat.S_ISREG(found.st_mode) and key not in listed:
                listed.add(key)
                file = files.setdefault(key, _File(path, False, self._starting))
                file.path, file.size, file.modified = path, found.st_size, found.st_mtime_ns
                file.wanted = wanted(found.st_mtime)
        self._starting = False
        newest = max(files.values(), key=lambda file: (bool(file.mark), file.read_at), default=None)
        for key, file in list(files.items()):
            if key not in listed and file.descriptor is not None:  # moved away, or deleted
                found = os.fstat(file.descriptor)
                file.size, file.modified = found.st_size, found.st_mtime_ns
            idle = time.monotonic() - file.read_at > _OPEN_SECONDS or file.mark is None
            if idle and file is not newest and file.seen == (file.size, file.modified):
                file.close()
            if key not in listed and file.descriptor is None:
                del files[key]
        changed = [file for file in files.values() if file.seen != (file.size, file.modified)]
        return sorted(changed, key=lambda file: (_date_in(file.path), file.modified, file.path))

    def _paths(self) -> Iterator[tuple[Path, Callable[[float], bool]]]:
        """Each file that could be the log, and from its time of change whether it is."""
        path = Path(self.path)
        if path.is_dir():
            yield from ((each, _always) for each in _listed(path))
            return
        is_pattern = glob.has_magic(self.path) and not path.exists()
        named = [Path(each) for each in glob.glob(self.path)] if is_pattern else [path]  # noqa: PTH207
        yield from ((each, _always) for each in named)
        named = named if is_pattern else [path, path.resolve()]
        for folder in {each.parent for each in named}:
            names = tuple(each.name for each in named if each.parent == folder)
            stems = tuple(re.split(r"[.\d]", name)[0] for name in names)
            for each in _listed(folder):
                if not is_pattern and _is_a_later_day(each.name, path.name):
                    yield each, _always
                elif each.name.startswith(stems):
                    rotated = any(_is_rotated(each.name, name) for name in names)
                    yield each, self._is_recent if rotated else _never

    def _is_new_since_start(self, file: _File) -> bool:
        """Packed before this process looked. Any later one was read while it was still plain."""
        return self._since * 1e9 <= file.modified and file.found_at_start

    def _is_recent(self, modified: float) -> bool:
        return modified >= self._since

    def _complain(self, path: Path, why: str) -> None:
        if (path, why) not in self._said:
            self._said.add((path, why))
            log.warning("%s is not being read. %s.", path, why)


def _always(modified: float) -> bool:
    return True


def _never(modified: float) -> bool:
    return False


def _listed(folder: Path) -> list[Path]:
    try:
        return [each for each in folder.iterdir() if not each.name.startswith(".")]
    except OSError:
        return []


def _date_in(path: Path) -> str:
    """A file with no date in its name is the current one, and comes after those that have."""
    found = _DATE.search(path.name)
    return re.sub(r"\D", "", found[0]) if found else "current"


def _is_a_later_day(name: str, first: str) -> bool:
    return (
        name > first and bool(_DATE.search(first)) and _DATE.sub("", name) == _DATE.sub("", first)
    )


def _is_rotated(name: str, current: str) -> bool:
    """As logrotate and QuickFIX name them: fix.log.1, fix.log-20170206, fix.backup.1.log."""
    number = r"[-._][\d._-]+"
    backup = re.escape(current).replace("current", f"backup{number}")
    return bool(re.fullmatch(f"(?:{re.escape(current)}{number}|{backup})(?:\\.gz)?", name))
