"""One arrangement's days, and where its month stands."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from engine.rulebook.maker_schemes import Waiver
from surveillance.rules.makers import score, spans
from surveillance.rules.makers.diary import Diary, Sheet
from surveillance.rules.makers.duty import Duty
from surveillance.rules.makers.plan import Plan, Planner, rest_of_month
from surveillance.rules.makers.records import Basis, MakerDay, SeriesDay
from surveillance.rules.makers.score import Score


class Standing(NamedTuple):
    basis: Basis
    since: date
    """The month's first day in this feed."""
    score: Score
    remaining: int

    @property
    def slack(self) -> Fraction:
        return self.score.slack(self.remaining, Fraction(self.basis.required_percent) / 100)


class Ledger:
    def __init__(self, account: str, product: str, record: Callable[[object], None]) -> None:
        self.account, self.product, self._record = account, product, record
        self.diaries: dict[date, Diary] = {}
        self.waivers: list[Waiver] = []
        self._today: Plan = {}
        self._lifted: dict[str, list[spans.Span]] = {}
        self._after_today = 0
        self._scores: dict[date, Score] = {}

    def start(self, day: date, planner: Planner, waivers: Iterable[Waiver]) -> None:
        """Take up a new day, or new terms."""
        self.waivers = [each for each in waivers if each.covers(self.account, self.product)]
        # Last month's days are kept so that a trade struck out late is still reversed.
        oldest = (day.replace(day=1) - timedelta(days=1)).replace(day=1)
        self.diaries = {d: each for d, each in self.diaries.items() if d >= oldest or each.changed}
        for diary in self.diaries.values():
            diary.take_waivers(self.waivers)
        self._scores, self._lifted = {}, {}
        self._today = planner.plan(self.account, self.product, day)
        self._after_today = sum(
            self._left(planner.plan(self.account, self.product, later), 0)
            for later in rest_of_month(day)
        )

    def open(self, day: date, basis: Basis) -> Diary:
        if day not in self.diaries:
            self.diaries[day] = Diary(self.account, self.product, day, basis, self._record)
            self.diaries[day].take_waivers(self.waivers)
        return self.diaries[day]

    def lifted(self, series: str) -> list[spans.Span]:
        if series not in self._lifted:
            self._lifted[series] = spans.waived(self.waivers, series)
        return self._lifted[series]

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
                    self._scores[day] = _score(diary, diary.snapshot(running))
                scores.append(self._scores[day])
                since = min(since, day)
        return Standing(today.basis, since, score.total(scores), self.remaining(now))

    def write(self, today: date, duties: Iterable[Duty], now: int) -> None:
        """Record every day that has moved on."""
        running = _running(duties, now)
        for sheet in running:
            sheet.diary.changed = True
        for diary in self.diaries.values():
            if diary.changed:
                diary.changed = False
                if diary.day == today:
                    diary.remaining = self.remaining(now)
                self._record(diary.snapshot(running))

    def _left(self, plan: Plan, now: int) -> int:
        left = 0
        for series, periods in plan.items():
            ahead = [(max(start, now), end) for start, end in periods if end > now]
            left += spans.length(ahead) - spans.overlap(ahead, self.lifted(series))
        return left


def _running(duties: Iterable[Duty], now: int) -> dict[Sheet, SeriesDay]:
    return {duty.sheet: duty.snapshot(duty.sheet, now) for duty in duties if duty.sheet}


def _score(diary: Diary, day: MakerDay) -> Score:
    figures = score.by_series(day, day.waivers, lambda _, series: diary.sheets[series].lapses())
    return score.pooled(day, figures.values())
