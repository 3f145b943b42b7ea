"""Adds rows to a source's journal, from where the last file or the last line left it."""

import io
import logging
from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import Any

import msgspec
import zstandard
from msgspec import Struct, field, msgpack

from engine.clock import to_date
from engine.events import SeriesEvent
from engine.rulebook.revisions import Revision, Rulebook, RulebookError
from surveillance.imports.sources import holdings, terms
from surveillance.imports.sources.journals import Matched, Relayed
from surveillance.imports.sources.models import ContinuingSource, LogFile, LogPart, StoredSource
from surveillance.journal.codec import JournalDamaged
from surveillance.readers import coverage, formats, span
from surveillance.readers.continuing import day_end
from surveillance.readers.continuing.relay import StoredRelay
from surveillance.readers.formats import Format
from surveillance.readers.intake import Intake
from surveillance.readers.order_file import OrderFile
from surveillance.readers.reading import Memory, Reading
from surveillance.readers.row_count import FileFault, RowCount, RowFault
from surveillance.readers.source import new_orders
from surveillance.readers.symbols import Contents, Symbols
from surveillance.rules import messages
from surveillance.rules.messages import Message

FORMAT = 1
"""MessagePack of `State`, and of the readers' `Memory`, each in Zstandard."""

_DESCRIBED = (
    "format", "calendar", "version", "last_row", "closes", "notes", "not_run", "series",
    "no_parameters",
)  # fmt: skip

log = logging.getLogger(__name__)


class State(Struct, kw_only=True):
    """Every later release must be able to read it, so a new field needs a default."""

    taken: terms.Taken = field(default_factory=terms.Taken)
    relay: StoredRelay | None = None
    first_seen: dict[str, int] = {}
    accounts: set[str] = set()
    last_time: int = 0
    last_series: str = ""
    refused: list[str] = []
    """Why some of the parameters could not be laid over the source's."""


