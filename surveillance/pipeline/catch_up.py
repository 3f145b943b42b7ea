"""Runs the rules over what a partition's journal has gained, and stores the results once."""

import logging
import time
from copy import copy
from dataclasses import dataclass, field

from django.db import InterfaceError, OperationalError, connection, transaction
from django.utils import timezone
from psycopg.types.json import Jsonb

from engine.clock import NEVER, midnight_after
from surveillance.alerts.store import store_findings
from surveillance.journal import checkpoints, releases, statements
from surveillance.journal.checkpoints import RulesState
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import Feed, Partition
from surveillance.journal.reader import event_batches
from surveillance.pipeline import upgrade
from surveillance.pipeline.judging import Judging, rules_code
from surveillance.pipeline.models import Cursor
from surveillance.pipeline.stores import store_records
from surveillance.rules.base import Output
from surveillance.rules.runtime.runner import findings_of

TURN_SECONDS = 0.1
"""A partition with a backlog gives way this often, so that an import delays no live alert."""
LONGEST_TURNS = 10
"""While no other partition waits, so many turns are stored as one."""
CHECKPOINT_EVENTS = 250_000
CHECKPOINT_SECONDS = 600
PROGRESS_SECONDS = 10

# Written out, because composing a query takes the ORM longer than PostgreSQL takes to answer it.
_LOCK_CURSOR = "SELECT * FROM pipeline_cursor WHERE partition_id = %s FOR UPDATE"
_HEAD = "SELECT * FROM journal_partition WHERE id = %s"
_SAVE_CURSOR = """
    UPDATE pipeline_cursor
    SET batch = %s, position = %s, time = %s, moved_at = %s, rebuilt = %s, failures = %s,
        damage = %s
    WHERE partition_id = %s
"""
_ANOTHER_WAITS = """
    SELECT 1 FROM journal_partition LEFT JOIN pipeline_cursor ON partition_id = id
    WHERE id <> %s AND coalesce(batch, 0) < batches LIMIT 1
"""
_UNFLUSHED = ("SET LOCAL synchronous_commit = off", ())

log = logging.getLogger(__name__)


@dataclass
class _State:
    judging: Judging
    taking_over: bool
    """Other code judged what is stored, and the open alerts have yet to be handed over."""
    saved_position: int
    saved_at: float = field(default_factory=time.monotonic)
    told_at: float = field(default_factory=time.monotonic)
    days_ended: list[RulesState] = field(default_factory=list)


@dataclass
class _Owed(Output):
    through: int = 0
    """The last batch that it covers."""


# A partition's state is kept between tasks. It may lag the cursor, if another worker has had a
# turn or this one has restarted; the batches between are then read again and nothing is stored.
_states: dict[int, _State] = {}


def catch_up(partition_id: int, seconds: float = TURN_SECONDS) -> bool:
    """Take one turn, and say whether there is more to read. Twice or late is harmless."""
    # Out of the cache until the commit: a state that ran ahead of a failed one is never reused.
    kept = _states.pop(partition_id, None)
    with transaction.atomic():
        cursor = _lock(partition_id)
        if cursor is None:
            return False
        (partition,) = Partition.objects.raw(_HEAD, [partition_id])
        if kept and kept.judging.place.batch > cursor.batch:
            kept = None  # A crash of the database has undone the last turns.
        state = kept or _resume(partition, cursor)
        partition.feed, place = state.judging.chain.feed, state.judging.place
        outputs, damage = _read(partition, cursor, state, seconds)
        if damage and kept and not outputs and damage != cursor.damage:
            return True  # The fault may be this state's, as after a restore. Try without it.
        _store(partition, cursor, state, outputs)
        took_over = state.taking_over and place.batch == cursor.batch
        if took_over:
            upgrade.take_over(partition, state.judging, set(cursor.failures))
            state.taking_over = False
            _store(partition, cursor, state, {})  # a new rule may have failed as it started
        if place.batch >= cursor.batch or damage:
            cursor.damage = damage
        _note_rebuilding(partition, cursor, state)
        _save(cursor, flushed=took_over or any(each.findings for each in outputs.values()))
        _checkpoint(cursor, state, took_over)
    _states[partition_id] = state
    return not damage and place.batch < partition.batches


def save_all() -> None:
    """At a clean stop, so that the next start has nothing to read again."""
    for cursor in Cursor.objects.filter(partition__in=_states, failures={}):
        state = _states[cursor.partition_id]
        if state.judging.place.position > state.saved_position:
            checkpoints.save(state.judging.chain, state.judging.state())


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


