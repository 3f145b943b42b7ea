"""Stores the position ledger's records."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import msgspec
from django.db import connection
from django.db.models import Model

from surveillance.journal.models import Partition
from surveillance.positions.models import Adjustment, Close, Contract, LimitSheet, Position
from surveillance.rules.positions.ledger import Adjusted, Held, LimitsInForce, Specified

RECORDS = (Adjusted, Held, LimitsInForce, Specified)
MODELS = (Adjustment, Close, Contract, LimitSheet, Position)


def store_positions(partition: Partition, records: list[Any]) -> None:
    rows: dict[type, list[dict[str, Any]]] = defaultdict(list)
    for record in records:
        rows[type(record)].append(record._asdict())
    _upsert(Contract, partition, ("series", "month"), rows[Specified])
    _upsert(Close, partition, ("series", "account", "trade_date"), rows[Held])
    _upsert(Position, partition, ("series", "month", "account"), rows[Held])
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
