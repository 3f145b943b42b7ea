import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone
from rich.console import Console
from rich.progress import Progress, TaskID, TimeElapsedColumn

from engine.rulebook.revisions import RulebookError
from surveillance.alerts.models import Alert
from surveillance.imports import identity, job
from surveillance.imports.management import arguments
from surveillance.imports.models import Import
from surveillance.imports.sources import files, holdings, manage, terms
from surveillance.imports.sources.models import ContinuingSource
from surveillance.imports.status import JUDGING, LABELS, status_of
from surveillance.journal import waking
from surveillance.journal.models import Feed
from surveillance.markets.models import Trade
from surveillance.pipeline.progress import behind, progress
from surveillance.readers import options
from surveillance.readers.markets import MarketFile
from surveillance.readers.row_count import FileFault
from surveillance.readers.source import Source
from surveillance.rules import wording
from surveillance.rules.table import TITLES

_POLL_SECONDS = 0.1
_PATIENCE_SECONDS = 120
_OF_A_SOURCE = ("positions", "partial", "end_day", "start_again")


class Command(BaseCommand):
    help = "Run files through the journal and the rules, into the dashboard."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        options.add_arguments(parser, several=True)
        group = parser.add_argument_group("continuing sources")
        group.add_argument("--source", metavar="NAME", help="add the files to this source")
        arguments.add_positions(group)
        last_day = group.add_mutually_exclusive_group()
        last_day.add_argument(
            "--partial", action="store_true", help="more of the last day will follow"
        )
        last_day.add_argument(
            "--end-day", action="store_true", help="no more of the last day will follow"
        )
        group.add_argument(
            "--start-again",
            action="store_true",
            help="set aside what the source holds, and begin it with these files",
        )

    def handle(self, *args: str, file: list[str] | str, **given: Any) -> None:
        names = [file] if isinstance(file, str) else file
        if given["source"] is None and (misused := [key for key in _OF_A_SOURCE if given[key]]):
            raise CommandError(f"--{misused[0].replace('_', '-')} needs --source NAME.")
        with arguments.plain_errors():
            markets = arguments.markets(given["market"], given["positions"])
            if given["source"] is not None:
                self._continue(names, markets, given)
                return
            for name in names:
                record, new = self._take(name, markets, given, None, wait=True)
                self._summarise(record, new)

    def _continue(self, names: list[str], markets: list[MarketFile], given: dict[str, Any]) -> None:
        known = manage.find(given["source"])
        manage.check_markets(None if given["start_again"] else known, markets)
        names = _earliest_first(names, markets, given["encoding"])
        source = manage.named(given["source"])
        try:
            with arguments.writing(source):
                if given["start_again"]:
                    manage.start_again(source, None)
                for number, name in enumerate(names, 1):
                    partial = given["partial"] or number < len(names)
                    record, new = self._take(name, markets, given | {"partial": partial}, source)
                    self._tell_of_file(record, new)
                if not given["partial"] and (given["end_day"] or len(names) > 1):
                    files.end_the_day(source, only_if_reached=not given["end_day"])
        finally:
            manage.drop_if_unused(source)
        source.refresh_from_db()
        record.last_time = source.feed.market_time
        with _bars() as show:
            _await_rules(record, source.feed, show)
        self._tell_of_source(source)

    def _take(
        self,
        name: str,
        markets: list[MarketFile],
        given: dict[str, Any],
        source: ContinuingSource | None,
        wait: bool = False,
    ) -> tuple[Import, bool]:
        with _reading(name) as stream, _bars() as show:
            shown = "Standard input" if name == "-" else Path(name).name
            record = identity.identify(stream, shown, markets, given["encoding"] or "", source)
            record.partial = given["partial"]
            record, new = self._write(record, stream, given["skip_bad_rows"], show)
            if wait and record.feed:
                _await_rules(record, record.feed, show)
        return record, new

    def _write(
        self, record: Import, stream: IO[bytes], lenient: bool, show: job.Listener
    ) -> tuple[Import, bool]:
        while True:
            with identity.claimed(record.key) as ours:
                partial = record.partial
                record = Import.objects.filter(key=record.key).first() or record
                record.partial = partial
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

    def _summarise(self, record: Import, new: bool) -> None:
        say = self.stdout.write
        if not new:
            say(f"This file was already imported, as {record.name}. Nothing has changed.")
        say(f"{record.format_title}: {_rows(record)}")
        self._tell_of_findings(record)

    def _tell_of_file(self, record: Import, new: bool) -> None:
        say = self.stdout.write
        if not new:
            say(f"{record.name} is already in the source. Nothing has changed.")
            return
        say(f"{record.name}: {_rows(record)}")
        for note in record.worded_notes:
            say(f"  {note}")

    def _tell_of_source(self, source: ContinuingSource) -> None:
        say, clock = self.stdout.write, wording.moment(source.feed.market_time)
        say(f"{source.name} ({source.format_title}) is judged up to {clock}.")
        if source.day_is_open:
            say("That day is left open for more. A later day ends it, and so does --end-day.")
        for run in holdings.missing_days(source, timezone.now()):
            say(f"Business days with no data: {', '.join(map(wording.day, run))}.")
        self._tell_of_findings(source)

    def _tell_of_findings(self, data: Import | ContinuingSource) -> None:
        say = self.stdout.write
        trades = Trade.objects.filter(partition__feed=data.feed, struck=False).count()
        say(f"Trades: {trades:,}. Alerts: {Alert.objects.filter(feed=data.feed).count():,}.")
        for rule, reason in data.not_run.items():
            say(f"Not run: {TITLES.get(rule, rule)}, because {reason}.")
        for note in data.worded_notes:
            say(note)
        say(f"See it on the dashboard at {data.get_absolute_url()}")


def _rows(record: Import) -> str:
    return f"{record.rows:,} rows, {record.accepted:,} accepted, {record.skipped:,} skipped."


@contextmanager
def _reading(name: str) -> Iterator[IO[bytes]]:
    try:
        with options.opened(name) as stream:
            yield stream
    except FileFault as fault:
        raise SystemExit(options.refusal(name, fault)) from None


def _earliest_first(names: list[str], markets: list[MarketFile], encoding: str | None) -> list[str]:
    """By their rows, since names such as 1-Feb and 10-Feb do not sort. A pipe is read only once."""
    rulebook, starts = terms.as_if_new(markets), {}
    for name in names:
        if name == "-" or (Path(name).exists() and not Path(name).is_file()):
            return names
        with _reading(name) as stream:
            reader = Source(stream, rulebook, encoding)
            starts[name] = (reader.peek_first_time() or 0) if names[1:] else 0
    return sorted(names, key=starts.__getitem__)


def _run(record: Import, stream: IO[bytes], show: job.Listener) -> None:
    try:
        job.run(record, stream, show)
    except (FileFault, RulebookError) as fault:
        record.stop(fault)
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
