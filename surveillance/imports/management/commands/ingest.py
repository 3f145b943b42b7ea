import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from django.core.management import BaseCommand, CommandError, CommandParser
from rich.console import Console
from rich.progress import Progress, TaskID, TimeElapsedColumn

from engine.rulebook.revisions import RulebookError
from surveillance.imports import identity, job
from surveillance.imports.models import Import
from surveillance.imports.status import JUDGING, LABELS, status_of
from surveillance.journal import waking
from surveillance.journal.models import Feed
from surveillance.markets.models import Trade
from surveillance.pipeline.progress import behind, progress
from surveillance.readers import options
from surveillance.readers.markets import named_market
from surveillance.readers.row_count import FileFault
from surveillance.rules.table import TITLES

_POLL_SECONDS = 0.1
_PATIENCE_SECONDS = 120


class Command(BaseCommand):
    help = "Run a file through the journal and the rules, into the dashboard."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        options.add_arguments(parser)

    def handle(self, *args: str, file: str, market: list[str], **more: Any) -> None:
        try:
            markets = [named_market(name) for name in market]
            with options.opened(file) as stream, _bars() as show:
                name = "Standard input" if file == "-" else Path(file).name
                record = identity.identify(stream, name, markets, more["encoding"] or "")
                record, new = self._write(record, stream, more["skip_bad_rows"], show)
                assert record.feed is not None
                _await_rules(record, record.feed, show)
        except FileFault as fault:
            raise SystemExit(options.refusal(file, fault)) from None
        except RulebookError as error:
            raise SystemExit(str(error)) from None
        self._summarise(record, record.feed, new)

    def _write(
        self, record: Import, stream: IO[bytes], lenient: bool, show: job.Listener
    ) -> tuple[Import, bool]:
        while True:
            with identity.claimed(record.key) as ours:
                record = Import.objects.filter(key=record.key).first() or record
                if record.state == Import.State.WRITTEN:
                    return record, False
                if ours:
                    record.move(
                        record.state, lenient=lenient or bool(record.feed and record.lenient)
                    )
                    _run(record, stream, show)
                    return record, True
            show(record.state, record.percent / 100)  # Another process is on the same file.
            time.sleep(_POLL_SECONDS)

    def _summarise(self, record: Import, feed: Feed, new: bool) -> None:
        say = self.stdout.write
        trades = Trade.objects.filter(partition__feed=feed, struck=False).count()
        if not new:
            say(f"This file was already imported, as {record.name}. Nothing has changed.")
        say(f"{record.format_title}: {record.rows:,} rows, {record.accepted:,} accepted, "
            f"{record.skipped:,} skipped.")  # fmt: skip
        say(f"Trades: {trades:,}. Alerts: {feed.alerts.count():,}.")
        for rule, reason in record.not_run.items():
            say(f"Not run: {TITLES.get(rule, rule)}, because {reason}.")
        for note in record.worded_notes:
            say(note)
        say(f"See it on the dashboard at {record.get_absolute_url()}")


def _run(record: Import, stream: IO[bytes], show: job.Listener) -> None:
    try:
        job.run(record, stream, show)
    except (FileFault, RulebookError) as fault:
        record.move(Import.State.FAILED if record.feed else Import.State.REFUSED, error=str(fault))
        raise


def _await_rules(record: Import, feed: Feed, show: job.Listener) -> None:
    last, moved_at = -1, time.monotonic()
    while (status := status_of(record)).working:
        judged, written = progress(feed)
        show(JUDGING, judged / written)
        if judged != last:
            last, moved_at = judged, time.monotonic()
        elif time.monotonic() - moved_at > _PATIENCE_SECONDS:
            raise CommandError(
                "The file is stored, but no worker is running the rules. They will catch up when "
                "one is started."
            )
        else:  # With no beat running, nothing else would make up for a lost message.
            waking.wake(list(behind().filter(feed=feed).values_list("pk", flat=True)))
        time.sleep(_POLL_SECONDS)
    if status.problem:
        raise CommandError(status.problem)
    show(JUDGING, 1)


@contextmanager
def _bars() -> Iterator[job.Listener]:
    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    tasks: dict[str, TaskID] = {}
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=4) as bars:

        def show(state: str, share: float) -> None:
            if state in LABELS and state not in tasks:
                for task in tasks.values():
                    bars.update(task, completed=1)
                tasks[state] = bars.add_task(LABELS[state], total=1)
            if state in tasks:
                bars.update(tasks[state], completed=share)

        yield show
