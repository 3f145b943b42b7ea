"""What was owed and what was achieved, once waivers are taken off."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from msgspec import Struct

from engine.rulebook.maker_schemes import Mode, Waiver
from surveillance.rules.makers import spans
from surveillance.rules.makers.records import MakerDay, SeriesDay
from surveillance.rules.makers.spans import Span


class Lapses(NamedTuple):
    """One series' day in detail. It is asked for only where a waiver touches the day."""

    gaps: Sequence[Span]
    requests: Sequence[tuple[int, bool]]
    """When each came, and whether it was answered."""


Detail = Callable[[MakerDay, str], Lapses]


class Score(Struct, frozen=True):
    """In nanoseconds for continuous quoting, else in requests."""

    obliged: int = 0
    achieved: int = 0
    waived: int = 0
    required: Fraction = Fraction(0)

    @property
    def met(self) -> bool:
        return self.achieved >= self.required

    def slack(self, remaining: int, share: Fraction) -> Fraction:
        """How much more can be lost, with the month still met by perfect quoting after that."""
        return self.achieved - self.required + remaining * (1 - share)

    def lost(self, mode: Mode, unjudged: int, share: Fraction) -> bool:
        """Whether it would be missed even with perfect quoting in the `unjudged` time."""
        if mode == "continuous":
            return self.slack(unjudged, share) < 0
        return not (self.met or unjudged)  # Any number of requests could come in that time.


def total(scores: Iterable[Score]) -> Score:
    scores = list(scores)
    return Score(
        sum(score.obliged for score in scores),
        sum(score.achieved for score in scores),
        sum(score.waived for score in scores),
        sum((score.required for score in scores), Fraction(0)),
    )


def share_of(day: MakerDay) -> Fraction:
    return Fraction(day.basis.required_percent) / 100


def by_series(
    day: MakerDay, waivers: Sequence[Waiver], detail: Detail
) -> dict[str, tuple[int, int, int]]:
    """Obliged, achieved and waived."""
    return {each.series: _series(day, each, waivers, detail) for each in day.series}


def pooled(day: MakerDay, figures: Iterable[tuple[int, int, int]]) -> Score:
    obliged, achieved, waived = map(sum, zip((0, 0, 0), *figures, strict=True))
    return Score(obliged, achieved, waived, obliged * share_of(day))


def _series(
    day: MakerDay, each: SeriesDay, waivers: Sequence[Waiver], detail: Detail
) -> tuple[int, int, int]:
    lifted = spans.waived(waivers, each.series) if waivers else []
    waived = spans.overlap(each.periods, lifted)
    if day.basis.mode == "requests":
        asked = detail(day, each.series).requests if waived else ()
        struck = [answered for time, answered in asked if spans.within(time, lifted)]
        return each.requests - len(struck), each.answered - sum(struck), len(struck)
    obliged, lost = spans.length(each.periods) - waived, each.lost
    if waived:
        lost -= spans.overlap(detail(day, each.series).gaps, lifted)
        lost -= spans.overlap(((gap.start, gap.end) for gap in each.open_gaps), lifted)
    return obliged, obliged - lost, waived
