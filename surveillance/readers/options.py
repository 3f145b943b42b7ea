"""What `scan` and `ingest` are told about a file, and how they word its refusal."""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from surveillance.readers.intake import Late
from surveillance.readers.row_count import BadRows, FileFault


def add_arguments(parser: argparse.ArgumentParser, several: bool = False) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="+" if several else None,
        help="orders, HKEX trades, FIX or Databento; - for standard input",
    )
    add_terms(parser)
    parser.add_argument(
        "--skip-bad-rows",
        action="store_true",
        help="go on without rows that cannot be read or are out of time order",
    )


def add_terms(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--market",
        action="append",
        default=[],
        metavar="M",
        help="a market file to lay over the rulebook, or 'amendments'; may be repeated",
    )
    parser.add_argument("--encoding", metavar="NAME", help="if it is not UTF-8, UTF-16 or Big5")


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


def refusal(name: str, fault: FileFault) -> str:
    message = "\n".join(f"{name}: {line}" for line in str(fault).splitlines())
    if isinstance(fault, BadRows):
        message += "\nNothing was taken in. Mend the file, or add --skip-bad-rows."
    if isinstance(fault, Late):
        message += (
            ", with: ingest FILE... --source NAME --start-again"
            "\nTo leave the late rows out, add --skip-bad-rows."
        )
    return message
