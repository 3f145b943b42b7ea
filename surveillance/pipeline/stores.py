"""Where each kind of record goes."""

from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import Model

from surveillance.journal.models import Partition

STORES: dict[type, Callable[[Partition, list[Any]], None]] = {}
"""Each is given a run of records, in order, exactly once, in the transaction of the cursor."""

DERIVED: tuple[type[Model], ...] = ()
"""Every table that the stores fill. Each has a `partition`, and `verify` compares its rows."""


def store_records(partition: Partition, records: Iterable[Any]) -> None:
    by_store: dict[Callable[[Partition, list[Any]], None], list[Any]] = {}
    for record in records:
        by_store.setdefault(STORES[type(record)], []).append(record)
    for store, share in by_store.items():
        store(partition, share)
