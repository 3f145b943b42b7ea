"""What `scan` and `ingest` are told about a file, and how they word its refusal."""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from engine import market_file
from engine.rulebook import Rulebook, RulebookError
from surveillance.readers import limits, text
from surveillance.readers.tally import BadRows, FileFault, Tally

MARKET_BYTES = 16 * limits.MEGABYTE


class MarketFile(NamedTuple):
    name: str
    text: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="orders, HKEX trades, FIX or Databento; - for standard input"
    )
    parser.add_argument(
        "--market",
        action="append",
        default=[],
        metavar="M",
        help="a market file to lay over the rulebook, or 'amendments'; may be repeated",
    )
    parser.add_argument("--encoding", metavar="NAME", help="if it is not UTF-8, UTF-16 or Big5")
    parser.add_argument(
        "--skip-bad-rows",
        action="store_true",
        help="go on without rows that cannot be read or are out of time order",
    )


@contextmanager
def opened(name: str) -> Iterator[IO[bytes]]:
    """A file is read more than once, so a pipe is copied first."""
    with ExitStack() as stack:
        try:
            stream: IO[bytes] = (
                sys.stdin.buffer if name == "-" else stack.enter_context(Path(name).open("rb"))
            )
            if not stream.seekable():
                copy = stack.enter_context(tempfile.TemporaryFile())
                shutil.copyfileobj(stream, copy)
                stream = copy
        except OSError as error:
            raise FileFault(error.strerror or str(error)) from None
        yield stream


def named_market(name: str) -> MarketFile:
    if name == market_file.AMENDMENTS:
        return MarketFile(name, market_file.shipped_text(name))
    try:
        with Path(name).open("rb") as stream:
            return read_market(name, stream)
    except OSError as error:
        raise RulebookError(f"{name}: {error.strerror}") from None


def read_market(name: str, stream: IO[bytes]) -> MarketFile:
    raw, tally = stream.read(MARKET_BYTES + 1), Tally()
    try:
        if len(raw) > MARKET_BYTES:
            raise FileFault(f"The file is larger than the limit of {limits.spell(MARKET_BYTES)}")
        lines = [line for _, line in text.lines(*text.narrowed(iter([raw]), None), tally)]
        tally.close()
    except FileFault as fault:
        raise RulebookError(f"{name}: {fault}") from None
    return MarketFile(name, "\n".join(lines))


def laid_over(rulebook: Rulebook, markets: Iterable[MarketFile]) -> Rulebook:
    for market in markets:
        rulebook = market_file.lay_over(rulebook, market.text, market.name)
    return rulebook


def refusal(name: str, fault: FileFault) -> str:
    message = "\n".join(f"{name}: {line}" for line in str(fault).splitlines())
    if isinstance(fault, BadRows):
        message += "\nNothing was taken in. Mend the file, or add --skip-bad-rows."
    return message