def _save(cursor: Cursor, flushed: bool) -> None:
    """Only alerts wait for the disk. The rest would be stored again, the same, after a crash."""
    place = (cursor.batch, cursor.position, cursor.time, cursor.moved_at, cursor.rebuilt)
    saving = (_SAVE_CURSOR, (*place, Jsonb(cursor.failures), cursor.damage, cursor.pk))
    statements.run([saving] if flushed else [saving, _UNFLUSHED])


def _resume(partition: Partition, cursor: Cursor) -> _State:
    judging = Judging.latest(partition, cursor.position)
    if not cursor.position:
        releases.record(judging.chain, rules_code(), 0, 0)
        return _State(judging, False, 0)
    return _State(judging, upgrade.is_due(judging), judging.place.position)


def _read(
    partition: Partition, cursor: Cursor, state: _State, seconds: float
) -> tuple[dict[str, _Owed], str]:
    """What each rule has to say that is not yet stored, and any damage that ended the reading."""
    owed: dict[str, _Owed] = {}
    judging, place = state.judging, state.judging.place
    stop = cursor.batch if state.taking_over else NEVER
    before, midnight = copy(place), midnight_after(judging.runner.view.now)
    deadline, turns = time.monotonic() + seconds, 1
    try:
        for events in event_batches(partition, place) if place.batch < stop else ():
            batch = place.batch
            judging.start_new_rules()
            if events[-1].time >= midnight:
                midnight = midnight_after(events[-1].time)
                if before.position:
                    state.days_ended.append(judging.state(before))
            before = copy(place)
            for name, output in judging.runner.feed(events).items():
                if batch >= _first_owed(cursor, name):
                    total = owed.setdefault(name, _Owed())
                    total.findings += output.findings
                    total.records += output.records
                    total.through = batch
            if batch >= stop:
                break
            if time.monotonic() >= deadline:
                if turns == LONGEST_TURNS or not _may_go_on(partition, judging, seconds):
                    break
                deadline, turns = time.monotonic() + seconds, turns + 1
    except JournalDamaged as error:
        return owed, str(error)
    return owed, ""


def _may_go_on(partition: Partition, judging: Judging, seconds: float) -> bool:
    """Only an import does, since its alerts are not live and can wait to be stored."""
    if not seconds or judging.chain.feed.kind != Feed.Kind.IMPORT:
        return False
    with connection.cursor() as cursor:
        cursor.execute(_ANOTHER_WAITS, [partition.pk])
        return cursor.fetchone() is None


def _first_owed(cursor: Cursor, rule: str) -> int:
    failure = cursor.failures.get(rule)
    return int(failure["batch"]) if failure else cursor.batch + 1


def _store(partition: Partition, cursor: Cursor, state: _State, owed: dict[str, _Owed]) -> None:
    runner, place = state.judging.runner, state.judging.place
    # All under one savepoint, and again without any rule whose records cannot be stored.
    while recording := [name for name, output in owed.items() if output.records]:
        name = recording[0]
        try:
            with transaction.atomic():
                for name in recording:
                    store_records(partition, owed[name].records)
            break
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


def _note_rebuilding(partition: Partition, cursor: Cursor, state: _State) -> None:
    position = state.judging.place.position
    cursor.rebuilt = position if position < cursor.position else None
    if cursor.rebuilt is not None and time.monotonic() - state.told_at >= PROGRESS_SECONDS:
        state.told_at = time.monotonic()
        log.warning(
            "Rebuilding the rules of %s from the journal: %d%%, %s of %s events.",
            *(
                partition,
                100 * position // cursor.position,
                f"{position:,}",
                f"{cursor.position:,}",
            ),
        )


def _checkpoint(cursor: Cursor, state: _State, took_over: bool) -> None:
    judging, days_ended, state.days_ended = state.judging, state.days_ended, []
    # None is taken while a rule is owed, so that once mended it starts from before its failure.
    if cursor.failures:
        return
    for ended in days_ended:
        checkpoints.save(judging.chain, ended, kept=True)
        state.saved_position, state.saved_at = ended.position, time.monotonic()
    unsaved = judging.place.position - state.saved_position
    old = time.monotonic() - state.saved_at >= CHECKPOINT_SECONDS
    # Storing takes as long as judging 25,000 events does, and nobody waits on a file's restart.
    most = CHECKPOINT_EVENTS * (8 if judging.chain.feed.kind == Feed.Kind.IMPORT else 1)
    if took_over or unsaved >= most or (unsaved and old):
        checkpoints.save(judging.chain, judging.state(), kept=took_over)
        state.saved_position, state.saved_at = judging.place.position, time.monotonic()
