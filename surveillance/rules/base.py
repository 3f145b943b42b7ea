"""What a rule is made of: handlers for events, a timer, episodes and records."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar, TypeVar

from msgspec.structs import replace

from engine.clock import NEVER
from engine.events import Event
from engine.rulebook.parameters import Part
from engine.rulebook.products import Product
from surveillance.rules.findings import Finding, Flag
from surveillance.rules.view import LACKS, Need, View

Handler = TypeVar("Handler", bound=Callable[..., None])


def on(*kinds: type[Event], only_with: str = "") -> Callable[[Handler], Handler]:
    """Mark a method to be called with each event of these kinds.

    `only_with` names an attribute that the rule's other handlers fill. While that is empty the
    method is not called, which spares a call for every order of the day.
    """

    def mark(method: Handler) -> Handler:
        method.kinds, method.only_with = kinds, only_with  # type: ignore[attr-defined]
        return method

    return mark


@dataclass(slots=True)
class Output:
    findings: list[Finding] = field(default_factory=list)
    records: list[Any] = field(default_factory=list)


class Rule:
    """One instance watches one product family.

    A rule with no `titles` raises no alerts and only keeps records. What needs Django is named by
    its dotted path and imported only when it is wanted, so that the rule itself stays pure.
    """

    name: ClassVar[str]
    titles: ClassVar[dict[str, str]] = {}
    """The alerts that it raises: public name, and title for people."""
    needs: ClassVar[tuple[Need, ...]] = ()
    version: ClassVar[int] = 1
    """Of its attributes, which are stored by name. Raise it when they change: see `upgrade`."""
    parameters: ClassVar[type[Part] | None] = None
    """The keys that it adds to each product. It reads them with `ThatClass.of(product)`."""
    picture: ClassVar[str] = ""
    """The view, given a request and an alert's id, that draws the picture on the alert's page."""
    picture_moves: ClassVar[bool] = True
    """While the alert holds, the picture is drawn again every few seconds."""
    participant_panel: ClassVar[str] = ""
    """Given a request, a feed, a participant and its accounts, it returns HTML for that page."""
    panel: ClassVar[str] = ""
    """The template, given `alert`, with what an officer can do to the market from that page."""
    keys: ClassVar[tuple[tuple[str, str], ...]] = ()
    """The panel's keyboard keys, and what each does."""
    incidents: ClassVar[tuple[str, ...]] = ()
    """The functions, given a script and a time, with which the demo provokes its alerts."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.due = NEVER
        self._output = Output()
        self._open: dict[tuple[str, str], Finding] = {}
        self._updates: dict[str, Finding] = {}
        self._raised_at = 0
        self._raised: Counter[str] = Counter()

    @classmethod
    def why_not_run(cls, provides: frozenset[Need]) -> str:
        return next((LACKS[need] for need in cls.needs if need not in provides), "")

    @classmethod
    def why_idle(cls, products: Sequence[Product], day: date) -> str:
        """Why it had nothing to judge in a file of these products that ends on `day`, if so."""
        return ""

    @classmethod
    def reopens(cls, evidence: dict[str, Any], flag: Flag) -> str:
        """What in `flag` is new to an officer who closed the alert on `evidence`, if anything."""
        return ""

    def upgrade(self, version: int, attributes: dict[str, Any]) -> None:
        """Change `attributes`, as that earlier version stored them, into this version's.

        If it raises an error, the rule starts afresh from the market as it stands.
        """
        raise NotImplementedError(f"it has no upgrade from version {version}")

    def subject_now(self, rule: str, subject: str, account: str) -> str:
        """The subject that this code gives to an open alert that an earlier release raised."""
        return subject

    def restate(self) -> None:
        """Called when this code takes over from other code, to record what must now be stored."""

    def wake(self) -> None:
        """Called at the earliest time asked for, before any event of that time. Ask again."""

    def flush(self) -> None:
        """Called after each batch, to record running totals.

        Batches are cut differently in a scan and in the journal, so never raise an alert here.
        """

    def wake_at(self, time: int) -> None:
        if time < self.due:
            self.due = time
            self.view.due = min(self.view.due, time)

    def record(self, record: object) -> None:
        self._output.records.append(record)

    def flag(self, key: str, flag: Flag) -> None:
        """Raise the episode `key`, or update it if it is open and anything differs."""
        known = self._open.get((flag.rule, key))
        if known is None:
            self._open[flag.rule, key] = self._raise(flag, active=True)
        elif known.flag != flag:
            finding = self._later(known, change="updated", flag=flag)
            self._open[flag.rule, key] = self._updates[finding.episode] = finding
            if flag.severity != known.flag.severity:
                self._publish_update(finding.episode)

    def clear(self, rule: str, key: str, ending: str) -> Finding | None:
        """Returns what `resume` needs, if the episode was open."""
        known = self._open.pop((rule, key), None)
        if known is None:
            return None
        if known.episode in self._updates:
            self._publish_update(known.episode)
        cleared = self._later(known, change="cleared", active=False, ending=ending)
        self._output.findings.append(cleared)
        return cleared

    def resume(self, key: str, cleared: Finding, flag: Flag) -> None:
        """Open a cleared episode again as `key`, so that it stays one alert."""
        finding = self._later(cleared, change="updated", flag=flag, active=True, ending="")
        self._open[flag.rule, key] = finding
        self._output.findings.append(finding)

    def report(self, flag: Flag) -> None:
        """Raise an alert about something that is over as soon as it has happened."""
        self._raise(flag, active=False)

    def flagged(self, rule: str, key: str) -> Flag | None:
        known = self._open.get((rule, key))
        return known.flag if known else None

    def open_findings(self) -> list[Finding]:
        return list(self._open.values())

    def carry_on(self, names: dict[str, str]) -> list[Finding]:
        """Give open episodes the names that their alerts have, and raise those that have none."""
        for key, known in self._open.items():
            if known.episode in names:
                self._open[key] = self._later(known, change="updated", episode=names[known.episode])
            else:
                self._open[key] = self._raise(known.flag, active=True)
        self.take_output()
        return self.open_findings()

    def handlers(self) -> Iterator[tuple[type[Event], Callable[[Any], None]]]:
        for name in dir(type(self)):
            for kind in getattr(getattr(type(self), name), "kinds", ()):
                yield kind, getattr(self, name)

    def take_output(self) -> Output:
        # However often an episode changed in a batch, only its latest figures go out.
        for episode in list(self._updates):
            self._publish_update(episode)
        output, self._output = self._output, Output()
        return output

    def _publish_update(self, episode: str) -> None:
        self._output.findings.append(self._updates.pop(episode))

    def _raise(self, flag: Flag, active: bool) -> Finding:
        view = self.view
        if view.now != self._raised_at:
            self._raised_at, self._raised = view.now, Counter()
        # Named by subject and time, not by a running count, so that a rule mended in a later
        # release still finds the alerts that it raised before.
        name = f"{flag.rule}/{flag.subject}/{flag.account}/{view.now}"
        self._raised[name] += 1
        if flag.series in view.series and not flag.product:
            product = view.series[flag.series].listing.root
        else:
            product = flag.product
        finding = Finding(
            episode=f"{name}/{self._raised[name]}",
            change="raised",
            flag=flag,
            time=view.now,
            position=view.position,
            version=view.terms.version,
            product=product,
            participant=view.terms.account(flag.account).participant,
            active=active,
        )
        self._output.findings.append(finding)
        return finding

    def _later(self, known: Finding, **changes: Any) -> Finding:
        view = self.view
        return replace(
            known, time=view.now, position=view.position, version=view.terms.version, **changes
        )
