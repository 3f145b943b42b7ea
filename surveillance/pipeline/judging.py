"""A partition's rules at some place in its journal, with each rule there only once it was added."""

from copy import copy
from functools import cache
from inspect import getfile
from pathlib import Path

import engine
from engine.clock import NEVER
from surveillance import release
from surveillance.journal import checkpoints, releases
from surveillance.journal.chains import Chain
from surveillance.journal.checkpoints import RulesState
from surveillance.journal.models import Partition
from surveillance.journal.reader import Place
from surveillance.rules import table
from surveillance.rules.base import Rule
from surveillance.rules.runtime import storage
from surveillance.rules.runtime.runner import Runner

_NOT_OF_THE_RULE = {"demo", "views"}


def every_rule() -> tuple[type[Rule], ...]:
    return (*table.RULES, *table.RECORDERS)


def rules_code() -> releases.Code:
    return _code_of_all(every_rule())  # type: ignore[arg-type]  # a class is hashable


@cache
def _code_of_all(rules: tuple[type[Rule], ...]) -> releases.Code:
    return {rule.name: _code_of(rule) for rule in rules}


def _code_of(rule: type[Rule]) -> str:
    """Its own folder, and what every rule stands on."""
    ours, exchange = Path(getfile(Rule)).parent, Path(engine.__path__[0])
    shared = [ours / name for name in ("base.py", "messages.py", "view.py", "wording.py")]
    for folder in (ours / "runtime", exchange / "book", exchange / "rulebook"):
        shared += folder.rglob("*.py")
    module = Path(getfile(rule))
    own = module.parent.rglob("*.py") if module.with_name("__init__.py").exists() else [module]
    judges = (p for p in own if _NOT_OF_THE_RULE.isdisjoint((p.stem, p.parent.name)))
    return f"{rule.version}:{release.digest(shared)[:8]}{release.digest(judges)[:8]}"


class Judging:
    """Call `start_new_rules` before each batch."""

    def __init__(self, partition: Partition, judged: int, saved: RulesState | None) -> None:
        """`judged` is how many events have had their results stored. A new rule starts there."""
        self.chain = Chain(partition.feed, partition)
        self.releases = list(releases.of(self.chain))
        self._starts = {
            rule: next((r.position for r in self.releases if rule.name in r.code), judged)
            for rule in every_rule()
        }
        self.take_up(saved)

    @classmethod
    def latest(cls, partition: Partition, judged: int, before: int = NEVER) -> "Judging":
        saved = checkpoints.load(Chain(partition.feed, partition), RulesState, before)
        return cls(partition, judged, saved)

    def take_up(self, saved: RulesState | None) -> None:
        provides = self.chain.feed.provided
        self.place = copy(saved.place) if saved else Place()
        self._waiting = {
            r: start for r, start in self._starts.items() if start > self.place.position
        }
        begun = [rule for rule in self._starts if rule not in self._waiting]
        self.runner = (
            storage.restored(saved.rules, provides, begun) if saved else Runner(provides, begun)
        )

    def start_new_rules(self) -> None:
        position = self.runner.view.position
        for rule in [rule for rule, start in self._waiting.items() if start <= position]:
            del self._waiting[rule]
            self.runner.introduce(rule)

    def state(self, place: Place | None = None) -> RulesState:
        return RulesState(storage.stored(self.runner), copy(place or self.place))
