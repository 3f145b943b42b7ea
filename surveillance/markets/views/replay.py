"""Replay: the page, the frame that its script asks for, and an order's life."""

from typing import NamedTuple

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from engine.clock import to_date
from surveillance.access.roles import EVERYONE, allow
from surveillance.markets import board, trades
from surveillance.markets.replay.frame import Replay
from surveillance.markets.replay.life import life
from surveillance.markets.replay.tape import participants_at
from surveillance.markets.replay.timeline import timeline
from surveillance.markets.views import scope
from surveillance.rules.view import LACKS
from surveillance.screen.formats import hk_datetime

LONGEST_STEP = 1000
_SERIES_OFFERED = 300


class Spot(NamedTuple):
    position: int
    time: int | None = None
    remark: str = ""


@allow(*EVERYONE)
@never_cache
@scope.explained
def page(request: HttpRequest) -> HttpResponse:
    replay = _replay(request)
    series, feed = replay.series, replay.series.partition.feed
    spot = _spot(request, replay)
    frame = replay.frame(spot.position, spot.time)
    context = {
        "replay": replay,
        "series": series,
        "frame": frame,
        "remark": spot.remark,
        "day": to_date(frame.time),
        "here": scope.address(
            series, participant=replay.participant, order=replay.order_id, only=int(replay.only)
        ),
        "plain": scope.address(series, participant=replay.participant),
        "lacks": {need: why for need, why in LACKS.items() if need not in feed.provided},
    }
    if scope.wants_fragment(request):
        return scope.show(request, "frame", feed, **context)
    others = board.series_of(feed).filter(board.EVER_USED).order_by("expired", "series")
    return scope.show(
        request, "replay", feed, **context,
        timeline=timeline(replay, frame.position, frame.time),
        others=sorted({series.series, *others.values_list("series", flat=True)[:_SERIES_OFFERED]}),
        participants=sorted({*participants_at(replay.log, frame.position).values()}),
    )  # fmt: skip


@allow(*EVERYONE)
@never_cache
@scope.explained
def order_life(request: HttpRequest) -> HttpResponse:
    replay = _replay(request)
    if not replay.order_id:
        raise scope.Unanswerable(_("No order is named."))
    found, series = life(replay, _spot(request, replay).position), replay.series
    here = scope.address(series, order=replay.order_id)
    return scope.show(request, "life", series.partition.feed, life=found, series=series, here=here)


def _replay(request: HttpRequest) -> Replay:
    participant, order, only = (scope.text(request, n) for n in ("participant", "order", "only"))
    return Replay(scope.series(request), participant, order, only not in ("", "0"))


def _spot(request: HttpRequest, replay: Replay) -> Spot:
    """By `position`, or else by time; then `step` events on, or trades with `by=trade`."""
    log, feed = replay.log, replay.series.partition.feed
    position, time = scope.whole(request, "position"), scope.whole(request, "at")
    if time is None:
        time = scope.typed_time(request)
    step = scope.whole(request, "step", -LONGEST_STEP, LONGEST_STEP)
    if position is not None:
        # An alert raised by the clock has a time later than that of its last event.
        agrees = time is not None and time <= feed.now() and log.position_at(time) == position
        spot = Spot(min(position, log.end), time if agrees else None)
    elif time is None:
        last = trades.closing(replay.series)
        spot = Spot(last.position if last else log.end)
    elif time > feed.now():
        spot = Spot(
            log.end, remark=_("There is nothing yet for {time}.").format(time=hk_datetime(time))
        )
    else:
        spot = Spot(log.position_at(time), time)
    if step:
        by_trade = scope.text(request, "by") == "trade"
        spot = Spot(replay.step(max(spot.position, 1), step, by_trade))
    if spot.position < (start := replay.start(spot.time or log.time_at(max(spot.position, 1)))):
        return Spot(start, remark=_("This is the series' first event.") * (spot.time is not None))
    return spot
