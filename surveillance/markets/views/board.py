"""The market board, in full and as the dashboard's panel."""

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import never_cache

from surveillance.access.roles import EVERYONE, allow
from surveillance.alerts.models import Alert
from surveillance.journal.models import Feed
from surveillance.markets import board
from surveillance.markets.views import scope
from surveillance.screen.paging import paginate

PANEL_LINES = 10
PAGE_LINES = 100


@allow(*EVERYONE)
@never_cache
@scope.explained
def index(request: HttpRequest) -> HttpResponse:
    feed, search = scope.feed(request), scope.text(request, "q")
    feeds = Feed.objects.order_by("-id")
    if feed is None:
        return scope.show(request, "board", None, feeds=feeds)
    series = board.series_of(feed)
    if search:
        series = series.filter(Q(series__icontains=search) | Q(name__icontains=search))
    elif not scope.text(request, "all"):
        # A file's trading is of interest even if its series had expired by the file's end.
        series = series.filter(board.IN_USE if feed.is_live else board.EVER_USED)
    page = paginate(request, board.lines(feed, series), PAGE_LINES)
    if scope.wants_fragment(request):
        return scope.show(request, "board_table", feed, page=page)
    alerts = Alert.objects.filter(feed=feed).count() if not feed.is_live else None
    return scope.show(request, "board", feed, feeds=feeds, page=page, alerts=alerts)


@allow(*EVERYONE)
@never_cache
def panel(request: HttpRequest) -> HttpResponse:
    feed = Feed.objects.live()
    lines = board.lines(feed, board.series_of(feed).filter(board.IN_USE)) if feed else []
    shown = board.digest(lines, PANEL_LINES)
    return scope.show(request, "board_panel", feed, lines=shown, total=len(lines))
