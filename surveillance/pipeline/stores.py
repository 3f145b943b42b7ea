"""Where each kind of record goes."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from django.db.models import Model

from surveillance.journal.models import Partition
from surveillance.makers import models as maker_models
from surveillance.makers import store as makers
from surveillance.markets import store as markets
from surveillance.markets.models import Limits, Notice, Roster, Series, Snapshot, Trade
from surveillance.positions import store as positions
from surveillance.rules.makers.records import Gap, MakerDay, Request
from surveillance.rules.recorders.board import BoardRecord
from surveillance.rules.recorders.replay import NoticeRecord, RosterRecord, SnapshotRecord
from surveillance.rules.recorders.trades import StrikeRecord, TradeRecord
from surveillance.rules.vcm.recorder import LimitsRecord

STORES: dict[type, Callable[[Partition, list[Any]], None]] = {
    TradeRecord: markets.store_trades,
    StrikeRecord: markets.store_trades,
    BoardRecord: markets.store_board,
    LimitsRecord: markets.store_limits,
    SnapshotRecord: markets.store_snapshots,
    RosterRecord: markets.store_rosters,
    NoticeRecord: markets.store_notices,
    **dict.fromkeys(positions.RECORDS, positions.store_positions),
    MakerDay: makers.store,
    Gap: makers.store,
    Request: makers.store,
}
"""Each is given a run of records, in order, exactly once, in the transaction of the cursor."""


class Derived(NamedTuple):
    rule: str
    """The name of the rule whose records fill it."""
    facts: tuple[str, ...] = ()
    """Columns that only copy or add up the events, and so are the same under every release."""


_TRADE = ("position", "time", "series", "trade_id", "price", "quantity", "struck")
_SIDES = ("buy_order", "sell_order", "buy_account", "sell_account")
DERIVED: dict[type[Model], Derived] = {
    Trade: Derived("trades", (*_TRADE, *_SIDES)),
    Series: Derived("board"),
    Limits: Derived("vcm_limits"),
    Snapshot: Derived("waypoints"),
    Roster: Derived("waypoints"),
    Notice: Derived("waypoints", ("position", "time", "topic", "subject")),
    **dict.fromkeys(positions.MODELS, Derived("position_ledger")),
    maker_models.Day: Derived("maker_obligations"),
    maker_models.Gap: Derived("maker_obligations"),
    maker_models.Request: Derived("maker_obligations"),
}
"""Every table that the stores fill. Each has a `partition`, and `verify` compares its rows."""


def store_records(partition: Partition, records: Iterable[Any]) -> None:
    by_store: dict[Callable[[Partition, list[Any]], None], list[Any]] = {}
    for record in records:
        by_store.setdefault(STORES[type(record)], []).append(record)
    for store, share in by_store.items():
        store(partition, share)
