"""Market files: TOML laid over the rulebook. The shipped rulebook is one too."""

import tomllib
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any

from engine.rulebook.revisions import Changes, Revision, Rulebook, RulebookError, check_keys

AMENDMENTS = "amendments"
SHIPPED_SOURCE = "Shipped rulebook"


def shipped_text(name: str) -> str:
    return (files("engine") / "data" / f"{name}.toml").read_text(encoding="utf-8")


@cache
def shipped_rulebook() -> Rulebook:
    return lay_over(Rulebook(), shipped_text("rulebook"), SHIPPED_SOURCE)


def lay_over(rulebook: Rulebook, text: str, source: str) -> Rulebook:
    """The rulebook with a market file's revisions added, or RulebookError naming `source`.

    The file's own tables hold on every day. Each `[[revisions]]` table holds from its
    `effective` date.
    """
    try:
        tables = _plain(tomllib.loads(text.removeprefix("\ufeff"), parse_float=str))
        dated = tables.pop("revisions", [])
        if not isinstance(dated, list) or not all(isinstance(row, dict) for row in dated):
            raise RulebookError("revisions must be written as [[revisions]] tables")
        for changes in (tables, *dated):
            check_keys(changes)
        if tables:
            rulebook = rulebook.revised(Revision(rulebook.next_number, tables, None, source))
        for changes in dated:
            rulebook = rulebook.revised(_dated(rulebook.next_number, changes, source))
        rulebook.check()
    except (tomllib.TOMLDecodeError, RulebookError) as error:
        raise RulebookError(f"{source}: {error}") from None
    return rulebook


def _dated(number: int, changes: Changes, source: str) -> Revision:
    try:
        effective = date.fromisoformat(changes.pop("effective"))
    except (KeyError, TypeError, ValueError):
        raise RulebookError("each [[revisions]] needs a date, as effective = 2025-07-02") from None
    note = changes.pop("source", "")
    return Revision(number, changes, effective, f"{source}: {note}" if note else source)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.isoformat() if hasattr(value, "isoformat") else value
