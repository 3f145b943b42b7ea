"""A file of any format, as what an exchange or a journal takes: commands, or else events."""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import IO, TypeVar

from engine.clock import to_date
from engine.commands import Clock, Command
from engine.events import Event
from engine.exchange import opening_commands
from engine.rulebook.revisions import Rulebook
from surveillance.readers import formats, span
from surveillance.readers.coverage import Coverage, of_orders, of_venue
from surveillance.readers.order_file import OrderFile
from surveillance.readers.reading import Memory, Reading
from surveillance.readers.relay import Relay
from surveillance.readers.row_count import RowCount
from surveillance.readers.symbols import Contents, Symbols
from surveillance.rules.view import Need

Item = TypeVar("Item")

BATCH = 4000


class Source:
    """The stream must be seekable. The same bytes and rulebook always give the same batches."""

    def __init__(
        self,
        stream: IO[bytes],
        rulebook: Rulebook,
        encoding: str | None = None,
        memory: Memory | None = None,
    ) -> None:
        self.stream, self.rulebook, self.encoding = stream, rulebook, encoding
        self.memory = memory or Memory()
        """What earlier files left. After `check`, what this one leaves; the one given is kept."""
        self._memory_before = self.memory.encode()
        self.format = formats.recognise(stream, encoding)
        self.provides: frozenset[Need] = self.format.provides
        self.series: set[str] = set()
        self.accounts: set[str] = set()
        self.timed = False
        """The check found a row for the clock to start from."""
        self.after_until = 0
        """Rows of an order file that were read but not run."""
        self._contents = Contents()

    @property
    def matched(self) -> bool:
        """By its venue: it gives `events`, and otherwise `commands`."""
        return self.format.read is not None

    def check(self, row_count: RowCount, each_batch: Callable[[], None] = lambda: None) -> None:
        """Read every row, and raise FileFault if the file is refused. `events` needs this."""
        if self.format.read is None:
            orders = self._open_orders(row_count)
            for _ in _batches(iter(orders)):
                self.timed = True
                each_batch()
            self.series, self.accounts = orders.series, orders.accounts
        else:
            self._contents = contents = Contents()
            reading = self._reading(row_count, each_batch)
            for events in _batches(self.format.read(self.stream, reading)):
                self.timed = True
                contents.add(events)
                each_batch()
            self.memory = reading.memory
            self.series, self.accounts = set(contents.steps), contents.accounts - {""}
            if not self.accounts:
                self.provides -= {"accounts"}
        row_count.close()

    def commands(self, row_count: RowCount, until: int | None = None) -> Iterator[list[Command]]:
        """With the rulebook before them and the close after. FileFault may come at any point."""
        orders = self._open_orders(row_count)
        rows = iter(orders)
        last = next(rows, None)
        if last is not None:
            start = span.start(self.rulebook, last.time, _series(last))
            yield opening_commands(self.rulebook, min(start, until or start))
            for batch in _batches(chain([last], rows)):
                last, read = batch[-1], len(batch)
                if until is not None and last.time > until:
                    batch = [command for command in batch if command.time <= until]
                    self.after_until += read - len(batch)
                if batch and not row_count.refused:
                    yield batch
        row_count.close()
        self.series, self.accounts = orders.series, orders.accounts
        if last is not None:
            yield [Clock(self._close(last) if until is None else until)]

    def events(self, row_count: RowCount, until: int | None = None) -> Iterator[list[Event]]:
        if self.format.read is not None and self.timed:
            read = self.format.read(self.stream, self._reading(row_count))
            yield from _batches(Relay(Symbols(self.rulebook, self._contents)).run(read, until))

    def peek_first_time(self) -> int | None:
        row_count, read = RowCount(lenient=True), self.format.read
        rows = read(self.stream, self._reading(row_count)) if read else self._open_orders(row_count)
        return next((row.time for row in rows), None)

    def coverage(self) -> Coverage:
        """What the rules could not judge. Ask once the file has been read."""
        if self.matched:
            return of_venue(self.provides, Symbols(self.rulebook, self._contents))
        return of_orders(self.provides, self.rulebook, self.series)

    def _reading(self, row_count: RowCount, progress: Callable[[], None] = lambda: None) -> Reading:
        memory = Memory.decode(self._memory_before)
        return Reading(row_count, self.rulebook, self.encoding, memory, progress=progress)

    def _open_orders(self, row_count: RowCount) -> OrderFile:
        orders = OrderFile(self.stream, self.rulebook, row_count, self.encoding)
        if "account" not in orders.table.columns:
            self.provides -= {"accounts"}
        return orders

    def _close(self, last: Command) -> int:
        # A maker's day is judged whole, though nobody may have traded its product.
        makers = self.rulebook.on(to_date(last.time)).makers
        concerned = {*self.series, *(maker.product for maker in makers)}
        return span.close(self.rulebook, last.time, _series(last), concerned)


def _series(command: Command) -> str:
    return str(getattr(command, "series", ""))


def _batches(items: Iterator[Item]) -> Iterator[list[Item]]:
    return iter(lambda: list(islice(items, BATCH)), [])
