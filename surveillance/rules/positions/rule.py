"""Position limits and large open positions (Currency Regulations 025 and 026)."""

from dataclasses import dataclass

from engine.clock import SECOND
from engine.events import DayStarted, Expired, Listed, Revised, TimePassed
from engine.rulebook.position_limits import Limit
from surveillance.rules.base import on
from surveillance.rules.positions.clearing import Clearing, Source
from surveillance.rules.positions.parameters import PositionAlertParameters
from surveillance.rules.positions.wording import BREACH, LARGE, NEAR, Standing, ending, flag_for
from surveillance.rules.view import View

_STEPS = 20
"""A warning's figures are rewritten when the position has moved by this part of its threshold."""


@dataclass(slots=True)
class _Episode:
    threshold: int
    """The least weighed position that meets the condition."""
    peak: int = 0
    crossings: int = 0
    holds: bool = False
    shown: int = 0
    overtaken: bool = False
    """A warning that gave way to a breach. It is kept so as not to be raised on the way down."""


class PositionLimits(Clearing):
    """A holder is judged once everything done at one stroke, such as a spread's legs, is in."""

    name = "positions"
    titles = {
        BREACH: "Position limit exceeded",
        NEAR: "Position near its limit",
        LARGE: "Large open position",
    }
    parameters = PositionAlertParameters
    picture = "surveillance.positions.views.limits.picture"
    incidents = ("surveillance.simulator.incidents.oversized_position",)

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._holders: dict[str, dict[str, int]] = {}
        self._episodes: dict[str, dict[tuple[str, str], _Episode]] = {}
        self._mended: dict[tuple[str, str], int] = {}
        """By holder and limit, when a breach that is back within the limit will be over."""
        self._moved: dict[tuple[str, str], str] = {}
        """Holder and series still to be judged, with the account that moved."""
        self._since = 0
        self._stale = self._new_day = False
        self._limits: dict[str, Limit] = {}
        self._over: dict[str, list[tuple[Limit, int]]] = {}
        """By series, its limits, each with the least weighed position that could matter."""

    def moved(self, account: str, quantity: int, source: Source) -> None:
        holder, series = self.view.terms.holder(account), source.series
        book = self._holders.setdefault(holder, {})
        book[series] = book.get(series, 0) + quantity
        self._moved[holder, series] = account

    def completed(self, whole: bool) -> None:
        if whole:
            self._judge()
        else:
            self._since = self.view.now
            self.wake_at(self._since + 1)

    def wake(self) -> None:
        # The alert is dated to what caused it, not to the nanosecond that we waited.
        now, self.view.now = self.view.now, self._since
        self._judge()
        self.view.now = now
        for (holder, key), ends in list(self._mended.items()):
            if ends > now:
                self.wake_at(ends)
                continue
            limit, held = self._limits[key], self._episodes[holder][BREACH, key].shown
            self._end(holder, BREACH, key, ending(BREACH, limit, limit.figure_for(holder), held))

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
    def _day_started(self, event: DayStarted) -> None:
        self._new_day = True
        self._start_afresh(False)

    @on(Revised)
    def _revised(self, event: Revised) -> None:
        # At once, for a closed market may be silent for days; unless positions are to follow.
        self._start_afresh("positions" not in event.revision.changes)

    def _start_afresh(self, whole: bool) -> None:
        self._stale = True
        self.completed(whole)

    def _judge(self) -> None:
        if self._stale:
            self._judge_everyone()
        for (holder, series), account in self._moved.items():
            book, watched = self._holders.get(holder, {}), holder in self._episodes
            for limit, least in self._over.get(series, ()):
                weighed = limit.weigh(book)
                if watched or abs(weighed) >= least:
                    self._judge_limit(holder, limit, weighed, account)
        self._moved.clear()

    def _judge_everyone(self) -> None:
        before, self._limits = self._limits, {x.key: x for x in self.limits() if not x.starts}
        self._over = {series: [] for series in self.held}
        for limit in self._limits.values():
            figures = filter(None, [limit.figure, *limit.granted.values()])
            least = min((min(_thresholds(limit, f).values()) for f in figures), default=0)
            for series in limit.weights:
                self._over[series].append((limit, least))
        self._holders = {}
        for series, accounts in self.held.items():
            for account, quantity in accounts.items():
                if quantity:
                    holder = self.view.terms.holder(account)
                    book = self._holders.setdefault(holder, {})
                    book[series] = book.get(series, 0) + quantity
                    self._moved.setdefault((holder, series), account)
        for holder, episodes in list(self._episodes.items()):
            for rule, key in list(episodes):
                self._review(holder, rule, before[key])
        self._stale = self._new_day = False

    def _review(self, holder: str, rule: str, was: Limit) -> None:
        """An episode that lingers under its threshold ends with the day, or with its terms."""
        limit, episode = self._limits.get(was.key), self._episodes[holder][rule, was.key]
        figure = limit.figure_for(holder) if limit else 0
        threshold = _thresholds(limit, figure).get(rule) if limit and figure else None
        if limit is None or threshold is None:
            expired = not any(series in self.held for series in was.weights)
            why = "The contract expired." if expired else "The limit no longer applies."
            self._end(holder, rule, was.key, why)
            return
        weighed = limit.weigh(self._holders.get(holder, {}))
        episode.peak = episode.peak * limit.scale // was.scale
        if self._new_day or threshold != episode.threshold or limit.weights != was.weights:
            episode.threshold, episode.shown = threshold, 0
            if abs(weighed) < threshold:
                self._end(holder, rule, was.key, ending(rule, limit, figure, weighed))
                return
            episode.overtaken = False
        # Judged below even if the holder no longer has any of these series.
        self._moved.setdefault((holder, next(iter(limit.weights))), "")

    def _judge_limit(self, holder: str, limit: Limit, weighed: int, account: str) -> None:
        figure, size = limit.figure_for(holder), abs(weighed)
        if not figure:
            return
        for rule, threshold in _thresholds(limit, figure).items():
            episodes = self._episodes.get(holder, {})
            episode, holds = episodes.get((rule, limit.key)), size >= threshold
            if episode is None:
                if not holds or (rule == NEAR and (BREACH, limit.key) in episodes):
                    continue
                episode = _Episode(threshold)
                self._episodes.setdefault(holder, {})[rule, limit.key] = episode
            elif not holds and self._has_left(rule, limit, size, threshold):
                self._end(holder, rule, limit.key, ending(rule, limit, figure, weighed))
                continue
            if rule == NEAR and (BREACH, limit.key) in episodes:
                episode.overtaken = True
                self.clear(NEAR, f"{holder}/{limit.key}", "The position went over the limit.")
            if episode.overtaken:
                continue
            if rule == BREACH and holds != episode.holds:
                self._crossed(holder, limit, holds)
            episode.peak = max(episode.peak, weighed, key=abs)
            step = 1 if rule == BREACH else max(threshold // _STEPS, 1)
            if holds != episode.holds or abs(weighed - episode.shown) >= step:
                episode.crossings += holds and not episode.holds
                episode.holds, episode.shown = holds, weighed
                self._say(holder, rule, limit, episode, account)

    def _crossed(self, holder: str, limit: Limit, over: bool) -> None:
        """Going over again after a while is news, even to an officer who closed the last alert."""
        if over:
            self._mended.pop((holder, limit.key), None)
            return
        seconds = PositionAlertParameters.of(
            self.view.terms.products[limit.product]
        ).position_clear_seconds
        self._mended[holder, limit.key] = ends = self.view.now + seconds * SECOND
        self.wake_at(ends)

    def _has_left(self, rule: str, limit: Limit, size: int, threshold: int) -> bool:
        if rule == LARGE:  # It is reported by the day, so one alert serves the day.
            return False
        percent = PositionAlertParameters.of(
            self.view.terms.products[limit.product]
        ).position_clear_percent
        # A breach starts just above the limit, and the percentage is of the limit itself.
        return size * 100 < (threshold - (rule == BREACH)) * percent

    def _say(self, holder: str, rule: str, limit: Limit, episode: _Episode, account: str) -> None:
        key = f"{holder}/{limit.key}"
        known = self.flagged(rule, key)
        standing = Standing(
            holder, episode.shown, episode.peak, episode.crossings, episode.holds,
            known.account if known else account,
        )  # fmt: skip
        self.flag(key, flag_for(rule, limit, standing, self.view.terms.products[limit.product]))

    def _end(self, holder: str, rule: str, key: str, why: str) -> None:
        del self._episodes[holder][rule, key]
        if rule == BREACH:
            self._mended.pop((holder, key), None)
        if not self._episodes[holder]:
            del self._episodes[holder]
        self.clear(rule, f"{holder}/{key}", why)


def _thresholds(limit: Limit, figure: int) -> dict[str, int]:
    """The least weighed position that raises each alert, gravest first."""
    whole = figure * limit.scale
    if limit.kind == "large":
        return {LARGE: whole}
    if not limit.warning_percent:
        return {BREACH: whole + 1}
    parts, of = limit.warning_percent.as_integer_ratio()
    return {BREACH: whole + 1, NEAR: -(-whole * parts // (of * 100))}
