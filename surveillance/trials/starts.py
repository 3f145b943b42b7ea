"""Where a trial starts: the books and rules as its first day began, as the journal says."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.db.models import Max

from engine.clock import NEVER
from engine.events import Event
from surveillance.journal import checkpoints
from surveillance.journal.chains import Chain
from surveillance.journal.checkpoints import EngineState, RulesState
from surveillance.journal.models import Feed, Partition
from surveillance.journal.reader import Bookmark, Entries, command_batches, event_batches
from surveillance.journal.rebuild import Rebuild, beginning
from surveillance.rules.runtime import storage
from surveillance.rules.runtime.runner import Runner
from surveillance.rules.runtime.storage import StoredRules
from surveillance.rules.survey import RuleFailed
from surveillance.rules.table import RULES

# The live market commits a few commands at a time, and the rules tidy up after each batch.
_ENTRIES_AT_ONCE = 2000

Progress = Callable[[int, int], None]
"""Told how many more entries have been read, and the time reached."""


@dataclass
class Start:
    """Of a feed's commands or, where another venue did the matching, of one partition's events."""

    chain: Chain
    bookmark: Bookmark
    rules: dict[str, StoredRules]
    engine: EngineState | None = None

    def entries(self, before: int) -> Iterator[list[Any]]:
        partition = self.chain.partition
        batches: Any = (
            partial(event_batches, partition)
            if partition
            else partial(command_batches, self.chain.feed)
        )
        return _runs(Entries(batches, self.bookmark), before - 1)


def chains(feed: Feed) -> list[Chain]:
    return [Chain(feed)] if feed.commands else Chain.all_of(feed)


def position_at(chain: Chain, time: int) -> int:
    """About how many entries come before it."""
    saved = checkpoints.rows(chain).filter(time__lt=time).last()
    known = saved.position if saved else 0
    return max(
        known, chain.rows.filter(first_time__lt=time).aggregate(n=Max("first_position"))["n"] or 0
    )


def start_of(chain: Chain, midnight: int, progress: Progress) -> Start:
    if chain.partition:
        rules, bookmark = _rules_at(chain.partition, midnight - 1, NEVER, progress)
        return Start(chain, bookmark, {chain.partition.family: rules})
    rebuild = Rebuild(chain.feed, checkpoints.load(chain, EngineState, midnight) or beginning())
    for run in rebuild.runs(midnight):
        progress(len(run.commands), run.commands[-1].time)
    engine = rebuild.state()
    families = {
        each.family: _rules_at(each, engine.time, engine.events[each.family].position, progress)[0]
        for each in chain.feed.partitions.all()
        if each.family in engine.events
    }
    return Start(chain, engine.commands, families, engine)


def _rules_at(
    partition: Partition, time: int, position: int, progress: Progress
) -> tuple[StoredRules, Bookmark]:
    """After the events up to that time and position. A rule added since then starts there too."""
    chain, provides = Chain(partition.feed, partition), partition.feed.provided
    earlier = checkpoints.rows(chain).filter(time__lte=time, position__lte=position).reverse()
    saved = next(checkpoints.readable(chain, RulesState, earlier), None)
    runner = storage.restored(saved.rules, provides, RULES) if saved else Runner(provides)
    start = Bookmark(saved.place) if saved else Bookmark()
    events: Entries[Event] = Entries(partial(event_batches, partition), start, position)
    for run in _runs(events, time):
        runner.feed(run)
        progress(0 if partition.feed.commands else len(run), run[-1].time)
    for name, failure in runner.failures.items():
        raise RuleFailed(f"The rule {name} failed ({failure.error}).")
    return storage.stored(runner), events.bookmark


def _runs(entries: Entries[Any], until: int) -> Iterator[list[Any]]:
    while run := entries.take(until, _ENTRIES_AT_ONCE):
        yield run
