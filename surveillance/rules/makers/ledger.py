"""One arrangement's days, and where its month stands."""

from collections.abc import Callable, Iterable
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from engine.rulebook.maker_schemes import Waiver
from surveillance.rules.makers import score, spans
from surveillance.rules.makers.diary import Diary, Sheet
from surveillance.rules.makers.duty import Duty
from surveillance.rules.makers.plan import Plan, Planner, days_of, month_before
from surveillance.rules.makers.records import Basis, MakerDay, SeriesDay
from surveillance.rules.makers.results import reckon
from surveillance.rules.makers.score import Lapses, Score


class Standing(NamedTuple):
    basis: Basis
    since: date
    """The month's first day in this feed."""
    score: Score
    remaining: int
    missing: dict[date, int]
    """The obliged time gone by on each day that the data lacks."""

    @property
    def slack(self) -> Fraction:
        return self.score.slack(self._unjudged, self._share)

    @property
    def lost(self) -> bool:
        return self.score.lost(self.basis.mode, self._unjudged, self._share)

    @property
    def _unjudged(self) -> int:
        return self.remaining + sum(self.missing.values())

    @property
    def _share(self) -> Fraction:
        return Fraction(self.basis.required_percent) / 100


class Ledger:
    def __init__(self, account: str, product: str, record: Callable[[object], None]) -> None:
        self.account, self.product, self._record = account, product, record
        self.diaries: dict[date, Diary] = {}
        self.waivers: list[Waiver] = []
        self.missed: list[date] = []
        """The months missed running just before this one, earliest first."""
        self._missed: set[date] = set()
        self._plan: dict[date, int] = {}
        self._today: Plan = {}
        self._lifted: dict[str, list[spans.Span]] = {}
        self._after_today = 0
        self._scores: dict[date, Score] = {}

    def start(self, day: date, planner: Planner, waivers: Iterable[Waiver]) -> None:
        """Take up a new day, or new terms."""
        self.waivers = [each for each in waivers if each.covers(self.account, self.product)]
        # Last month's days are kept so that a trade struck out late is still reversed.
        oldest = month_before(day)
        self.diaries = {d: each for d, each in self.diaries.items() if d >= oldest or each.changed}
        for diary in self.diaries.values():
            diary.take_waivers(self.waivers)
        self._scores, self._lifted = {}, {}
        plans = {
            d: planner.plan(self.account, self.product, d) for d in days_of(day.replace(day=1))
        }
        self._today = plans[day]
        self._plan = {d: self._left(plan, 0) for d, plan in plans.items() if any(plan.values())}
        self._after_today = sum(time for later, time in self._plan.items() if later > day)
        self._look_back(oldest)

    def open(self, day: date, basis: Basis) -> Diary:
        if day not in self.diaries:
            self.diaries[day] = Diary(self.account, self.product, day, basis, self._record)
            self.diaries[day].take_waivers(self.waivers)
        return self.diaries[day]

    def lifted(self, series: str) -> list[spans.Span]:
        if series not in self._lifted:
            self._lifted[series] = spans.waived(self.waivers, series)
        return self._lifted[series]

    def opens_before(self, time: int) -> bool:
        """Whether any of today's obliged hours come before `time`."""
        return any(start < time for periods in self._today.values() for start, _ in periods)

    def over_by(self, now: int) -> bool:
        """Whether today's obliged hours have all passed."""
        return all(end <= now for periods in self._today.values() for _, end in periods)

    def remaining(self, now: int) -> int:
        return self._left(self._today, now) + self._after_today

    def standing(self, today: Diary, duties: Iterable[Duty], now: int) -> Standing:
        month, running = today.day.replace(day=1), _running(duties, now)
        scores, since = [], today.day
        for day, diary in self.diaries.items():
            if month <= day <= today.day and diary.basis.mode == today.basis.mode:
                if day == today.day or day not in self._scores:
                    self._scores[day] = self._score(diary.snapshot(running))
                scores.append(self._scores[day])
                since = min(since, day)
        missing = {
            day: time - (self._left(self._today, now) if day == today.day else 0)
            for day, time in self._plan.items()
            if day <= today.day and not (day in self.diaries and self.diaries[day].covered)
        }
        return Standing(today.basis, since, score.total(scores), self.remaining(now), missing)

    def write(self, today: date, duties: Iterable[Duty], now: int) -> None:
        """Record every day that has moved on."""
        running = _running(duties, now)
        for sheet in running:
            sheet.diary.changed = True
        for diary in self.diaries.values():
            if diary.changed:
                diary.changed = False
                if diary.day == today:
                    diary.remaining, diary.plan = self.remaining(now), self._plan
                self._record(diary.snapshot(running))

    def _look_back(self, month: date) -> None:
        """Last month is judged again each time, since a waiver may have mended it."""
        days = [each.snapshot({}) for d, each in self.diaries.items() if d.replace(day=1) == month]
        self._missed.discard(month)
        if any(result.lost for result in reckon(days, self._lapses)):
            self._missed.add(month)
        self.missed = []
        while month in self._missed:
            self.missed.insert(0, month)
            month = month_before(month)
        self._missed = {each for each in self._missed if each > month.replace(year=month.year - 1)}

    def _score(self, day: MakerDay) -> Score:
        return score.pooled(day, score.by_series(day, day.waivers, self._lapses).values())

    def _lapses(self, day: MakerDay, series: str) -> Lapses:
        return self.diaries[day.day].sheets[series].lapses()

    def _left(self, plan: Plan, now: int) -> int:
        left = 0
        for series, periods in plan.items():
            ahead = [(max(start, now), end) for start, end in periods if end > now]
            left += spans.length(ahead) - spans.overlap(ahead, self.lifted(series))
        return left


def _running(duties: Iterable[Duty], now: int) -> dict[Sheet, SeriesDay]:
    return {duty.sheet: duty.snapshot(duty.sheet, now) for duty in duties if duty.sheet}
