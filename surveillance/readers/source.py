"""A file of any format, as what an exchange or a journal takes: commands, or else events."""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from itertools import chain, islice
from operator import or_
from typing import IO, Any, TypeVar

from engine.clock import to_date
from engine.commands import COMMANDS, Clock, Command
from engine.events import EVENTS, Event
from engine.exchange import opening_commands
from engine.rulebook.revisions import Rulebook
from surveillance.readers import formats, span
from surveillance.readers.coverage import Coverage, of_orders, of_venue
from surveillance.readers.intake import Intake
from surveillance.readers.order_file import OrderFile
from surveillance.readers.reading import Memory, Reading
from surveillance.readers.relay import Relay
from surveillance.readers.row_count import RowCount
from surveillance.readers.spool import Spool
from surveillance.readers.symbols import Contents, Symbols
from surveillance.rules.view import Need

Item = TypeVar("Item")

BATCH = 4000
_ANY_EVENT, _ANY_COMMAND = reduce(or_, EVENTS), reduce(or_, COMMANDS.values())


class Source:
    """The stream must be seekable. The same bytes and rulebook always give the same batches."""

    def __init__(
        self,
        stream: IO[bytes],
        rulebook: Rulebook,
        encoding: str | None = None,
        memory: Memory | None = None,
        intake: Intake | None = None,
    ) -> None:
        self.stream, self.rulebook, self.encoding = stream, rulebook, encoding
        self.memory = memory or Memory()
        """What earlier files left. After `check`, what this one leaves; the one given is kept."""
        self._memory_before, self._intake = self.memory.encode(), intake
        self.format = formats.recognise(stream, encoding)
        self.provides: frozenset[Need] = self.format.provides
        self.series: set[str] = set()
        self.accounts: set[str] = set()
        self.timed = False
        """The check found a row for the clock to start from."""
        self.rows = 0
        self.after_until = 0
        """Rows of an order file that were read but not run."""
        self.contents = Contents()
        self._spool: Spool[Any] | None = None
        self._checked: list[tuple[int, int]] = []
        """Each batch's number in the spool, and the rows read by its end."""
        self._totals = 0, 0
        self._last_time = 0

    @property
    def matched(self) -> bool:
        """By its venue: it gives `events`, and otherwise `commands`."""
        return self.format.read is not None

    def check(self, row_count: RowCount, each_batch: Callable[[], None] = lambda: None) -> None:
        """Read every row, and raise FileFault if the file is refused. `events` needs this.

        What was read is kept, so the file is not read again, and may change or go.
        """
        read, self._checked = self.format.read, []
        self._spool = spool = Spool[Any](_ANY_EVENT if read else _ANY_COMMAND)
        self.contents, reading = Contents(), self._reading(row_count, each_batch)
        rows = read(self.stream, reading) if read else self._orders(row_count)
        for batch in _batches(rows):
            self.timed = True
            if read:
                self.contents.add(batch)
            if not row_count.refused:
                self._checked.append((spool.add(batch), row_count.rows))
            each_batch()
        if read:
            self.memory = reading.memory
            self.series, self.accounts = set(self.contents.steps), self.contents.accounts - {""}
            if not self.accounts:
                self.provides -= {"accounts"}
        self.rows = row_count.rows
        self._totals = row_count.rows, row_count.skipped
        row_count.close()

    def commands(self, row_count: RowCount, until: int | None = None) -> Iterator[list[Command]]:
        """With the rulebook before them and the close after.

        Unless the file was checked, it is read now, and FileFault may come at any point.
        """
        last = None
        batches = self.kept(row_count) if self._spool else _batches(self._orders(row_count))
        for batch in batches:
            if last is None:
                start = span.start(self.rulebook, batch[0].time, _series(batch[0]))
                yield opening_commands(self.rulebook, min(start, until or start))
            last, read = batch[-1], len(batch)
            if until is not None and last.time > until:
                batch = [command for command in batch if command.time <= until]
                self.after_until += read - len(batch)
            if batch and not row_count.refused:
                yield batch
        row_count.close()
        if last is not None:
            yield [Clock(self._close(last) if until is None else until)]

    def events(self, row_count: RowCount, until: int | None = None) -> Iterator[list[Event]]:
        if self.matched and self.timed:
            read = chain.from_iterable(self.kept(row_count))
            yield from _batches(Relay(Symbols(self.rulebook, self.contents)).run(read, until))

    def kept(self, row_count: RowCount) -> Iterator[list[Any]]:
        """What the check read. `row_count` shows how far it has come."""
        assert self._spool is not None
        for number, row_count.rows in self._checked:
            yield self._spool.get(number)
        row_count.rows, row_count.skipped = self._totals

    def _orders(self, row_count: RowCount) -> Iterator[Command]:
        orders = OrderFile(self.stream, self.rulebook, row_count, self.encoding)
        if "account" not in orders.table.columns:
            self.provides -= {"accounts"}

        def finish() -> Iterator[Command]:
            self.series, self.accounts = orders.series, orders.accounts
            self._last_time = orders.last_time
            yield from ()

        return chain(new_orders(orders, self._intake), finish())

    def peek_first_time(self) -> int | None:
        row_count, read = RowCount(lenient=True), self.format.read
        rows = read(self.stream, self._reading(row_count)) if read else self._orders(row_count)
        return next((row.time for row in rows), None)

    def coverage(self) -> Coverage:
        """What the rules could not judge. Ask once the file has been read."""
        if self.matched:
            return of_venue(self.provides, Symbols(self.rulebook, self.contents))
        return of_orders(self.provides, self.rulebook, self.series, self._last_time)

    def _reading(self, row_count: RowCount, progress: Callable[[], None] = lambda: None) -> Reading:
        memory = Memory.decode(self._memory_before)
        return Reading(
            row_count, self.rulebook, self.encoding, memory, intake=self._intake, progress=progress
        )

    def _close(self, last: Command) -> int:
        # A maker's day is judged whole, though nobody may have traded its product.
        makers = self.rulebook.on(to_date(last.time)).makers
        concerned = {*self.series, *(maker.product for maker in makers)}
        return span.close(self.rulebook, last.time, _series(last), concerned)


def new_orders(orders: Iterable[Command], intake: Intake | None) -> Iterator[Command]:
    if intake is None:
        return iter(orders)
    return (command for command in orders if intake.admits(command.time, _key(command)))


def _key(command: Command) -> tuple[object, ...]:
    price = getattr(command, "price", None)
    return (
        command.__struct_config__.tag,
        *[getattr(command, name, None) for name in ("series", "order_id", "account", "side")],
        None if price is None else float(price),
        str(getattr(command, "quantity", "")),
    )


def _series(command: Command) -> str:
    return str(getattr(command, "series", ""))


def _batches(items: Iterator[Item]) -> Iterator[list[Item]]:
    return iter(lambda: list(islice(items, BATCH)), [])
