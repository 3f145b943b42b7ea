"""Adds one file to a source: all of it in one transaction, or none of it."""

from collections.abc import Callable
from itertools import chain, islice
from typing import IO

from django.db import transaction

from engine.clock import MINUTE, at, to_date
from surveillance.audit import trail
from surveillance.imports import checking
from surveillance.imports.models import Import
from surveillance.imports.sources import holdings, manage, terms, watch
from surveillance.imports.sources.feeder import Feeder, of_orders
from surveillance.imports.sources.models import ContinuingSource, Following, HeldDay
from surveillance.readers import formats, maximums, row_warnings
from surveillance.readers.intake import Intake, Late, Refused
from surveillance.readers.row_count import FileFault, RowCount
from surveillance.readers.source import Source
from surveillance.rules import messages, wording
from surveillance.rules.messages import Message, plural

NEAR_THE_CLOSE = 5 * MINUTE

_SESSIONS_APART = MINUTE
"""A FIX log's sessions keep their own time, so one file may start a little before another ends."""
_DAYS_COMPARED = 10


def add(
    record: Import, source: ContinuingSource, stream: IO[bytes], report: Callable[[float], None]
) -> None:
    """Hold `source.claimed`. Raises FileFault or RulebookError, and then nothing has changed."""
    kind = formats.recognise(stream, record.encoding or None)
    feeder = Feeder(source, kind)
    _check_format(source, kind)
    with transaction.atomic():
        feeder.store()  # What a follower left, so that its rows count as held.
    added = manage.check_markets(source, record.market_files)
    feeder.rulebook = terms.as_if_new([*source.market_files, *added])

    intake = holdings.intake(feeder.feed, holdings.last_receipt(feeder.feed))
    if feeder.begun:
        intake.earliest = feeder.now - _SESSIONS_APART * (kind is formats.FIX)
        intake.latest = feeder.now + maximums.GAP
    feeder.memory.now = feeder.now
    reader = Source(stream, feeder.rulebook, record.encoding or None, feeder.memory, intake)
    with checking.counted(record, reader, stream, report) as (row_count, skips):
        notes = _account_for(source, intake, row_count)
        if not (reader.timed or intake.left_out or intake.digests):
            raise FileFault(Message("The file has no rows that can be taken in"))
        record.move(Import.State.WRITING)
        with transaction.atomic():
            manage.append_markets(source, added)
            feeder.memory = reader.memory
            feeder.unstored.add(intake)
            _write(record, feeder, reader, report)
            if feeder.journal.off_tick:
                row_count.warnings[row_warnings.OFF_TICK] += feeder.journal.off_tick
            source.expected = True
            source.save(update_fields=["expected"])
            record.feed = feeder.feed
            record.notes = messages.stored(
                [*notes, *row_count.describe_warnings(), *row_count.remarks]
            )
            record.state, record.percent = Import.State.WRITTEN, 0
            checking.account(record, reader, row_count, skips)
            _audit(record, source)
    watch.review(source)


def end_the_day(source: ContinuingSource, only_if_reached: bool = False) -> bool:
    """Hold `source.claimed`. Says whether a day was open."""
    feeder = Feeder(source)
    if not feeder.begun or feeder.day_end() <= feeder.now:
        return False
    if only_if_reached and not _reaches_the_close(feeder):
        return False
    with transaction.atomic():
        feeder.revise()
        feeder.journal.run_to(feeder.day_end())
        feeder.store()
    return True


def _check_format(source: ContinuingSource, kind: formats.Format) -> None:
    alike = {formats.DBN.name, formats.DATABENTO_CSV.name}
    if source.format and source.format != kind.name and {source.format, kind.name} != alike:
        raise FileFault(
            Message(
                "A source holds one format. {source} holds: {held}. This file is: {given}. "
                "Give it a source of its own",
                source=source.name,
                held=source.format_title,
                given=kind.title,
            )
        )


