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
    fields = [field for field in model._meta.fields if field.name in last[0]]
    columns = [quote(field.name) for field in fields]
    arrays = ", ".join(f"%s::{field.db_type(connection)}[]" for field in fields)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {model._meta.db_table} (partition_id, {', '.join(columns)}) "
            f"SELECT %s, * FROM unnest({arrays}) ON CONFLICT (partition_id, {', '.join(key)}) "
            f"DO UPDATE SET {', '.join(f'{column} = excluded.{column}' for column in columns)}",
            [partition.pk, *([row[field.name] for row in last] for field in fields)],
        )
