"""Which Harbourwatch this is."""

import hashlib
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

_PROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"
_IS_CHECKOUT = _PROJECT.exists() and _PROJECT.with_name("manage.py").exists()


@cache
def version() -> str:
    if _IS_CHECKOUT:
        return str(tomllib.loads(_PROJECT.read_text())["project"]["version"])
    return metadata.version("harbourwatch")


def digest(sources: Iterable[Path]) -> str:
    """Tells one state of some source files from another, as a version number would not."""
    total = hashlib.sha256()
    for path in sorted(sources):
        total.update(_file_digest(path))
    return total.hexdigest()[:16]


@cache
def _file_digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()
