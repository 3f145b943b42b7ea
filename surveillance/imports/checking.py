"""An import's first pass: every row is read and accounted for before anything is stored."""

import csv
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO

from django.db import connection, transaction

from surveillance.audit import trail
from surveillance.imports import terms
from surveillance.imports.models import Import, SkippedRow
from surveillance.journal.models import Feed
from surveillance.readers.row_count import BadRows, FileFault, RowCount
from surveillance.readers.source import Source
from surveillance.rules.messages import Message, stored

_COPY = f"COPY {SkippedRow._meta.db_table} (source_id, line, value, reason, fault) FROM STDIN"


def check(record: Import, stream: IO[bytes], report: Callable[[float], None]) -> Source:
    """Give the import its feed, or raise FileFault. One that is unsaved stays so if refused."""
    source = Source(stream, terms.rulebook_of(record), record.encoding or None)
    with counted(record, source, stream, report) as (row_count, skips):
        if not source.timed:
            raise FileFault(Message("The file has no rows that can be taken in"))
        source.rulebook = terms.rulebook_of(record, source.accounts)
        if not record.feed:
            _begin(record, source, row_count, skips)
    return source


@contextmanager
def counted(
    record: Import, source: Source, stream: IO[bytes], report: Callable[[float], None]
) -> Iterator[tuple[RowCount, IO[str]]]:
    """Read every row. Gives their count, and those that were skipped for `account`."""
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as skips:
        row_count = RowCount(record.lenient, csv.writer(skips).writerow)
        try:
            source.check(row_count, lambda: report(stream.tell() / record.size))
        except BadRows:
            if record.pk and not record.feed:
                account(record, source, row_count, skips)
            raise
        yield row_count, skips


@transaction.atomic
def _begin(record: Import, source: Source, row_count: RowCount, skips: IO[str]) -> None:
    coverage = source.coverage()
    record.not_run, record.no_parameters = coverage.not_run, coverage.no_parameters
    record.notes = stored([*coverage.notes, *row_count.describe_warnings(), *row_count.remarks])
    record.series = sorted(source.series)
    record.feed = Feed.objects.create(
        kind=Feed.Kind.IMPORT, name=record.name, provides=sorted(source.provides)
    )
    account(record, source, row_count, skips)
    figures = {
        Message("Rows"): f"{row_count.rows:,}",
        Message("Skipped"): f"{row_count.skipped:,}",
        "SHA-256": record.digest,
    }
    trail.record(
        record.author,
        Message("Imported a file"),
        record,
        after=figures,
        link=record.get_absolute_url(),
    )


@transaction.atomic
def account(record: Import, source: Source, row_count: RowCount, skips: IO[str]) -> None:
    record.format, record.unit, record.counts = (
        source.format.name,
        row_count.unit,
        dict(row_count.counts),
    )
    record.rows, record.skipped, record.faults = row_count.rows, row_count.skipped, row_count.faults
    record.save()
    record.skips.all().delete()
    skips.seek(0)
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(_COPY) as copy:
        for row in csv.reader(skips):
            copy.write_row((record.pk, *row))
