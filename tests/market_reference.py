"""Writes docs/market-file.md from the parameters' own declarations.

python -m tests.market_reference
"""

import json
import os
from datetime import date
from itertools import groupby
from pathlib import Path

import django
import msgspec

from engine.rulebook.parameters import ASSUMED
from engine.rulebook.revisions import ROW_KEYS

PAGE = Path(__file__).parents[1] / "docs" / "market-file.md"
GENERATED = "<!-- The rest of this page is written by: python -m tests.market_reference -->"
LIKE = '`like = "HSI"` starts from another product\'s parameters, in a family of its own.'


def page():
    from surveillance.parameters.tables import TABLES  # needs Django set up

    sections = [part for table in TABLES.values() if not table.bare for part in _section(table)]
    introduction = PAGE.read_text().partition(GENERATED)[0]
    return introduction + "\n\n".join([GENERATED, *sections]) + "\n"


def _section(table):
    if table.whole_rows:
        *keys, last = (f"`{key}`" for key in ROW_KEYS[table.name])
        yield f"## `[[{table.name}]]`"
        yield f"A row replaces an earlier one with the same {', '.join(keys)} and {last}."
        yield from _table([*table.keys, *table.columns])
        return
    yield f"## `[{table.name}.{table.keys[0].name.upper()}]`"
    if table.name != "products":
        yield from _table(table.columns)
        return
    yield LIKE
    for group, columns in groupby(table.columns, lambda column: column.group):
        yield f"### {group}"
        yield from _table(list(columns))


def _table(columns):
    """A source that all the keys share is given once."""
    sources = ["[A]" if column.source == ASSUMED else column.source for column in columns]
    shared = len(set(sources)) == 1
    if shared and sources[0]:
        yield f"Source: {sources[0]}."
    rows = [("Key", "Meaning", "Default", "Source"), ("---",) * 4]
    rows += [
        (f"`{column.name}`", _meaning(column), _default(column.default), source)
        for column, source in zip(columns, sources, strict=True)
    ]
    width = 3 if shared else 4
    yield "\n".join(f"| {' | '.join(row[:width])} |".replace("  ", " ") for row in rows)


def _meaning(column):
    text = column.title + (f" ({column.unit})" if column.unit else "")
    if column.choices:
        text += ": " + "any of " * column.many + ", ".join(f"`{n}`" for n, _ in column.choices)
    return f"{text}. {column.note}" if column.note else text


def _default(value):
    """As a market file would write it."""
    if value is msgspec.NODEFAULT:
        return "required"
    if value in ("", (), None):
        return ""
    return f"`{value if isinstance(value, date) else json.dumps(msgspec.to_builtins(value))}`"


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    PAGE.write_text(page())
