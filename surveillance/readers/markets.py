"""Market files as people give them: by name or as an upload, with a line for every mistake."""

import re
from bisect import bisect_left
from collections.abc import Iterable
from pathlib import Path
from typing import IO, NamedTuple

from engine import market_file
from engine.rulebook.revisions import Rulebook, RulebookError
from surveillance.readers import maximums, text
from surveillance.readers.row_count import FileFault, RowCount, printable

_TABLE = re.compile(r"\s*\[\[?[^\[\],=]+\]\]?\s*(#.*)?")
_KEY = re.compile(r"""\s*["']?([^="'#]+?)["']?\s*=\s*["']?([^"'#]*)""")


class MarketFile(NamedTuple):
    name: str
    text: str


def named_market(name: str) -> MarketFile:
    if name == market_file.AMENDMENTS:
        return MarketFile(name, market_file.shipped_text(name))
    try:
        with Path(name).open("rb") as stream:
            return read_market(name, stream)
    except OSError as error:
        raise RulebookError(f"{name}: {error.strerror}") from None


def read_market(name: str, stream: IO[bytes]) -> MarketFile:
    raw, row_count = stream.read(maximums.MARKET_BYTES + 1), RowCount()
    try:
        if len(raw) > maximums.MARKET_BYTES:
            limit = maximums.format_size(maximums.MARKET_BYTES)
            raise FileFault(f"The file is larger than the limit of {limit}")
        lines = [line for _, line in text.lines(*text.narrowed(iter([raw]), "utf-8"), row_count)]
        row_count.close()
    except FileFault as fault:
        raise RulebookError(f"{name}: {fault}") from None
    return MarketFile(name, "\n".join(lines))


def laid_over(rulebook: Rulebook, markets: Iterable[MarketFile]) -> Rulebook:
    for name, content in markets:
        try:
            rulebook = market_file.lay_over(rulebook, content, name)
        except RecursionError:
            raise RulebookError(f"{name}: Its values are nested too deeply") from None
        except RulebookError as error:
            cause = str(error).removeprefix(f"{name}: ")
            if found := re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", cause):
                cause, line = found[1], int(found[2])
            else:
                line = _line_of(cause, rulebook, content.split("\n"))
            raise RulebookError(f"{name}: line {line}: {printable(cause, 400)}") from None
    return rulebook


def _line_of(cause: str, rulebook: Rulebook, lines: list[str]) -> int:
    """TOML's parser keeps no places, so find how little of the file gives the same complaint."""
    if cause.endswith("(at end of document)"):
        return len(lines)

    def complains(end: int) -> bool:
        try:
            market_file.lay_over(rulebook, "\n".join(lines[:end]), "")
        except RulebookError as error:
            return str(error) == f": {cause}"
        return False

    edges = [0, *(n for n, line in enumerate(lines) if n and _TABLE.fullmatch(line)), len(lines)]
    table = bisect_left(edges[1:-1], True, key=complains)
    start, end = edges[table : table + 2]
    words = set(re.findall(r"[\w/-]+", cause))
    pairs = [(n, pair) for n in range(start, end) if (pair := _KEY.match(lines[n]))]
    named = [n for part in (1, 2) for n, pair in pairs if pair[part].strip() in words]
    return (named[0] if named else start) + 1