class Feeder:
    """Hold `source.claimed`. All that is taken counts once `write` commits.

    After a failure, throw the feeder away: it is ahead of the database.
    """

    def __init__(self, source: ContinuingSource, kind: Format | None = None) -> None:
        source.refresh_from_db()
        self.source, self.feed = source, source.feed
        self.format = formats.FORMATS[source.format] if source.format else kind or formats.FIX
        self._row = StoredSource.objects.filter(feed=self.feed).defer("memory").first()
        self.state = msgpack.decode(self._opened("payload"), type=State) if self._row else State()
        self.journal: Matched | Relayed = (
            Relayed(self.feed, self.state.relay) if self.format.read else Matched(self.feed)
        )
        self._intakes: dict[int, Intake] = {}
        self.unstored = holdings.Unstored(self.feed)
        self._replay()

    @cached_property
    def memory(self) -> Memory:
        packed = self._row and self._row.memory
        return Memory.decode(self._opened("memory")) if packed else Memory()

    @property
    def now(self) -> int:
        return self.journal.now

    @property
    def begun(self) -> bool:
        return bool(self.state.last_time)

    @cached_property
    def rulebook(self) -> Rulebook:
        """For reading rows, which may name what has not reached the journal yet."""
        return terms.as_if_new(self.source.market_files)

    def meet(self, contents: Contents) -> bool:
        """Before taking rows that hold this. Says whether the terms changed, or began."""
        self._note(contents)
        if self.begun:
            revised = self.revise()
            self.journal.meet(contents)
            return revised
        rulebook = Rulebook()
        for news in self.state.taken.news(rulebook, self.source.market_files, self.state.accounts):
            rulebook = rulebook.revised(*terms.extended(rulebook, news))
        self.journal.begin(rulebook, contents)
        return True

    def revise(self) -> bool:
        """Take in the site's new parameters and the source's new market files, if there are any."""
        state, journal, changed = self.state, self.journal, False
        for news in state.taken.news(journal.rulebook, self.source.market_files, state.accounts):
            changed = True
            vars(self).pop("rulebook", None)
            try:
                for revision in terms.extended(journal.rulebook, news):
                    journal.revise(revision)
            except RulebookError as error:
                what = f"Version {news.number}: " if isinstance(news, Revision) else ""
                state.refused.append(f"{what}{error}")
                log.error("The source %s cannot use a change. %s%s", self.source, what, error)
        return changed

    def take(self, rows: list[Any]) -> None:
        self.journal.take(self._in_order(rows))

    def read(self, part: LogPart, row_count: RowCount) -> tuple[list[Any], Contents, Reading]:
        """A growing file's next rows. One that is late is taken all the same."""
        intake = self.intake_of(part.file)
        intake.count_afresh()
        intake.latest, self.memory.now = part.latest, max(self.memory.now, part.clock)
        reading = Reading(
            row_count, self.rulebook, part.encoding or None, self.memory, True, intake=intake
        )
        stream, rows = io.BytesIO(bytes(part.file.header) + bytes(part.data)), list[Any]()
        contents = Contents()
        try:
            if self.format.read:
                rows += self.format.read(stream, reading)
                contents.add(rows)
            else:
                orders = OrderFile(stream, self.rulebook, row_count, reading.encoding)
                rows += new_orders(orders, intake)
                contents = of_orders(rows[:1], orders.series, orders.accounts)
        except FileFault as fault:  # The log cannot be refused, so only these lines are.
            row_count.fault(0, RowFault("", str(fault)))
            contents = Contents()
            rows = []
        self.unstored.add(intake, part.clock)
        return rows, contents, reading

    def intake_of(self, file: LogFile) -> Intake:
        if file.pk not in self._intakes:
            self._intakes[file.pk] = holdings.intake(self.feed, file.receipt)
        return self._intakes[file.pk]

    def day_end(self) -> int:
        state = self.state
        return day_end.close_after(
            self.journal.rulebook, state.last_time, state.last_series, state.first_seen
        )

    def store(self) -> None:
        """Write, and leave nothing for a restart to read again. Call it in a transaction."""
        self.journal.write()
        self.unstored.store()
        LogPart.objects.filter(feed=self.feed).delete()
        if not self.begun:
            return
        self.state.relay = self.journal.stored()
        packed = {"format": FORMAT, "payload": zstandard.compress(msgpack.encode(self.state), 1)}
        if "memory" in vars(self):
            packed["memory"] = zstandard.compress(self.memory.encode(), 1)
        if not StoredSource.objects.filter(feed=self.feed).update(**packed):
            self._row = StoredSource.objects.create(feed=self.feed, **packed)
        self._describe()

    def _opened(self, column: str) -> bytes:
        assert self._row is not None
        name = f"The stored state of the source {self.source}"
        if self._row.format != FORMAT:
            raise JournalDamaged(f"{name} needs a newer Harbourwatch")
        try:
            return zstandard.decompress(getattr(self._row, column))
        except (zstandard.ZstdError, msgspec.DecodeError) as error:
            raise JournalDamaged(f"{name} cannot be read ({error})") from None

    def _replay(self) -> None:
        parts = LogPart.objects.filter(feed=self.feed).select_related("file").order_by("pk")
        for part in parts.iterator(chunk_size=20):
            rows, contents, _ = self.read(part, RowCount(lenient=True))
            self._note(contents)
            if self.begun:
                self.journal.replay(part.clock, contents, self._in_order(rows, part.clock))
        if self.begun:
            self.journal.replay(self.feed.market_time, Contents(), [])

    def _note(self, contents: Contents) -> None:
        self.state.first_seen = contents.first_seen | self.state.first_seen
        self.state.accounts |= contents.accounts

    def _in_order(self, rows: list[Any], clock: int | None = None) -> list[Any]:
        """A row from before the clock takes the clock's time."""
        now = self.now if clock is None else clock
        for row in rows:
            if row.time >= now:
                break
            row.time = now
        if rows:
            self.state.last_time = rows[-1].time
            self.state.last_series = str(getattr(rows[-1], "series", ""))
        return rows

    def _describe(self) -> None:
        source, state, rulebook = self.source, self.state, self.journal.rulebook
        if self.format.read:
            last = SeriesEvent(state.last_time, state.last_series)
            contents = Contents(state.first_seen, dict.fromkeys(state.first_seen, 0), last=last)
            found = coverage.of_venue(self.feed.provided, Symbols(rulebook, contents))
        else:
            found = coverage.of_orders(
                self.feed.provided, rulebook, state.first_seen, state.last_time
            )
        refused = [
            Message(
                "A change of parameters does not fit this source, and was left out: {why}", why=why
            )
            for why in state.refused
        ]
        source.format, source.version = self.format.name, state.taken.version
        source.last_row, source.closes = state.last_time, self.day_end()
        source.notes = messages.stored([*refused, *found.notes])
        source.not_run, source.no_parameters = found.not_run, found.no_parameters
        source.series = sorted(state.first_seen)
        source.calendar = self._calendar(to_date(state.last_time))
        source.save(update_fields=_DESCRIBED)

    def _calendar(self, day: date) -> str:
        on = self.journal.rulebook.on(day)
        products = (span.product_of(on, series) for series in self.state.first_seen)
        elsewhere = self.format in (formats.DBN, formats.DATABENTO_CSV)
        return next((p.calendar for p in products if p), "weekdays" if elsewhere else "XHKG")


def of_orders(first: list[Any], series: Iterable[str], accounts: set[str]) -> Contents:
    """What the feeder needs to know of some orders, of which `first` is the first or is empty."""
    if not first:
        return Contents()
    codes = filter(None, [getattr(first[0], "series", ""), *sorted(series)])
    return Contents(dict.fromkeys(codes, first[0].time), accounts=accounts, start=first[0].time)
