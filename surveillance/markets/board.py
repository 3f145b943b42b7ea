"""The market board: each series' line, with what needs attention first."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import OuterRef, Q, QuerySet, Subquery

from engine.rulebook.timetable import Phase
from surveillance.alerts.models import Alert, State
from surveillance.journal.models import Feed
from surveillance.markets.models import Limits, Series

EVER_USED = Q(used=True) | Q(phase=Phase.SUSPENDED)
"""Most listed series never see an order."""
IN_USE = EVER_USED & Q(expired=False)


@dataclass(frozen=True)
class Line:
    series: Series
    limits: Limits | None
    """None while the VCM does not watch it."""
    alert: Alert | None
    """The gravest that still holds and is not closed."""

    @property
    def cooling_until(self) -> int | None:
        return self.limits.cooling_until if self.limits else None

    @property
    def suspended(self) -> bool:
        return self.series.phase == Phase.SUSPENDED

    @property
    def tone(self) -> str:
        if self.alert:
            return self.alert.severity
        return "high" if self.cooling_until else "warning" if self.suspended else ""

    @property
    def change_ratio(self) -> Decimal | None:
        """A spread's price may be near zero, so a percentage of it would mislead."""
        change, close = self.series.change, self.series.previous_close
        return None if change is None or not close or self.series.legs else change / abs(close)

    @property
    def order(self) -> tuple[object, ...]:
        """By nothing that moves with each trade, so that rows stay where they are."""
        series = self.series
        return (
            ("critical", "high", "warning", "").index(self.tone),
            series.opening_price is None,
            series.phase == Phase.CLOSED,
            self.limits is None,
            series.root,
            bool(series.legs),
            series.month or date.max,
            series.series,
        )


def series_of(feed: Feed) -> QuerySet[Series]:
    return Series.objects.filter(partition__feed=feed)


def lines(feed: Feed, series: QuerySet[Series]) -> list[Line]:
    own = Limits.objects.filter(partition=OuterRef("partition"), series=OuterRef("series"))
    rows = list(series.annotate(latest=Subquery(own.order_by("-time", "-id").values("id")[:1])))
    watched = Limits.objects.filter(reference__isnull=False)
    limits = watched.in_bulk([row.latest for row in rows if row.latest])
    holding = Alert.objects.filter(feed=feed, active=True, rank__gt=0).exclude(state=State.CLOSED)
    gravest_last = (
        holding.exclude(series="").order_by("rank", "time").only("series", "rule", "rank")
    )
    alerts = {alert.series: alert for alert in gravest_last}
    found = [Line(row, limits.get(row.latest), alerts.get(row.series)) for row in rows]
    return sorted(found, key=lambda line: line.order)


def digest(all_lines: list[Line], size: int) -> list[Line]:
    """Every line that needs attention, then each product's busiest while there is room."""
    chosen = [line for line in all_lines if line.tone]
    roots = {line.series.root for line in chosen}
    for line in sorted(all_lines, key=_busiest_first):
        if len(chosen) < size and line.series.root not in roots:
            roots.add(line.series.root)
            chosen.append(line)
    return sorted(chosen, key=lambda line: line.order)


def _busiest_first(line: Line) -> tuple[bool, bool, int]:
    series = line.series
    return series.opening_price is None, series.phase == Phase.CLOSED, -series.volume
