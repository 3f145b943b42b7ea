"""Stores the position ledger's records."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import msgspec
from django.db import connection
from django.db.models import F, Model

from surveillance.journal.models import Partition
from surveillance.positions.models import Adjustment, Close, Contract, LimitSheet, Position
from surveillance.rules.positions.ledger import Adjusted, Held, LimitsInForce, Regrouped, Specified

RECORDS = (Adjusted, Held, LimitsInForce, Regrouped, Specified)
MODELS = (Adjustment, Close, Contract, LimitSheet, Position)


def store_positions(partition: Partition, records: list[Any]) -> None:
    rows: dict[type, list[dict[str, Any]]] = defaultdict(list)
    for record in records:
        rows[type(record)].append(record._asdict())
    _regroup(partition, {row["account"]: row["holder"] for row in rows[Regrouped]})
    _upsert(Contract, partition, ("series", "month"), rows[Specified])
    _upsert(Close, partition, ("series", "account", "client", "trade_date"), rows[Held])
    _upsert(Position, partition, ("series", "month", "account", "client"), rows[Held])
    sheets = [
        row | {"format": LimitSheet.FORMAT, "payload": msgspec.json.encode(row["limits"]).decode()}
        for row in rows[LimitsInForce]
    ]
    _upsert(LimitSheet, partition, ("day",), sheets)
    Adjustment.objects.bulk_create(
        (Adjustment(partition=partition, **row) for row in rows[Adjusted]), batch_size=2000
    )
    for row in rows[Specified]:
        if row["expired"]:
            ended = Position.objects.filter(series=row["series"], month=row["month"])
            ended.filter(partition=partition).update(expired=True)


def _regroup(partition: Partition, holders: dict[str, str]) -> None:
    """Accounts that are still stored as their own holders join the holders that they now have."""
    apart = Position.objects.filter(partition=partition, expired=False, holder=F("account"))
    for account in set(apart.filter(account__in=holders).values_list("account", flat=True)):
        for model in (Position, Close):
            own = model.objects.filter(partition=partition, account=account, holder=account)
            own.update(holder=holders[account])


def _upsert(
    model: type[Model],
    partition: Partition,
    key: tuple[str, ...],
    rows: Iterable[Mapping[str, Any]],
) -> None:
    """The last row of each key, in one statement: this runs for every batch with a trade."""
    last = list({tuple(row[name] for name in key): row for row in rows}.values())
    if not last:
        return
    quote = connection.ops.quote_name
    names = [field.name for field in model._meta.fields if field.name in last[0]]
    table, columns = model._meta.db_table, [quote(name) for name in names]
    # One JSON text is many times quicker to send than an array for each column.
    values = msgspec.json.encode([{name: row[name] for name in names} for row in last]).decode()
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} (partition_id, {', '.join(columns)}) "
            f"SELECT %s, {', '.join(columns)} FROM json_populate_recordset(NULL::{table}, %s) "
            f"ON CONFLICT (partition_id, {', '.join(key)}) "
            f"DO UPDATE SET {', '.join(f'{column} = excluded.{column}' for column in columns)}",
            [partition.pk, values],
        )
