"""The rulebook that an import runs under."""

from collections.abc import Collection

from msgspec.structs import replace

from engine.rulebook.revisions import Changes, Rulebook
from surveillance.imports.models import Import
from surveillance.readers.markets import laid_over
from surveillance.reference import revisions

_STATE_OF_THE_LIVE_MARKET = ("positions", "previous_close")


def rulebook_of(record: Import, accounts: Collection[str] | None = None) -> Rulebook:
    """The site's, as it stood when the import was begun, under the import's market files.

    Of the site's makers only those among the file's `accounts` are judged: that the others are
    missing from a file says nothing about their quoting.
    """
    site = Rulebook(
        replace(revision, changes=for_file(revision.changes, accounts))
        for revision in revisions.rulebook().revisions
        if revision.number <= record.version
    )
    return laid_over(site, record.market_files)


def for_file(changes: Changes, accounts: Collection[str] | None) -> Changes:
    kept = {name: table for name, table in changes.items() if name not in _STATE_OF_THE_LIVE_MARKET}
    if accounts is not None and "makers" in kept:
        kept["makers"] = [row for row in kept["makers"] if row["account"] in accounts]
    return kept