def _account_for(source: ContinuingSource, intake: Intake, row_count: RowCount) -> list[str]:
    if intake.ahead.rows:
        years = Message(
            "The file goes on to {day}, years after the rest of {source}. Check its dates",
            day=wording.day(to_date(intake.ahead.last)),
            source=source.name,
        )
        raise FileFault(years)
    late, notes = intake.late, list[str]()
    if late.rows and not row_count.lenient:
        raise Late(_too_late(source, late))
    if late.rows:
        notes.append(
            plural(
                "{count} row came too late and was left out, from {first}. No position counts it.",
                "{count} rows came too late and were left out, from {first} to {last}. "
                "No position counts them.",
                late.rows,
                first=wording.moment(late.first),
                last=wording.moment(late.last),
            )
        )
    if intake.repeated:
        notes.append(
            plural(
                "{count} row was already in the source, and was not counted again.",
                "{count} rows were already in the source, and were not counted again.",
                intake.repeated,
            )
        )
    row_count.skipped += intake.left_out
    return notes


def _too_late(source: ContinuingSource, late: Refused) -> Message:
    return plural(
        "The file has {count} new row at {first}, but {source} has already been judged up to "
        "{clock}. Nothing was taken in. To put it in its place, start the source again and add all "
        "of its files in order",
        "The file has {count} new rows from {first} to {last}, but {source} has already been "
        "judged up to {clock}. Nothing was taken in. To put them in their place, start the source "
        "again and add all of its files in order",
        late.rows,
        first=wording.moment(late.first),
        last=wording.moment(late.last),
        source=source.name,
        clock=wording.moment(source.feed.market_time),
    )


def _write(record: Import, feeder: Feeder, reader: Source, report: Callable[[float], None]) -> None:
    feed, journal, read = feeder.feed, feeder.journal, RowCount()
    batches = reader.kept(read)
    first = list(islice(batches, 1))
    if first and not feeder.begun:
        # A venue's next file may name the accounts that this one does not.
        feed.provides = sorted(reader.format.provides if reader.matched else reader.provides)
    if first:
        feed.followed_from = None
        Following.objects.filter(feed=feed).update(path="")
        feed.save(update_fields=["provides", "followed_from"])
        orders = of_orders(first[0][:1], reader.series, reader.accounts)
        feeder.meet(reader.contents if reader.matched else orders)
        record.first_time = first[0][0].time
    elif feeder.begun:
        feeder.revise()
        journal.run_to(feeder.now)
    for rows in chain(first, batches):
        feeder.take(rows)
        journal.write()
        report(read.rows / max(reader.rows, 1))
    if first:
        feeder.unstored.store()
        ends = not record.partial and _reaches_the_close(feeder)
        journal.run_to(feeder.day_end() if ends else feeder.now)
    feeder.store()
    record.last_time = feeder.now


def _reaches_the_close(feeder: Feeder) -> bool:
    """Whether the file can be taken to hold all of its last day.

    A day that is left open loses nothing, but a maker's figures wait for its end. So with makers,
    a source that usually stops early is believed.
    """
    last, close = feeder.state.last_time, feeder.day_end()
    if close - last <= NEAR_THE_CLOSE:
        return True
    today = to_date(last)
    if not feeder.journal.rulebook.on(today).makers:
        return False
    before = HeldDay.objects.filter(feed=feeder.feed, day__lt=today).order_by("-day")
    early = [
        each.last - at(each.day) < close - at(today) - NEAR_THE_CLOSE
        for each in before[:_DAYS_COMPARED]
    ]
    return 2 * sum(early) > len(early)


def _audit(record: Import, source: ContinuingSource) -> None:
    figures = {
        Message("Source"): source.name,
        Message("Rows"): f"{record.rows:,}",
        Message("Skipped"): f"{record.skipped:,}",
        "SHA-256": record.digest,
    }
    if record.markets:
        figures[Message("Market files")] = ", ".join(market.name for market in record.market_files)
    link = record.get_absolute_url()
    trail.record(
        record.author, Message("Added a file to a source"), record, after=figures, link=link
    )
