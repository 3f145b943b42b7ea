"""Journal entries as rows that people can read: prices for ticks, and words for names."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from engine import events
from engine.clock import isoformat
from surveillance.evidence.extract import Seal, SealedEvent
from surveillance.markets.models import Trade
from surveillance.screen.downloads import Cell
from surveillance.screen.formats import words

Row = tuple[Cell, ...]

_PLACE = ("Feed", "Family", "Event", "Batch", "Time", "Series", "What")
ORDERS = (*_PLACE, "Order", "Account", "Side", "Price", "Quantity", "Details")
TRADES = (
    *_PLACE, "Trade", "Price", "Quantity", "Buy order", "Buy account", "Sell order",
    "Sell account", "Incoming side", "Reason",
)  # fmt: skip
EVENTS = (*_PLACE, "Details")
BATCHES = ("Feed", "Family", "Batch", "First event", "Last event", "Previous digest", "Digest")

_OF_ORDERS = (
    events.Accepted, events.Amended, events.Converted, events.Cancelled, events.Inactivated,
    events.Rejected, events.CombinationFilled,
)  # fmt: skip
_OF_TRADES = (events.Traded, events.TradeStruck)
_ORDER_COLUMNS = ("order_id", "account", "side", "price", "quantity")
_IN_TICKS = ("price", "reference", "lower", "upper")
_TIMES = ("until", "matches_at")
_NAMES = ("side", "phase", "access", "signal", "topic")
_VALIDITIES = {
    "day": "day",
    "fak": "fill and kill",
    "fok": "fill or kill",
    "gtd": "good till date",
    "gte": "good till expiry",
}
_TITLES = {
    events.VcmTriggered: "VCM triggered",
    events.CoolingOffEnded: "Cooling-off ended",
    events.Revised: "Parameters changed",
}


def orders(entries: Iterable[SealedEvent]) -> Iterator[Row]:
    for entry in entries:
        if isinstance(entry.event, _OF_ORDERS):
            columns = (_value(entry, name) for name in _ORDER_COLUMNS)
            yield (*_place(entry), _title(entry), *columns, _details(entry, _ORDER_COLUMNS))


def trades(entries: Iterable[SealedEvent]) -> Iterator[Row]:
    for entry in entries:
        event = entry.event
        if isinstance(event, events.TradeStruck):
            trade, what, reason = event.trade, "Struck out", event.reason
        elif isinstance(event, events.Traded):
            trade, what, reason = event, str(Trade.Kind(event.kind).label), ""
        else:
            continue
        yield (
            *_place(entry), what, trade.trade_id, _price(entry, trade.price), trade.quantity,
            trade.buy_order, trade.buy_account, trade.sell_order, trade.sell_account,
            words(trade.aggressor or ""), reason,
        )  # fmt: skip


def others(entries: Iterable[SealedEvent]) -> Iterator[Row]:
    for entry in entries:
        if not isinstance(entry.event, _OF_ORDERS + _OF_TRADES):
            yield (*_place(entry), _title(entry), _details(entry))


def batches(entries: Iterable[SealedEvent]) -> Iterator[Row]:
    for seal in dict.fromkeys(entry.seal for entry in entries):
        span = seal.batch, seal.first_position, seal.last_position
        yield (*_partition(seal), *span, seal.previous.hex(), seal.digest.hex())


def _partition(seal: Seal) -> Row:
    return seal.partition.feed_id, str(seal.partition)


def _place(entry: SealedEvent) -> Row:
    when, series = isoformat(entry.event.time), getattr(entry.event, "series", "")
    return (*_partition(entry.seal), entry.position, entry.seal.batch, when, series)


def _title(entry: SealedEvent) -> str:
    return _TITLES.get(type(entry.event)) or words(entry.event.__struct_config__.tag)


def _price(entry: SealedEvent, ticks: int) -> Decimal | str:
    return f"{ticks} ticks" if entry.tick is None else ticks * entry.tick


def _value(entry: SealedEvent, name: str) -> Cell:
    value = getattr(entry.event, name, None)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) and name in _IN_TICKS:
        return _price(entry, value)
    if isinstance(value, int) and name in _TIMES:
        return isoformat(value)
    if value and name == "validity":
        return _VALIDITIES[value]
    if isinstance(value, tuple):
        return ", ".join(map(str, value))
    return words(value) if value and name in _NAMES else value


def _details(entry: SealedEvent, shown: tuple[str, ...] = ()) -> str:
    event = entry.event
    if isinstance(event, events.Revised):
        return f"Version: {event.revision.number}"
    left_out = ("time", "series", "session", *shown)
    values = {name: _value(entry, name) for name in event.__struct_fields__ if name not in left_out}
    return "; ".join(
        f"{words(name.removesuffix('_id'))}: {value}"
        for name, value in values.items()
        if value not in (None, "")
    )
