"""Where each kind of record goes."""

from collections.abc import Callable, Iterable
from typing import Any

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

DERIVED: tuple[type[Model], ...] = (
    Trade,
    Series,
    Limits,
    Snapshot,
    Roster,
    Notice,
    *positions.MODELS,
    maker_models.Day,
    maker_models.Gap,
    maker_models.Request,
)
"""Every table that the stores fill. Each has a `partition`, and `verify` compares its rows."""


def store_records(partition: Partition, records: Iterable[Any]) -> None:
    by_store: dict[Callable[[Partition, list[Any]], None], list[Any]] = {}
    for record in records:
        by_store.setdefault(STORES[type(record)], []).append(record)
    for store, share in by_store.items():
        store(partition, share)
