"""Writes what the market's recorders emit. It runs in the pipeline's transaction."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import zstandard
from django.db import connection
from django.db.models import Model
from psycopg.types.json import Jsonb

from engine.events import Event, MarketMessage
from surveillance.journal import codec
from surveillance.journal.models import Partition
from surveillance.markets.models import Limits, Notice, Roster, Snapshot, Trade
from surveillance.rules.recorders.board import BoardRecord
from surveillance.rules.recorders.replay import (
    SNAPSHOT_FORMAT,
    NoticeRecord,
    RosterRecord,
    SnapshotRecord,
)
from surveillance.rules.recorders.trades import StrikeRecord, TradeRecord
from surveillance.rules.vcm.recorder import LimitsRecord

_UPSERT_SERIES = """
    INSERT INTO markets_series (partition_id, {columns}) VALUES (%s, {values})
    ON CONFLICT (partition_id, series) DO UPDATE SET {changes}
""".format(
    columns=", ".join(BoardRecord._fields),
    values=", ".join(["%s"] * len(BoardRecord._fields)),
    changes=", ".join(f"{name} = excluded.{name}" for name in BoardRecord._fields),
)


def store_trades(partition: Partition, records: list[TradeRecord | StrikeRecord]) -> None:
    trades = [record for record in records if isinstance(record, TradeRecord)]
    if trades:
        _copy(Trade, TradeRecord._fields, partition, trades)
    for strike in records:
        if isinstance(strike, StrikeRecord):
            trade = strike.trade
            Trade.objects.filter(
                partition=partition, series=trade.series, time=trade.time, trade_id=trade.trade_id
            ).filter(position__lt=strike.position, struck=False).update(
                struck=True, struck_at=strike.time, struck_reason=strike.reason
            )


def store_board(partition: Partition, records: list[BoardRecord]) -> None:
    latest = {record.series: record for record in records}
    rows: list[tuple[Any, ...]] = [
        (partition.pk, *(Jsonb(value) if isinstance(value, list) else value for value in record))
        for record in latest.values()
    ]
    with connection.cursor() as cursor:
        cursor.executemany(_UPSERT_SERIES, rows)


def store_limits(partition: Partition, records: list[LimitsRecord]) -> None:
    _copy(Limits, LimitsRecord._fields, partition, records)


def store_snapshots(partition: Partition, records: list[SnapshotRecord]) -> None:
    rows = [(*each[:-1], SNAPSHOT_FORMAT, zstandard.compress(each.books, 1)) for each in records]
    _copy(Snapshot, (*SnapshotRecord._fields[:-1], "format", "payload"), partition, rows)


def store_rosters(partition: Partition, records: list[RosterRecord]) -> None:
    Roster.objects.bulk_create(Roster(partition=partition, **each._asdict()) for each in records)


def store_notices(partition: Partition, records: list[NoticeRecord]) -> None:
    rows = [
        (place, event.time, *_heading(event), codec.FORMAT, codec.pack([event]))
        for place, event in records
    ]
    _copy(Notice, ("position", "time", "topic", "subject", "format", "payload"), partition, rows)


def _heading(event: Event) -> tuple[str, str]:
    if isinstance(event, MarketMessage):
        return event.topic, event.subject
    subject = getattr(event, "participant", "") or getattr(event, "account", "")
    return str(event.__struct_config__.tag), subject


def _copy(
    model: type[Model], names: tuple[str, ...], partition: Partition, rows: Iterable[Sequence[Any]]
) -> None:
    statement, types = _copy_statement(model, names)
    owner = partition.pk
    # Django does not wrap COPY, and the pipeline tells a lost database by Django's exceptions.
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(statement) as copy,
    ):
        copy.set_types(types)
        for row in rows:
            copy.write_row((owner, *row))


@cache
def _copy_statement(model: type[Model], names: tuple[str, ...]) -> tuple[str, list[str]]:
    by_name = {field.name: field for field in model._meta.fields}
    fields = [by_name[name] for name in ("partition", *names)]
    columns = ", ".join(f'"{field.column}"' for field in fields)
    statement = f"COPY {model._meta.db_table} ({columns}) FROM STDIN (FORMAT BINARY)"
    return statement, [str(field.db_type(connection)) for field in fields]
