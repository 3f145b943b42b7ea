"""What a rule provides, so that an officer can cancel orders or trades from its alerts."""

from collections.abc import Mapping, Sequence
from pkgutil import resolve_name
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from engine.commands import Command
from surveillance.alerts.models import Alert
from surveillance.rules.base import Rule
from surveillance.rules.messages import Message
from surveillance.rules.table import RAISED_BY


class Marked(Protocol):
    @property
    def mark(self) -> str:
        """Names the thing as it is now, so that a form cannot cancel what was never shown."""


Item = TypeVar("Item", bound=Marked)


class Cancellable(Generic[Item]):
    """One alert's orders or trades. A rule names its subclass in `Rule.cancels`."""

    template: ClassVar[str]
    """The part of the panel that changes. It is given what `state` returns."""
    asked: ClassVar[Message]
    audited: ClassVar[Message]
    nothing_done: ClassVar[Message]
    not_done: ClassVar[Message]
    """These two lead a refusal: ours, and the engine's."""
    changed: ClassVar[Message]
    """Said when the form names something that is no longer as it was shown."""
    usual_reasons: ClassVar[Mapping[Message, Message]]
    """By its button's label."""

    def __init__(self, alert: Alert) -> None:
        self.alert = alert

    def items(self) -> Sequence[Item]:
        """Those that can be cancelled."""
        raise NotImplementedError

    def obstacle(self) -> str:
        """Why none can be, as far as is known without asking the engine."""
        raise NotImplementedError

    def commands(self, chosen: list[Item], reason: str, officer: str) -> list[Command]:
        raise NotImplementedError

    def name(self, chosen: list[Item]) -> Message:
        raise NotImplementedError

    def step(self, name: str, done: bool) -> Message:
        """For the alert's history, where it follows the officer's name."""
        raise NotImplementedError

    def state(self) -> dict[str, Any]:
        """With `cancellable`, and `poll`: the seconds until it may have changed, or 0."""
        raise NotImplementedError


def of(alert: Alert) -> Cancellable[Any] | None:
    path = getattr(RAISED_BY.get(alert.rule, Rule), "cancels", "")
    return resolve_name(path)(alert) if path else None
