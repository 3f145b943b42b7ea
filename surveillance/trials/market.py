"""An exchange and its rules in memory, from which nothing is stored."""

from collections import Counter
from collections.abc import Sequence
from copy import deepcopy
from datetime import date
from typing import Any

from msgspec import Struct

from engine.clock import at
from engine.commands import Clock
from engine.events import Event, Rejected, Revised, TimePassed, Traded
from engine.exchange import Exchange
from engine.rulebook.revisions import Revision
from surveillance.rules.findings import SEVERITIES, Finding
from surveillance.rules.messages import stored
from surveillance.rules.runtime import storage
from surveillance.rules.runtime.runner import Runner, findings_of
from surveillance.rules.survey import RuleFailed
from surveillance.rules.table import RULES
from surveillance.trials.overlay import Overlaid, Overlay
from surveillance.trials.starts import Start

_NOTHING_NEW = Revision(0, {}, date.min)


class Episode(Struct, kw_only=True):
    """An alert, as it was raised and as far as it went."""

    family: str
    name: str
    rule: str
    subject: str
    account: str
    product: str
    series: str
    summary: str
    raised: int
    ended: int | None
    peak: int
    wording: Any = None
    """The summary as a stored message."""


class Market:
    """From a partition's start, it takes its events as another venue matched them."""

    def __init__(self, start: Start, overlay: Overlay) -> None:
        partition, self._provides = start.chain.partition, start.chain.feed.provided
        self._family = partition.family if partition else None
        self._blank, self._counting_from = Overlaid((), overlay), at(overlay.first_day)
        self.episodes: dict[tuple[str, str], Episode] = {}
        self.trades = self.refusals = 0
        if start.engine:
            self._exchange = Exchange.restored(start.engine.exchange, self._blank)
            self._router = deepcopy(start.engine.router)
        self._runners = {
            family: storage.restored(saved, self._provides, RULES, self._blank)
            for family, saved in start.rules.items()
        }
        for family, runner in self._runners.items():
            for rule in runner.rules.values():
                for finding in rule.open_findings():
                    self._note(family, finding)
            # A rule that plans ahead keeps the rulebook that it had until it hears of a revision.
            self._show(family, [Revised(runner.view.now, _NOTHING_NEW)])

    def take(self, entries: Sequence[Any]) -> None:
        if self._family is not None:
            events: Sequence[Event] = entries
            shares = {self._family: entries}
        else:
            submit = self._exchange.submit
            events = [event for command in entries for event in submit(command)]
            shares = {**self._router.route(events)}
        kinds = Counter(type(event) for event in events if event.time >= self._counting_from)
        self.trades += kinds[Traded]
        self.refusals += kinds[Rejected]
        for family, share in shares.items():
            self._show(family, share)

    def run_clock(self, time: int) -> None:
        """Fire every timer that is due by then."""
        self.take([Clock(time) if self._family is None else TimePassed(time)])

    def _show(self, family: str, events: Sequence[Event]) -> None:
        runner = self._runners.get(family)
        if runner is None:
            runner = self._runners[family] = Runner(self._provides)
            runner.view.rulebook = self._blank
        for finding in findings_of(runner.feed(events).values()):
            self._note(family, finding)
        for name, failure in runner.failures.items():
            raise RuleFailed(f"The rule {name} failed ({failure.error}).")

    def _note(self, family: str, finding: Finding) -> None:
        flag, key = finding.flag, (family, finding.episode)
        if key not in self.episodes:
            self.episodes[key] = Episode(
                family=family,
                name=finding.episode,
                rule=flag.rule,
                subject=flag.subject,
                account=flag.account,
                product=finding.product,
                series=flag.series,
                summary=str(flag.summary),
                wording=stored(flag.summary),
                raised=finding.time,
                ended=None,
                peak=0,
            )
        episode = self.episodes[key]
        episode.peak = max(episode.peak, SEVERITIES.index(flag.severity))
        episode.ended = None if finding.active else finding.time
