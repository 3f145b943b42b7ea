"""How much room the data folder has, and when that is too little."""

import shutil
import time
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from django.conf import settings

MEGABYTE, GIGABYTE = 2**20, 2**30


class Space(NamedTuple):
    free: int
    total: int
    holds_database: bool

    @property
    def reserve(self) -> int:
        """Kept for PostgreSQL's own log, cancels and officers. It writes 16 MB at a time."""
        usual = min(max(self.total // 50, 48 * MEGABYTE), GIGABYTE)
        return _megabytes(settings.DISK_RESERVE_MB, usual)

    @property
    def warning_level(self) -> int:
        usual = max(min(self.total // 10, 10 * GIGABYTE), 3 * self.reserve)
        return _megabytes(settings.DISK_WARNING_MB, usual)

    @property
    def is_full(self) -> bool:
        return self.free < self.reserve

    @property
    def is_low(self) -> bool:
        return self.free < self.warning_level


def spaces() -> list[Space]:
    """Of the uploaded files and, if it is the embedded one, the database. The fullest is first."""
    return _measured_in(int(time.monotonic()))


def refusal() -> str:
    """Why nothing more should go into the journal, or nothing while there is room."""
    if any(each.holds_database and each.is_full for each in spaces()):
        return "The server's disk is full. Try again when space has been freed."
    return ""


def has_room(size: int, folder: Path) -> bool:
    space = _space(folder)
    return space.free - size >= space.reserve


def format_size(size: int) -> str:
    return f"{size / GIGABYTE:,.1f} GB" if size >= GIGABYTE else f"{size // MEGABYTE} MB"


def measure() -> list[Space]:
    found = [_space(Path(settings.MEDIA_ROOT))]
    if (cluster := settings.DATA_DIR / "postgres").exists():
        found.insert(0, _space(cluster, holds_database=True))
    return sorted(found, key=lambda each: (not each.is_full, not each.is_low))


@lru_cache(maxsize=1)
def _measured_in(second: int) -> list[Space]:
    return measure()


def _space(folder: Path, holds_database: bool = False) -> Space:
    existing = next(each for each in (folder, *folder.parents) if each.exists())
    usage = shutil.disk_usage(existing)
    return Space(usage.free, usage.total, holds_database)


def _megabytes(chosen: int | None, usual: int) -> int:
    return usual if chosen is None else chosen * MEGABYTE
