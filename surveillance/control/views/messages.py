"""Market messages, which every role reads."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache

from engine.events import MarketMessage
from surveillance.access.roles import EVERYONE, allow
from surveillance.control.market import TOPICS, events_of, live_market
from surveillance.screen.paging import paginate

LINES = 2


@allow(*EVERYONE)
@never_cache
def banner(request: HttpRequest) -> HttpResponse:
    market = live_market()
    current = market.current_messages() if market else []
    if not current:
        return HttpResponse()
    context = {"shown": current[:LINES], "more": len(current[LINES:])}
    return render(request, "control/banner.html", context)


@allow(*EVERYONE)
def past(request: HttpRequest) -> HttpResponse:
    market = live_market()
    if market is None:
        return render(request, "control/no_market.html")
    page = paginate(request, market.notices(*TOPICS).reverse())
    context = {
        "page": page,
        "standing": market.standing,
        "rows": events_of(page, MarketMessage),
    }
    return render(request, "control/messages.html", context)
