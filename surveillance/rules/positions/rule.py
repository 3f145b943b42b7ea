"""Position limits and large open positions (Currency Regulations 025 and 026)."""

from engine.clock import SECOND
from engine.events import DayStarted, Expired, Listed, Revised, TimePassed
from engine.rulebook.holders import name_key
from engine.rulebook.position_limits import Limit
from surveillance.rules.base import on
from surveillance.rules.messages import Message
from surveillance.rules.positions.clearing import Clearing, Owner, Source
from surveillance.rules.positions.holding import (
    BREACH,
    LARGE,
    NEAR,
    Episode,
    Holding,
    Measure,
    thresholds,
)
from surveillance.rules.positions.parameters import PositionAlertParameters
from surveillance.rules.positions.wording import ending, flag_for
from surveillance.rules.view import View

_STEPS = 20
"""A warning's figures are rewritten when the position has moved by this part of its threshold."""


class PositionLimits(Clearing):
    """A holder is judged once everything done at one stroke, such as a spread's legs, is in."""

    name = "positions"
    titles = {
        BREACH: Message("Position limit exceeded"),
        NEAR: Message("Position near its limit"),
        LARGE: Message("Large open position"),
    }
    parameters = PositionAlertParameters
    picture = "surveillance.rules.positions.views.picture"
    incidents = ("surveillance.simulator.incidents.oversized_position",)

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._holdings: dict[str, Holding] = {}
        """By the holder's key, as are the others."""
        self._mended: dict[tuple[str, str], int] = {}
        """By holder and limit, when a breach that is back within the limit will be over."""
        self._moved: dict[tuple[str, str], str] = {}
        """Holder and series still to be judged, with the account that moved."""
        self._since = 0
        self._stale = self._new_day = False
        self._limits: dict[str, Limit] = {}
        self._over: dict[str, list[tuple[Limit, int]]] = {}
        """By series, its limits, each with the least weighed position that could matter."""

    def subject_now(self, rule: str, subject: str, account: str) -> str:
        subjects = [finding.flag.subject for finding in self.open_findings()]
        holders = self.view.terms.holders
        key = (holders.meant_by(subject) or holders.named(subject)).key
        if subject in subjects:
            return subject
        return next((each for each in subjects if name_key(each) == key), subject)

    def moved(self, owner: Owner, quantity: int, source: Source) -> None:
        self._moved[self._add(source.series, owner, quantity), source.series] = owner[0]

    def completed(self, whole: bool) -> None:
        if whole:
            self._judge()
        else:
            self._since = self.view.now
            self.wake_at(self._since + 1)

    def day_turned(self) -> None:
        self._new_day = True
        self._start_afresh(False)

    def wake(self) -> None:
        # The alert is dated to what caused it, not to the nanosecond that we waited.
        now, self.view.now = self.view.now, self._since
        self._judge()
        self.view.now = now
        for (holder, key), ends in list(self._mended.items()):
            if ends > now:
                self.wake_at(ends)
            else:
                self._leave(self._holdings[holder], Measure(BREACH, key))

    @on(TimePassed)
    def _time_passed(self, event: TimePassed) -> None:
        self._judge()

    @on(Listed)
    def _listed(self, event: Listed) -> None:
        if not event.listing.legs:
            self.held.setdefault(event.series, {})
            self._start_afresh(False)

    @on(Expired)
    def _expired(self, event: Expired) -> None:
        if event.series in self.held:
            self.expire(event.series)
            self._start_afresh(False)

    @on(DayStarted)
    def _new_terms(self, event: DayStarted) -> None:
        self._start_afresh(False)

    @on(Revised)
    def _revised(self, event: Revised) -> None:
        # At once, for a closed market may be silent for days; unless positions are to follow.
        self._start_afresh("positions" not in event.revision.changes)

    def _start_afresh(self, whole: bool) -> None:
        self._stale = True
        self.completed(whole)

    def _add(self, series: str, owner: Owner, quantity: int) -> str:
        terms = self.view.terms
        key, name = terms.holder_of(*owner)
        if (holding := self._holdings.get(key)) is None:
            holding = self._holdings[key] = Holding(key, name, terms.holders.label(*owner))
        holding.add(series, terms.participant_of(owner[0]), owner[0], quantity)
        return key

    def _judge(self) -> None:
        if self._stale:
            self._judge_everyone()
        for (holder, series), account in self._moved.items():
            if (holding := self._holdings.get(holder)) is None:
                continue
            for limit, least in self._over.get(series, ()):
                if limit.kind == "large":
                    self._judge_level(holding, limit, account)
                elif holding.episodes or abs(holding.weigh(limit)) >= least:
                    self._judge_limit(holding, limit, account)
        self._moved.clear()

    def _judge_everyone(self) -> None:
        before, self._limits = self._limits, {x.key: x for x in self.limits() if not x.starts}
        self._over = {series: [] for series in self.held}
        for limit in self._limits.values():
            figures = filter(None, [limit.figure, *limit.granted.values()])
            least = min((min(thresholds(limit, f).values()) for f in figures), default=0)
            for series in limit.weights:
                self._over[series].append((limit, least))
        flagged = [holding for holding in self._holdings.values() if holding.episodes]
        self._holdings = {}
        for series, owners in self.held.items():
            for owner, quantity in owners.items():
                if quantity:
                    self._moved.setdefault((self._add(series, owner, quantity), series), owner[0])
        for was in flagged:
            holding = self._holdings.setdefault(was.key, Holding(was.key, was.name, was.label))
            holding.episodes = was.episodes
            for measure in list(holding.episodes):
                self._review(holding, measure, before[measure.limit])
        self._stale = self._new_day = False

    def _review(self, holding: Holding, measure: Measure, was: Limit) -> None:
        """An episode that lingers under its threshold ends with the day, or with its terms."""
        limit, episode = self._limits.get(was.key), holding.episodes[measure]
        figure = limit.figure_for(holding.label) if limit else 0
        threshold = thresholds(limit, figure).get(measure.rule) if limit and figure else None
        if limit is None or threshold is None:
            if any(series in self.held for series in was.weights):
                self._end(holding, measure, Message("The limit no longer applies."))
            else:
                self._end(holding, measure, Message("The contract expired."))
            return
        episode.peak = episode.peak * limit.scale // was.scale
        if self._new_day or threshold != episode.threshold or limit.weights != was.weights:
            episode.threshold, episode.shown = threshold, 0
            if abs(holding.weigh(limit, measure.participant)) < threshold:
                self._leave(holding, measure)
                return
            episode.overtaken = False
        # Judged below even if the holder no longer has any of these series.
        series = next(iter(limit.weights))
        self._moved.setdefault((holding.key, series), "")
        if measure.participant:
            holding.carried.setdefault(series, {}).setdefault(measure.participant, 0)

    def _judge_level(self, holding: Holding, limit: Limit, account: str) -> None:
        """Each participant reports what it carries. The sum has an alert if none of them has."""
        carried, level, reported = holding.carried.get(limit.series, {}), limit.figure, False
        for participant, held in carried.items():
            reported = reported or abs(held) >= level
            if abs(held) >= level or holding.episodes:
                measure = Measure(LARGE, limit.key, participant)
                self._follow(holding, measure, level, held, holding.accounts.get(participant, ""))
        if len(carried) > 1 or holding.episodes:
            measure = Measure(LARGE, limit.key)
            if not reported or measure in holding.episodes:
                self._follow(holding, measure, level, holding.weigh(limit), account)

    def _judge_limit(self, holding: Holding, limit: Limit, account: str) -> None:
        figure, weighed = limit.figure_for(holding.label), holding.weigh(limit)
        if not figure:
            return
        for rule, threshold in thresholds(limit, figure).items():
            measure = Measure(rule, limit.key)
            episode = holding.episodes.get(measure)
            if episode and self._has_left(rule, limit, abs(weighed), threshold):
                self._leave(holding, measure)
            elif rule == NEAR and Measure(BREACH, limit.key) in holding.episodes:
                if episode:
                    episode.overtaken = True
                    why = Message("The position went over the limit.")
                    self.clear(NEAR, holding.episode_key(measure), why)
            else:
                self._follow(holding, measure, threshold, weighed, account)

    def _follow(
        self, holding: Holding, measure: Measure, threshold: int, weighed: int, account: str
    ) -> None:
        episode, holds = holding.episodes.get(measure), abs(weighed) >= threshold
        if episode is None and holds:
            episode = holding.episodes[measure] = Episode(threshold)
        if episode is None or episode.overtaken:
            return
        limit = self._limits[measure.limit]
        if measure.rule == BREACH and holds != episode.holds:
            self._crossed(holding.key, limit, holds)
        episode.peak = max(episode.peak, weighed, key=abs)
        step = 1 if measure.rule == BREACH else max(threshold // _STEPS, 1)
        if holds != episode.holds or abs(weighed - episode.shown) >= step:
            episode.crossings += holds and not episode.holds
            episode.holds, episode.shown = holds, weighed
            key, product = holding.episode_key(measure), self.view.terms.products[limit.product]
            known = self.flagged(measure.rule, key)
            subject, account = (known.subject, known.account) if known else (holding.name, account)
            self.flag(key, flag_for(holding, measure, limit, product, subject, account))

    def _crossed(self, holder: str, limit: Limit, over: bool) -> None:
        """Going over again after a while is news, even to an officer who closed the last alert."""
        if over:
            self._mended.pop((holder, limit.key), None)
            return
        ends = self.view.now + self._parameters(limit).position_clear_seconds * SECOND
        self._mended[holder, limit.key] = ends
        self.wake_at(ends)

    def _has_left(self, rule: str, limit: Limit, size: int, threshold: int) -> bool:
        # A breach starts just above the limit, and the percentage is of the limit itself.
        percent = self._parameters(limit).position_clear_percent
        return size * 100 < (threshold - (rule == BREACH)) * percent

    def _parameters(self, limit: Limit) -> PositionAlertParameters:
        return PositionAlertParameters.of(self.view.terms.products[limit.product])

    def _leave(self, holding: Holding, measure: Measure) -> None:
        self._end(holding, measure, ending(holding, measure, self._limits[measure.limit]))

    def _end(self, holding: Holding, measure: Measure, why: str) -> None:
        del holding.episodes[measure]
        if measure.rule == BREACH:
            self._mended.pop((holding.key, measure.limit), None)
        self.clear(measure.rule, holding.episode_key(measure), why)
