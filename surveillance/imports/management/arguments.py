"""What `ingest` and `follow` share."""

import argparse
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from engine.rulebook.revisions import RulebookError
from surveillance.imports.sources import manage
from surveillance.imports.sources.models import ContinuingSource
from surveillance.journal.codec import JournalDamaged
from surveillance.readers import options
from surveillance.readers.markets import MarketFile, named_market
from surveillance.readers.row_count import FileFault

_POLL_SECONDS = 0.2


def add_positions(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--positions", metavar="CSV", help="opening positions: account, series and quantity"
    )


def markets(names: list[str], positions: str | None) -> list[MarketFile]:
    found = [named_market(name) for name in names]
    if positions:
        try:
            with options.opened(positions) as stream:
                found.append(manage.positions_file(positions, stream))
        except FileFault as fault:
            raise RulebookError(f"{positions}: {fault}") from None
    return found


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (FileFault, JournalDamaged, RulebookError, manage.Unusable) as error:
        raise SystemExit(str(error)) from None


@contextmanager
def writing(source: ContinuingSource, following: bool = False) -> Iterator[None]:
    """Waits for a file that is being added. A follower never ends, so nobody waits for one."""
    told = False
    while True:
        with source.claimed() as ours:
            if ours:
                yield
                return
        if not following and source.has_follower:
            raise manage.being_followed(source)
        if not told:
            told = True
            print(f"Waiting for another file to be added to {source}.", file=sys.stderr)
        time.sleep(_POLL_SECONDS)
