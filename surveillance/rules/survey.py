"""All families watched in one process, as a scan or a trial does."""

from collections.abc import Iterable

from engine.events import Event
from surveillance.rules.base import Output, Rule
from surveillance.rules.runtime.routing import Router
from surveillance.rules.runtime.runner import Runner, findings_of
from surveillance.rules.table import RULES
from surveillance.rules.view import EVERYTHING, Need


class RuleFailed(RuntimeError):
    """With nobody to watch the watcher, a broken rule must not pass for a quiet one."""


class Survey:
    def __init__(
        self, provides: frozenset[Need] = EVERYTHING, rules: Iterable[type[Rule]] = RULES
    ) -> None:
        self.runners: dict[str, Runner] = {}
        self._provides, self._rules = provides, tuple(rules)
        self._router = Router()

    @property
    def watches(self) -> dict[str, Runner]:
        """The name that `runners` had in release 1.0.0."""
        return self.runners

    def feed(self, events: Iterable[Event]) -> Output:
        outputs: list[Output] = []
        for family, share in self._router.route(events).items():
            if family not in self.runners:
                self.runners[family] = Runner(self._provides, self._rules)
            outputs += self.runners[family].feed(share).values()
            for name, failure in self.runners[family].failures.items():
                raise RuleFailed(f"The rule {name} failed:\n{failure.traceback}")
        return Output(findings_of(outputs), [r for output in outputs for r in output.records])
