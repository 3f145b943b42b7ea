"""The order file: an action is a command's tag, and its columns are the command's fields."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import chain, compress, repeat
from operator import is_
from types import NoneType, UnionType
from typing import IO, Any, Literal, Union, get_args, get_origin

from msgspec.structs import FieldInfo, fields

from engine.commands import ACTIONS, Activate, Amend, Cancel, Command, Inactivate
from engine.rulebook.revisions import Rulebook
from surveillance.readers import maximums, values
from surveillance.readers.row_count import RowCount, RowFault
from surveillance.readers.table import Block, Layout, Table, squash
from surveillance.readers.times import Times, out_of_order
from surveillance.readers.values import Codes, Numbers, Remembered

LAYOUT = Layout(
    required=("time", "action"),
    optional={"date", *(name for kind in ACTIONS.values() for name in kind.__struct_fields__)},
    aliases={
        "timestamp": "time",
        "date_time": "time",
        "qty": "quantity",
        "symbol": "series",
        "b/s": "side",
        "buy/sell": "side",
        "time_in_force": "validity",
        "good_till_date": "good_till",
        "expire_date": "good_till",
    },
)

_ACTIONS = {squash(action): kind for action, kind in ACTIONS.items()}
_NAMED_BY_ID = (Amend, Cancel, Inactivate, Activate)

_Reader = Callable[[str], Any]


class OrderFile:
    """Iterate once, for the commands. Whether a command is allowed is for the engine to say."""

    def __init__(
        self,
        stream: IO[bytes],
        rulebook: Rulebook,
        row_count: RowCount,
        encoding: str | None = None,
    ) -> None:
        self.table = Table(stream, LAYOUT, row_count, encoding)
        self.table.remark_on_unused()
        self._times, self._numbers = Times(row_count), Numbers(self.table.delimiter)
        self._listed = _known(rulebook, "accounts")
        self._accounts = Codes(self._listed)
        self._participants = Codes(_known(rulebook, "participants"))
        self._small_roots = [root for root in _known(rulebook, "products") if not root.isupper()]
        self._series = Remembered(self._read_series)
        self._kinds, self.last_time = Remembered(_kind), 0
        self._account_cells = Remembered(self._read_account)
        self._plans = {kind: self._plan(kind) for kind in ACTIONS.values()}

    @property
    def series(self) -> set[str]:
        """Those that the rows so far have named."""
        return set(self._series.values()) - {""}

    @property
    def accounts(self) -> set[str]:
        return set(self._accounts.values()) - {""}

    def __iter__(self) -> Iterator[Command]:
        return chain.from_iterable(map(self._read, self.table.blocks()))

    def _read(self, block: Block) -> list[Command]:
        try:
            commands = self._by_column(block)
        except RowFault:
            commands = list(self._by_row(block))
        self.last_time = commands[-1].time if commands else self.last_time
        return commands

    def _by_column(self, block: Block) -> list[Command]:
        """What `_by_row` gives if no row is bad. No Python runs for a cell that was seen before."""
        columns, index = block.columns, self.table.index
        clocks = columns[index("time")]
        if "date" in self.table.columns:
            clocks = list(map(self._joined, columns[index("date")], clocks))
        times = self._times.read_all(clocks)
        first = self.last_time or times[0]
        if times[0] < first or times[-1] - first > maximums.GAP or times != sorted(times):
            raise RowFault("", "Some row is out of time order")
        kinds = list(map(self._kinds.__getitem__, columns[index("action")]))
        makers = {}
        for kind in set(kinds):
            chosen = list(map(is_, kinds, repeat(kind)))
            cells: list[Iterable[Any]] = []
            for at, read in self._plans[kind]:
                if at == len(columns):
                    cells.append(repeat(read("")))
                else:
                    plain = read == self._read_id and "." not in "".join(columns[at])
                    cells.append(map(str.strip if plain else read, compress(columns[at], chosen)))
            makers[kind] = map(kind, compress(times, chosen), *cells)
        return list(map(next, map(makers.__getitem__, kinds)))

    def _by_row(self, block: Block) -> Iterator[Command]:
        at_time, at_date, at_action = map(self.table.index, ("time", "date", "action"))
        previous = self.last_time
        for line, cells in block.rows():
            try:
                time = self._times.read(self._joined(cells[at_date], cells[at_time]))
                kind = self._kinds[cells[at_action]]
                command = kind(time, *[read(cells[index]) for index, read in self._plans[kind]])
                if previous and not 0 <= time - previous <= maximums.GAP:
                    raise out_of_order(time, previous)
            except RowFault as fault:
                self.table.row_count.fault(line, fault)
                continue
            previous = time
            yield command

    def _joined(self, day: str, clock: str) -> str:
        """A time that has its own date needs no other; a spreadsheet's date has a midnight."""
        if not day.strip() or len(clock.partition(":")[0].strip()) > len("HHMMSS.fff"):
            return clock
        day = day.strip().removesuffix("00:00:00").rstrip("T ")
        return f"{day} {clock.strip()}"

    def _plan(self, kind: type[Command]) -> list[tuple[int, _Reader]]:
        return [(self.table.index(f.name), self._reader(kind, f)) for f in fields(kind)[1:]]

    def _reader(self, kind: type[Command], field: FieldInfo) -> _Reader:
        name, action = field.name, kind.__struct_config__.tag
        union = get_origin(field.type) in (Union, UnionType)
        options = get_args(field.type) if union else (field.type,)
        needed = field.required and NoneType not in options
        blank = None if field.required else field.default
        spare = name == "account" or (name == "series" and kind in _NAMED_BY_ID)
        if needed and not spare and name not in self.table.columns:
            return partial(_lacking, f"The action {action} needs a column {name}")
        if options[0] is str:
            return self._text_reader(name, blank is None and not needed)
        read = self._value_reader(name, options[0])

        def read_or_blank(cell: str) -> Any:
            if not values.is_blank(cell):
                return read(cell)
            if needed:
                raise RowFault(cell, f"The action {action} needs a {name}")
            return blank

        return Remembered(read_or_blank).__getitem__

    def _text_reader(self, name: str, optional: bool) -> _Reader:
        if name in ("account", "counterparty"):
            return self._account_cells.__getitem__
        if name == "participant":
            return self._participants.__getitem__
        if name == "series":
            return self._series.__getitem__
        if name == "order_id" and not optional:
            return self._read_id
        return (lambda cell: cell.strip() or None) if optional else str.strip

    def _value_reader(self, name: str, kind: Any) -> _Reader:
        if get_origin(kind) is Literal:
            return partial(values.choice, name, choices=get_args(kind))
        readers: dict[type, Callable[[str, str], Any]] = {
            Decimal: self._numbers.decimal,
            int: self._numbers.whole,
            date: self._times.day,
        }
        return partial(readers[kind], name)

    def _read_id(self, cell: str) -> str:
        return values.as_typed(cell, self.table.row_count)

    def _read_account(self, cell: str) -> str:
        return self._accounts[cell if cell.strip() in self._listed else self._read_id(cell)]

    def _read_series(self, cell: str) -> str:
        code = values.tidy(cell)
        return code if code.startswith(tuple(self._small_roots)) else code.upper()


def _kind(cell: str) -> type[Command]:
    if kind := _ACTIONS.get(squash(cell)):
        return kind
    raise RowFault(cell, "The action is not new, amend, cancel or another that is known")


def _lacking(reason: str, cell: str) -> None:
    raise RowFault("", reason)


def _known(rulebook: Rulebook, table: str) -> set[str]:
    """The codes that the rulebook has on any day."""
    codes = {code for revision in rulebook.revisions for code in revision.changes.get(table, ())}
    if table == "accounts":
        for revision in rulebook.revisions:
            rows = (*revision.changes.get("makers", ()), *revision.changes.get("positions", ()))
            codes.update(row["account"] for row in rows if "account" in row)
    return codes
