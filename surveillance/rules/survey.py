"""All families watched in one process, as a scan or a trial does."""

from collections.abc import Iterable

from engine.events import Event
from surveillance.rules.base import Output, Rule
from surveillance.rules.routing import Router
from surveillance.rules.table import RULES
from surveillance.rules.view import EVERYTHING, Need
from surveillance.rules.watch import Watch, findings_of


class RuleFailed(RuntimeError):
    """With nobody to watch the watcher, a broken rule must not pass for a quiet one."""


class Survey:
    def __init__(
        self, provides: frozenset[Need] = EVERYTHING, rules: Iterable[type[Rule]] = RULES
    ) -> None:
        self.watches: dict[str, Watch] = {}
        self._provides, self._rules = provides, tuple(rules)
        self._router = Router()

    def feed(self, events: Iterable[Event]) -> Output:
        outputs: list[Output] = []
        for family, share in self._router.route(events).items():
            if family not in self.watches:
                self.watches[family] = Watch(self._provides, self._rules)
            outputs += self.watches[family].feed(share).values()
            for name, failure in self.watches[family].failures.items():
                raise RuleFailed(f"The rule {name} failed:\n{failure.traceback}")
        return Output(findings_of(outputs), [r for output in outputs for r in output.records])
