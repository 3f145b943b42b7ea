"""Rebuilds a feed from its journal, and compares the result with what is stored."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import chain
from typing import Any

from django.db import connection, transaction
from django.db.models import Model, Q

from engine.clock import DAY, NEVER, at, isoformat
from engine.exchange import Exchange
from surveillance.alerts.models import Alert
from surveillance.alerts.store import RULE_FIELDS, apply
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import Feed, Partition
from surveillance.journal.reader import Place, command_batches, event_batches
from surveillance.pipeline import stores
from surveillance.pipeline.catch_up import new_runner
from surveillance.pipeline.models import Cursor
from surveillance.rules.runtime.routing import Router
from surveillance.rules.runtime.runner import findings_of

_RAISED_FIELDS = ("rule", "subject", "series", "account", "participant", "time", "position")
_RECORDS_AT_ONCE = 20_000


@dataclass
class Verdict:
    commands: int = 0
    events: int = 0
    alerts: int = 0
    rows: int = 0
    unread: int = 0
    """Events that the rules had not reached, so that there was nothing stored to compare."""
    problems: list[str] = field(default_factory=list)


def verify(feed: Feed, day: date | None = None) -> Verdict:
    """Changes nothing, and may run beside a live market.

    Books and positions carry overnight, so even for one `day` the journal is read from its start.
    """
    verdict = Verdict()
    span = range(at(day), at(day) + DAY) if day else range(NEVER)
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        feed = Feed.objects.get(pk=feed.pk)
        partitions = list(feed.partitions.select_related("feed").order_by("family"))
        try:
            _match_again(feed, partitions, span, verdict)
        except JournalDamaged as error:
            verdict.problems.append(f"{error}.")
        scratch = Feed.objects.create(kind=Feed.Kind.IMPORT, name="Verification")
        for partition in partitions:
            twin = Partition.objects.create(feed=scratch, family=partition.family)
            try:
                _judge_again(partition, twin, day, span, verdict)
            except JournalDamaged as error:
                verdict.problems.append(f"{error}.")
        transaction.set_rollback(True)
    verdict.problems = list(dict.fromkeys(verdict.problems))
    return verdict


def _match_again(feed: Feed, partitions: list[Partition], span: range, verdict: Verdict) -> None:
    """The commands must give the journal's events. Another venue's feed has no commands."""
    exchange, router = Exchange(), Router()
    written = {
        each.family: chain.from_iterable(event_batches(each, Place())) for each in partitions
    }
    differing: set[str] = set()
    for commands in command_batches(feed, Place()):
        if commands[0].time >= span.stop:
            break
        verdict.commands += sum(command.time in span for command in commands)
        events = [event for command in commands for event in exchange.submit(command)]
        for family, share in router.route(events).items():
            journalled = written.get(family, iter(()))
            for event in share:
                if next(journalled, None) != event and family not in differing:
                    differing.add(family)
                    verdict.problems.append(
                        f"{family or 'Exchange'}: from {isoformat(event.time)} the journal's "
                        "events are not those that its commands give."
                    )


def _judge_again(
    partition: Partition, twin: Partition, day: date | None, span: range, verdict: Verdict
) -> None:
    cursor = Cursor.objects.filter(partition=partition).first() or Cursor()
    runner, place = new_runner(partition), Place()
    alerts: dict[str, Alert] = {}
    records: list[Any] = []
    for events in event_batches(partition, place):
        if events[0].time >= span.stop:
            break
        within = sum(event.time in span for event in events)
        verdict.events += within
        if place.batch > cursor.batch:
            verdict.unread += within
            continue
        outputs = runner.feed(events).values()
        for finding in findings_of(outputs):
            alerts[finding.episode] = apply(partition, alerts.get(finding.episode), finding)
        records += chain.from_iterable(output.records for output in outputs)
        if len(records) >= _RECORDS_AT_ONCE:
            stores.store_records(twin, records)
            records = []
    stores.store_records(twin, records)

    for name, failure in runner.failures.items():
        verdict.problems.append(f"{partition}: the rule {name} fails ({failure.error}).")
    to_the_end = runner.view.position == cursor.position
    _compare_alerts(partition, alerts, span, to_the_end, verdict)
    for model in stores.DERIVED:
        within_day = _within(model, day, span)
        if to_the_end or within_day:
            verdict.problems += _compare_rows(model, partition, twin, within_day, verdict)


def _compare_alerts(
    partition: Partition, rebuilt: dict[str, Alert], span: range, to_the_end: bool, verdict: Verdict
) -> None:
    expected = {episode: alert for episode, alert in rebuilt.items() if alert.time in span}
    for alert in Alert.objects.filter(partition=partition, time__range=(span.start, span.stop - 1)):
        verdict.alerts += 1
        twin = expected.pop(alert.episode, None)
        if twin is None:
            verdict.problems.append(f"{alert} is stored, but the journal does not raise it.")
            continue
        # One still open where the rebuild stopped has moved on since.
        settled = RULE_FIELDS if to_the_end or not twin.active else ()
        names = [n for n in (*_RAISED_FIELDS, *settled) if getattr(alert, n) != getattr(twin, n)]
        if names:
            verdict.problems.append(f"{alert} differs from the journal in: {', '.join(names)}.")
    verdict.problems += [
        f"{partition}: the journal raises {alert.rule} on {alert.subject} at "
        f"{isoformat(alert.time)}, but no such alert is stored."
        for alert in expected.values()
    ]


def _within(model: type[Model], day: date | None, span: range) -> Q:
    """The day's rows; nothing to filter by for a table of running totals."""
    names = {column.name for column in model._meta.concrete_fields}
    if day and "day" in names:
        return Q(day=day)
    if day and "time" in names:
        return Q(time__gte=span.start, time__lt=span.stop)
    return Q()


def _compare_rows(
    model: type[Model], partition: Partition, twin: Partition, within: Q, verdict: Verdict
) -> Iterator[str]:
    columns = [
        column.name
        for column in model._meta.concrete_fields
        if not column.primary_key and not column.is_relation
    ]
    stored, rebuilt = (
        model._default_manager.filter(within, partition=each).order_by().values(*columns)
        for each in (partition, twin)
    )
    count = stored.count()
    verdict.rows += count
    what = f"{partition}, {model._meta.verbose_name_plural}"
    strays, missing = stored.difference(rebuilt), rebuilt.difference(stored)
    for rows, verb in ((strays, "stored but not in the journal"), (missing, "not stored")):
        if example := list(rows[:1]):
            figures = ", ".join(f"{name} {str(value)[:40]}" for name, value in example[0].items())
            yield f"{what}: {rows.count():,} {verb}, such as: {figures}."
    if count != rebuilt.count():
        yield f"{what}: {count:,} are stored, and the journal gives {rebuilt.count():,}."
