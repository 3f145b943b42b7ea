"""Stores the rule's records."""

import msgspec

from surveillance.journal.models import Partition
from surveillance.makers.models import Day, Gap, Request
from surveillance.rules.makers import records

FORMAT = 1


def store(
    partition: Partition, batch: list[records.MakerDay | records.Gap | records.Request]
) -> None:
    days = {each.key: each for each in batch if isinstance(each, records.MakerDay)}
    requests = {each.key: each for each in batch if isinstance(each, records.Request)}
    Day.objects.bulk_create(
        [_day(partition, day) for day in days.values()],
        update_conflicts=True,
        unique_fields=["partition", "account", "product", "day"],
        update_fields=["format", "payload"],
    )
    Gap.objects.bulk_create(
        Gap(partition=partition, **msgspec.structs.asdict(each))
        for each in batch
        if isinstance(each, records.Gap)
    )
    Request.objects.bulk_create(
        [_request(partition, request) for request in requests.values()],
        update_conflicts=True,
        unique_fields=["partition", "day", "account", "position"],
        update_fields=["cause", "detail"],
    )


def _day(partition: Partition, day: records.MakerDay) -> Day:
    return Day(
        partition=partition,
        account=day.account,
        product=day.product,
        day=day.day,
        format=FORMAT,
        payload=msgspec.msgpack.encode(day),
    )


def _request(partition: Partition, request: records.Request) -> Request:
    return Request(
        partition=partition,
        account=request.account,
        product=request.product,
        day=request.day,
        series=request.series,
        start=request.time,
        position=request.position,
        cause=request.cause or "",
        detail=request.detail,
    )
