"""One series' page."""

from datetime import date

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.views.decorators.cache import never_cache

from engine.clock import DAY, MINUTE, at, to_date
from surveillance.access.roles import EVERYONE, allow
from surveillance.alerts.models import Alert
from surveillance.audit import trail
from surveillance.markets import board, price_chart, trades
from surveillance.markets.models import Series
from surveillance.markets.replay.book import Book
from surveillance.markets.replay.event_log import EventLog
from surveillance.markets.replay.tape import Pick
from surveillance.markets.views import scope
from surveillance.screen.paging import paginate

ALERTS_SHOWN = 8
TRADES_A_PAGE = 25


@allow(*EVERYONE)
@never_cache
@scope.explained
def page(request: HttpRequest) -> HttpResponse:
    series = scope.series(request)
    feed, day = series.partition.feed, _day(request, series)
    [line] = board.lines(feed, Series.objects.filter(pk=series.pk))
    last, log = trades.closing(series), EventLog(series.partition)
    position = last.position if last else log.end
    state = log.books_at(position, series.series).series[series.series]
    alerts = Alert.objects.filter(partition=series.partition, series=series.series)
    context = {
        "series": series,
        "line": line,
        "day": day,
        "figure": _figure(series, day),
        "last": last,
        "book": Book(state, Pick()) if "book" in feed.provided else None,
        "position": position,
        "plain": scope.address(series),
        "alerts": alerts.order_by("-time")[:ALERTS_SHOWN],
    }
    if scope.wants_fragment(request):
        return scope.show(request, "series_now", feed, **context)
    latest_first = trades.on(day, trades.of_series(series)).reverse()
    return scope.show(
        request, "series", feed, page=paginate(request, latest_first, TRADES_A_PAGE), **context
    )


@allow(*EVERYONE)
@scope.explained
def export(request: HttpRequest) -> HttpResponseBase:
    series = scope.series(request)
    day = _day(request, series)
    rows = trades.rows(trades.on(day, trades.of_series(series)))
    return trail.export(request, f"trades-{series.series}-{day}", trades.HEADER, rows)


def _day(request: HttpRequest, series: Series) -> date:
    """The one asked for, or the latest with a trade."""
    if asked := scope.day(request):
        return asked
    last = trades.of_series(series).last()
    return to_date(last.time if last else series.partition.feed.now())


def _figure(series: Series, day: date) -> price_chart.Figure | None:
    whole = price_chart.Window(series.partition_id, series.series, at(day), at(day) + DAY - 1)
    span = price_chart.traded(whole)
    start, end = max(span.start - MINUTE, whole.start), min(span.end + MINUTE, whole.end)
    return price_chart.figure(span._replace(start=start, end=end), series.partition.feed.now())
