"""Runs the rules over what a partition's journal has gained, and stores the results once."""

import logging
import time
from dataclasses import dataclass, field

from django.db import InterfaceError, OperationalError, transaction
from django.utils import timezone

from surveillance.alerts.store import store_findings
from surveillance.journal import checkpoints
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import Feed, Partition
from surveillance.journal.reader import Place, event_batches
from surveillance.pipeline.models import Cursor
from surveillance.pipeline.stores import store_records
from surveillance.rules import table
from surveillance.rules.base import Output
from surveillance.rules.runtime.runner import Runner, findings_of

TURN_SECONDS = 0.1
"""A partition with a backlog gives way this often, so that an import delays no live alert."""
CHECKPOINT_EVENTS = 250_000
CHECKPOINT_SECONDS = 600

# Written out, because composing a query takes the ORM longer than PostgreSQL takes to answer it.
_LOCK_CURSOR = "SELECT * FROM pipeline_cursor WHERE partition_id = %s FOR UPDATE"
_HEAD = "SELECT * FROM journal_partition WHERE id = %s"

log = logging.getLogger(__name__)


@dataclass
class _State:
    feed: Feed
    """For its kind, which never changes."""
    runner: Runner
    place: Place
    saved_position: int
    saved_at: float = field(default_factory=time.monotonic)


@dataclass
class _Owed(Output):
    through: int = 0
    """The last batch that it covers."""


# A partition's state is kept between tasks. It may lag the cursor, if another worker has had a
# turn or this one has restarted; the batches between are then read again and nothing is stored.
_states: dict[int, _State] = {}


def new_runner(partition: Partition) -> Runner:
    return Runner(partition.feed.provided, (*table.RULES, *table.RECORDERS))


def catch_up(partition_id: int, seconds: float = TURN_SECONDS) -> bool:
    """Take one turn, and say whether there is more to read. Twice or late is harmless."""
    # Out of the cache until the commit: a state that ran ahead of a failed one is never reused.
    kept = _states.pop(partition_id, None)
    with transaction.atomic():
        cursor = _lock(partition_id)
        if cursor is None:
            return False
        (partition,) = Partition.objects.raw(_HEAD, [partition_id])
        state = kept or _resume(partition)
        partition.feed = state.feed
        outputs, damage = _read(partition, cursor, state, time.monotonic() + seconds)
        if damage and kept and not outputs and damage != cursor.damage:
            return True  # The fault may be this state's, as after a restore. Try without it.
        _store(partition, cursor, state, outputs)
        if state.place.batch >= cursor.batch or damage:
            cursor.damage = damage
        cursor.save()
    _checkpoint(partition, cursor, state)
    _states[partition_id] = state
    return not damage and state.place.batch < partition.batches


def forget(keep: set[int]) -> None:
    """Free the state of every other partition."""
    for partition_id in _states.keys() - keep:
        del _states[partition_id]


def _lock(partition_id: int) -> Cursor | None:
    for cursor in Cursor.objects.raw(_LOCK_CURSOR, [partition_id]):
        return cursor
    if not Partition.objects.filter(pk=partition_id).exists():
        return None
    Cursor.objects.bulk_create([Cursor(partition_id=partition_id)], ignore_conflicts=True)
    return _lock(partition_id)


def _resume(partition: Partition) -> _State:
    runner, place = checkpoints.load(partition.feed, partition) or (new_runner(partition), Place())
    return _State(partition.feed, runner, place, place.position)


def _read(
    partition: Partition, cursor: Cursor, state: _State, deadline: float
) -> tuple[dict[str, _Owed], str]:
    """What each rule has to say that is not yet stored, and any damage that ended the reading."""
    owed: dict[str, _Owed] = {}
    try:
        for events in event_batches(partition, state.place):
            batch = state.place.batch
            for name, output in state.runner.feed(events).items():
                if batch >= _first_owed(cursor, name):
                    total = owed.setdefault(name, _Owed())
                    total.findings += output.findings
                    total.records += output.records
                    total.through = batch
            if time.monotonic() >= deadline:
                break
    except JournalDamaged as error:
        return owed, str(error)
    return owed, ""


def _first_owed(cursor: Cursor, rule: str) -> int:
    failure = cursor.failures.get(rule)
    return int(failure["batch"]) if failure else cursor.batch + 1


def _store(partition: Partition, cursor: Cursor, state: _State, owed: dict[str, _Owed]) -> None:
    runner, place = state.runner, state.place
    for name, output in list(owed.items()):
        try:
            if output.records:
                with transaction.atomic():
                    store_records(partition, output.records)
        except (OperationalError, InterfaceError):
            raise
        except Exception as error:
            del owed[name]
            runner.set_aside(name, error)

    head = max(cursor.batch, place.batch)
    failures = {}
    for name in {*cursor.failures, *runner.failures}:
        first_owed = owed[name].through + 1 if name in owed else _first_owed(cursor, name)
        if failure := runner.failures.get(name):
            if name not in cursor.failures:
                log.error("The rule %s failed on %s:\n%s", name, partition, failure.traceback)
            failures[name] = {**failure._asdict(), "batch": first_owed}
        elif first_owed <= head and name in runner.rules:
            failures[name] = {**cursor.failures[name], "batch": first_owed}
    cursor.failures = failures
    if place.batch > cursor.batch:
        cursor.batch, cursor.position, cursor.time = place.batch, place.position, runner.view.now
        cursor.moved_at = timezone.now()
    store_findings(partition, findings_of(owed.values()))


def _checkpoint(partition: Partition, cursor: Cursor, state: _State) -> None:
    # None is taken while a rule is owed, so that once mended it starts from before its failure.
    unsaved = state.place.position - state.saved_position
    old = time.monotonic() - state.saved_at >= CHECKPOINT_SECONDS
    if not cursor.failures and (unsaved >= CHECKPOINT_EVENTS or (unsaved and old)):
        checkpoints.save(partition.feed, partition, state.place.batch, (state.runner, state.place))
        state.saved_position, state.saved_at = state.place.position, time.monotonic()
