"""Runs the rules over one product family's events."""

import traceback
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from engine.clock import NEVER
from engine.events import EVENTS, Event
from surveillance.rules.base import Output, Rule
from surveillance.rules.findings import Finding
from surveillance.rules.table import RULES
from surveillance.rules.view import EVERYTHING, Need, View

_Handlers = list[tuple[Rule, Callable[[Any], None]]]


class Failure(NamedTuple):
    position: int
    error: str
    traceback: str


class Runner:
    """A rule that raises an exception is set aside, in `failures`, and the others carry on."""

    def __init__(
        self, provides: frozenset[Need] = EVERYTHING, rules: Iterable[type[Rule]] = RULES
    ) -> None:
        self.view = View(provides)
        self.rules = {
            rule.name: rule(self.view) for rule in rules if not rule.why_not_run(provides)
        }
        self.failures: dict[str, Failure] = {}
        self.introduced = False
        """A rule has started part-way, so its open episodes may not be those that are stored."""
        self._routes: dict[type[Event], tuple[Callable[[Any], None] | None, _Handlers]] = {}
        self._route()

    def add(self, rule: Rule) -> None:
        self.rules[rule.name] = rule
        self.view.due = min(self.view.due, rule.due)
        self._route()

    def introduce(self, kind: type[Rule]) -> None:
        """Start a rule now. What it says of the market as it stands is dropped: see `handover`."""
        if kind.why_not_run(self.view.provides):
            return
        self.add(rule := kind(self.view))
        handlers = list(rule.handlers())
        for event in self.view.as_events():
            for wanted, handler in handlers:
                if wanted is type(event) and rule.name in self.rules:
                    self._call(rule, partial(handler, event))
        if rule.name in self.rules:
            self._call(rule, rule.flush)
        rule.take_output()
        self.introduced = True
        self._route()

    def feed(self, events: Iterable[Event]) -> dict[str, Output]:
        """Each working rule's output for one batch, by the rule's name."""
        view, routes = self.view, self._routes
        for event in events:
            if event.time >= view.due:
                self._wake(event.time)
            view.now = event.time
            view.position += 1
            update, handlers = routes[type(event)]
            if update is not None:
                update(event)
            for rule, handler in handlers:
                try:
                    handler(event)
                except Exception as error:
                    self.set_aside(rule.name, error)
        for rule in list(self.rules.values()):
            self._call(rule, rule.flush)
        return {name: rule.take_output() for name, rule in self.rules.items()}

    def _wake(self, until: int) -> None:
        view = self.view
        while view.due <= until:
            view.now = max(view.now, view.due)
            for rule in list(self.rules.values()):
                if rule.due <= view.now:
                    rule.due = NEVER
                    self._call(rule, rule.wake)
            view.due = min((rule.due for rule in self.rules.values()), default=NEVER)

    def _call(self, rule: Rule, method: Callable[[], None]) -> None:
        try:
            method()
        except Exception as error:
            self.set_aside(rule.name, error)

    def set_aside(self, name: str, error: Exception) -> None:
        if self.rules.pop(name, None):
            self.failures[name] = Failure(
                self.view.position, f"{type(error).__name__}: {error}", traceback.format_exc()
            )
            self._route()

    def _route(self) -> None:
        updates = self.view.updates()
        self._routes.update({kind: (updates.get(kind), []) for kind in EVENTS})
        for rule in self.rules.values():
            handlers = [(*each, getattr(each[1], "only_with", "")) for each in rule.handlers()]
            filled = {name: bool(getattr(rule, name)) for *_, name in handlers if name}
            for kind, handler, name in handlers:
                if filled.get(name, True):
                    self._routes[kind][1].append((rule, handler))
                if filled and not name:
                    self._routes[kind][1].append((rule, partial(self._look_again, rule, filled)))

    def _look_again(self, rule: Rule, filled: dict[str, bool], event: Event) -> None:
        if any(bool(getattr(rule, name)) != was for name, was in filled.items()):
            self._route()


def findings_of(outputs: Iterable[Output]) -> list[Finding]:
    """In the order in which they happened."""
    findings = [finding for output in outputs for finding in output.findings]
    return sorted(findings, key=lambda finding: (finding.time, finding.position))
