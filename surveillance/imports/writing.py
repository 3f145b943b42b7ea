"""An import's second pass: into its own feed's journal, from wherever that ends."""

from collections.abc import Callable

from django.db import transaction

from surveillance.imports.models import Import
from surveillance.journal.exchange import JournalledExchange
from surveillance.journal.models import Feed
from surveillance.journal.writer import Writer
from surveillance.readers.row_count import FileFault, RowCount
from surveillance.readers.source import Source
from surveillance.rules.runtime.routing import Router


def write(record: Import, feed: Feed, source: Source, report: Callable[[float], None]) -> None:
    row_count = RowCount(lenient=True)

    def tell() -> None:
        report(row_count.rows / record.rows)

    if source.matched:
        _relay(record, feed, source, row_count, tell)
    else:
        _match(feed, source, row_count, tell)
    if (row_count.rows, row_count.skipped) != (record.rows, record.skipped):
        raise FileFault("The file changed while it was being read")
    with transaction.atomic():
        Writer(feed).finish()
        record.move(Import.State.WRITTEN)


def _match(feed: Feed, source: Source, row_count: RowCount, tell: Callable[[], None]) -> None:
    exchange = JournalledExchange(feed)
    stored = feed.commands
    for commands in source.commands(row_count):
        for command in commands[stored:]:
            exchange.submit(command)
        stored = max(stored - len(commands), 0)
        if exchange.commands:
            exchange.commit()
        tell()


def _relay(
    record: Import, feed: Feed, source: Source, row_count: RowCount, tell: Callable[[], None]
) -> None:
    feed.refresh_from_db()
    writer, stored = Writer(feed, Router()), record.relayed
    for events in source.events(row_count):
        writer.router.route(events[:stored])
        if new := events[stored:]:
            with transaction.atomic():
                writer.write(new)
                record.relayed += len(new)
                record.save(update_fields=["relayed"])
        stored = max(stored - len(events), 0)
        tell()
