"""What an import found, rule by rule and series by series."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import Count, Min, Sum

from surveillance.imports.models import Import
from surveillance.imports.sources.models import ContinuingSource
from surveillance.journal.models import Feed
from surveillance.markets.models import Series, Trade
from surveillance.rules.table import TITLES


class RuleLine(NamedTuple):
    name: str
    title: str
    alerts: int
    why_not_run: str


@dataclass
class SeriesLine:
    series: str
    listed: bool
    trades: int | None = None
    contracts: int | None = None
    first_trade: int | None = None


def rules(record: Import | ContinuingSource, feed: Feed) -> list[RuleLine]:
    """Those with alerts first, and those not run last."""
    raised = dict(feed.alerts.order_by().values_list("rule").annotate(Count("pk")))
    lines = [
        RuleLine(name, title, raised.get(name, 0), record.not_run.get(name, ""))
        for name, title in TITLES.items()
    ]
    return sorted(lines, key=lambda line: (-line.alerts, line.why_not_run))


def series(record: Import | ContinuingSource, feed: Feed) -> list[SeriesLine]:
    """An order may name a series that was never listed, and so has no pages."""
    listed = set(Series.objects.filter(partition__feed=feed).values_list("series", flat=True))
    lines = [SeriesLine(code, code in listed) for code in record.series]
    unknown = set(record.no_parameters)
    return sorted(lines, key=lambda line: (not line.listed, line.series in unknown))


def add_trading(feed: Feed, lines: Iterable[SeriesLine]) -> None:
    by_code = {line.series: line for line in lines}
    for line in by_code.values():
        line.trades = line.contracts = 0
    trades = Trade.objects.filter(partition__in=feed.partitions.all(), struck=False)
    totals = trades.filter(series__in=by_code).order_by().values_list("series")
    for code, count, contracts, first in totals.annotate(Count("pk"), Sum("quantity"), Min("time")):
        line = by_code[code]
        line.trades, line.contracts, line.first_trade = count, contracts, first
