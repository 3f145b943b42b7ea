"""An exchange and its rules in memory, from which nothing is stored."""

import pickle
from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any

from msgspec import Struct

from engine.clock import NEVER
from engine.commands import Clock
from engine.events import Event, Rejected, Revised, TimePassed, Traded
from engine.exchange import Exchange
from engine.rulebook.revisions import Revision, Rulebook
from surveillance.rules.findings import SEVERITIES, Finding
from surveillance.rules.runtime.routing import Router
from surveillance.rules.runtime.runner import Runner, findings_of
from surveillance.rules.survey import RuleFailed
from surveillance.rules.view import Need
from surveillance.trials.overlay import Overlaid, Overlay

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


class Market:
    """With a `family`, it takes that partition's events as another venue matched them."""

    def __init__(self, provides: frozenset[Need], family: str | None = None) -> None:
        self._provides, self._family = provides, family
        self._exchange, self._router = Exchange(), Router()
        self._runners: dict[str, Runner] = {}
        self._blank = Rulebook()
        self._counting_from = NEVER
        self.episodes: dict[tuple[str, str], Episode] = {}
        self.trades = self.refusals = 0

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

    def forget_ended(self) -> None:
        self.episodes = {key: each for key, each in self.episodes.items() if each.ended is None}

    def under(self, overlay: Overlay, start: int) -> "Market":
        """A copy that has the overlay, and counts trades and refusals from `start`."""
        twin: Market = pickle.loads(pickle.dumps(self, pickle.HIGHEST_PROTOCOL))
        twin._blank, twin._counting_from = Overlaid((), overlay), start
        schedule = twin._exchange.state.schedule
        schedule.rulebook = Overlaid(schedule.rulebook.revisions, overlay)
        for family, runner in twin._runners.items():
            runner.view.rulebook = Overlaid(runner.view.rulebook.revisions, overlay)
            # A rule that plans ahead keeps the rulebook that it had until it hears of a revision.
            twin._show(family, [Revised(runner.view.now, _NOTHING_NEW)])
        return twin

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
        if finding.change == "raised":
            self.episodes[key] = Episode(
                family=family,
                name=finding.episode,
                rule=flag.rule,
                subject=flag.subject,
                account=flag.account,
                product=finding.product,
                series=flag.series,
                summary=flag.summary,
                raised=finding.time,
                ended=None,
                peak=0,
            )
        episode = self.episodes[key]
        episode.peak = max(episode.peak, SEVERITIES.index(flag.severity))
        episode.ended = None if finding.active else finding.time
