"""Databento's market-by-order records as events, whichever encoding they came in."""

from collections.abc import Iterable, Iterator

from databento_dbn import F_BAD_TS_RECV, F_MAYBE_BAD_BOOK, F_SNAPSHOT, F_TOB, UNDEF_ORDER_SIZE
from msgspec import Struct

from engine.clock import HOUR, SECOND
from engine.commands import Side
from engine.events import Accepted, Amended, BookCleared, Cancelled, Event, Traded
from surveillance.readers import maximums, row_warnings
from surveillance.readers.ordering import in_time_order
from surveillance.readers.reading import Reading
from surveillance.readers.row_count import RowFault
from surveillance.readers.times import check_time, out_of_order

_SLIGHTLY = SECOND
_SIDES: dict[str, Side | None] = {"B": "buy", "A": "sell", "N": None}
_ACTIONS = {
    "A": "add", "C": "cancel", "M": "modify", "R": "clear", "T": "trade", "F": "fill", "N": "none",
}  # fmt: skip


class Record(Struct, array_like=True, gc=False):
    line: int
    received: int
    """Files are sorted by this."""
    time: int
    symbol: str
    action: str
    side: str
    price: int | None
    size: int
    order_id: str
    flags: int


def events(records: Iterable[Record], reading: Reading) -> Iterator[Event]:
    books, intake = _Books(reading), reading.intake
    for record in in_time_order(_checked(records, reading), Record, reading.progress):
        if not intake or intake.admits(record.received, _key(record)):
            yield from books.take(record)
    yield from books.release()


def _key(record: Record) -> tuple[object, ...]:
    return record.symbol, record.action, record.side, record.price, record.size, record.order_id


def _checked(records: Iterable[Record], reading: Reading) -> Iterator[tuple[int, Record]]:
    """Each with its place in time. A feed's channels may cross, but a symbol keeps its order."""
    row_count, latest = reading.row_count, 0
    places: dict[str, int] = {}
    for record in records:
        try:
            received = _check(record)
            previous = latest or reading.memory.now
            back = latest - received >= _SLIGHTLY
            if (back and not record.flags & F_BAD_TS_RECV) or (
                previous and received - previous > maximums.GAP
            ):
                raise out_of_order(received, previous)
        except RowFault as fault:
            row_count.fault(record.line, fault)
            continue
        row_count.counts[_ACTIONS[record.action]] += 1
        latest = max(latest, received)
        place = latest if record.flags & F_BAD_TS_RECV else received
        places[record.symbol] = place = max(place, places.get(record.symbol, 0))
        yield place, record


def _check(record: Record) -> int:
    action, received = record.action, check_time(record.received)
    if action not in _ACTIONS:
        raise RowFault(action, "The action is not A, C, M, R, T, F or N")
    if record.side not in _SIDES or (action in "AM" and record.side == "N"):
        raise RowFault(record.side, "The side is not A or B")
    if action in "ACMT" and not 0 <= record.size < UNDEF_ORDER_SIZE:
        raise RowFault(str(record.size), "The size is negative or undefined")
    priced = record.price is not None and (record.size or action == "M")
    if action in "AMT" and not priced and (action == "T" or not record.flags & F_TOB):
        raise RowFault(action, "The record has no price or no size")
    return received


class _Books:
    """A trade and its fills leave the book alone: the cancel or modify after them changes it."""

    def __init__(self, reading: Reading) -> None:
        self._row_count, self._memory = reading.row_count, reading.memory
        self._orders = reading.memory.books
        self._trade: Traded | None = None
        self._filled: set[str] = set()

    def take(self, record: Record) -> list[Event]:
        # The venue's own time is the true one, but a snapshot repeats each order's first.
        believable = abs(record.time - record.received) < HOUR
        time = record.time if believable and not record.flags & F_SNAPSHOT else record.received
        self._memory.now = max(self._memory.now, time)
        if record.flags & F_MAYBE_BAD_BOOK:
            self._row_count.warnings[row_warnings.FEED_GAP] += 1
        if record.action == "F":
            self._fill(record)
            return []
        found = self.release()
        if record.action == "T":
            self._hold(record)
        elif record.action == "R":
            self._orders.pop(record.symbol, None)
            found.append(BookCleared(self._memory.now, record.symbol))
        elif record.action != "N":
            found += self._change(record)
        return found

    def release(self) -> list[Event]:
        trade, self._trade = self._trade, None
        return [trade] if trade else []

    def _hold(self, record: Record) -> None:
        """Until its fills have come, as one of them may name the resting order."""
        self._memory.trades += 1
        self._filled.clear()
        side = _SIDES[record.side]
        order_id = record.order_id if record.order_id != "0" else None
        self._trade = Traded(
            self._memory.now, record.symbol, self._memory.trades, record.price or 0, record.size,
            order_id if side == "buy" else None, order_id if side == "sell" else None, "", "",
            side, moves_book=False,
        )  # fmt: skip

    def _fill(self, record: Record) -> None:
        self._filled.add(record.order_id)
        trade = self._trade
        if trade and (trade.series, trade.quantity) == (record.symbol, record.size):
            if record.side == "B":
                trade.buy_order = trade.buy_order or record.order_id
            elif record.side == "A":
                trade.sell_order = trade.sell_order or record.order_id

    def _change(self, record: Record) -> list[Event]:
        now, symbol, size, side = self._memory.now, record.symbol, record.size, _SIDES[record.side]
        order_id = f"best {side}" if record.flags & F_TOB else record.order_id
        orders = self._orders.setdefault(symbol, {})
        old = orders.pop(order_id, None)
        price = record.price
        if old is None and record.action != "A":
            self._row_count.warnings[row_warnings.UNSEEN] += 1
        if record.action == "C":
            side, price, size = (old[0], old[1], old[2] - size) if old else (None, None, 0)
        found: list[Event] = []
        stays = side is not None and price is not None and size > 0
        if old and (not stays or old[0] != side or record.action == "A"):
            reason = "Filled" if order_id in self._filled else ""
            found.append(Cancelled(now, symbol, order_id, "", old[2], reason=reason))
            old = None
        self._filled.discard(order_id)
        if side is not None and price is not None and stays:
            orders[order_id] = (side, price, size)
            if old:
                keeps_priority = price == old[1] and size <= old[2]
                found.append(Amended(now, symbol, order_id, "", side, price, size, keeps_priority))
            else:
                found.append(Accepted(now, symbol, order_id, "", side, price, size))
        return found
