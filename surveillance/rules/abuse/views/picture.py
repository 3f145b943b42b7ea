"""The picture on an alert's page: one episode drawn, and all of them listed."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from engine.clock import to_date
from surveillance.access.roles import EVERYONE, allow
from surveillance.alerts.episodes import Episode, episodes_of
from surveillance.alerts.models import Alert
from surveillance.evidence.parameters import terms_of
from surveillance.markets.replay.event_log import EventFilter, EventLog
from surveillance.markets.views import scope
from surveillance.rules.abuse.episodes import MILLISECOND
from surveillance.rules.abuse.opening_words import RULE as OPENING
from surveillance.rules.abuse.views import chart
from surveillance.rules.abuse.views.activity import Follower, IsOwn
from surveillance.rules.obvious_error.views.chart import AuctionChart

MOST_EVENTS = 60_000
"""Read on each side of the episode's own place in the journal."""
_LEAST_MARGIN = 250 * MILLISECOND


@allow(*EVERYONE)
@scope.explained
def picture(request: HttpRequest, pk: int) -> HttpResponse:
    """Of the episode asked for, or else the strongest."""
    alert = get_object_or_404(Alert.objects.select_related("partition__feed"), pk=pk)
    episodes = {episode.number: episode for episode in episodes_of(alert)}
    if alert.partition is None or not episodes:
        return HttpResponse()
    number = scope.whole(request, "episode") or alert.evidence["strongest"]
    if number not in episodes:
        raise scope.Unanswerable(_("This alert lists no episode {number}.").format(number=number))
    draw: Callable[[Alert, EventLog, Episode], dict[str, Any]]
    draw = _opening if alert.rule == OPENING else _trading
    context = {
        "alert": alert,
        "chosen": episodes[number],
        "episodes": [(episode, _replay_query(alert, episode)) for episode in episodes.values()],
        "replay": _replay_query(alert, episodes[number]),
        "unlisted": alert.evidence["episode_count"] - len(episodes),
        **draw(alert, EventLog(alert.partition), episodes[number]),
    }
    return render(request, "abuse/picture.html", context)


def _replay_query(alert: Alert, episode: Episode) -> str:
    place = {"feed": alert.feed_id, "series": alert.series, "position": episode.position}
    place |= {"participant": alert.participant or alert.account}
    place |= {"order": next(iter(episode.order_ids), "")}
    return urlencode({name: value for name, value in place.items() if value})


def _opening(alert: Alert, log: EventLog, episode: Episode) -> dict[str, Any]:
    state = log.books_at(episode.position, alert.series).series[alert.series]
    auction = AuctionChart(state, episode.figures["moving_order_ids"])
    return {"auction": auction, "figure": auction.figure(), "time": log.time_at(episode.position)}


def _trading(alert: Alert, log: EventLog, episode: Episode) -> dict[str, Any]:
    series, margin = alert.series, max((episode.end - episode.start) // 3, _LEAST_MARGIN)
    start, end = episode.start - margin, min(episode.end + margin, log.partition.feed.now())
    kept = log.unarchived(episode.start)
    first, last = log.position_at(start), log.position_at(end)
    least = max(episode.position - MOST_EVENTS, kept.start - 1)
    most = min(episode.position + MOST_EVENTS, kept.stop - 1)
    if first < least:
        first, start = least, log.time_at(least + 1)
    if last > most:
        last, end = most, log.time_at(most)
    own = EventFilter(lambda event: getattr(event, "series", None) == series, (series,), (series,))
    mirror = log.books_at(first, series)
    stream = (each.event for each in log.forward(own, first + 1, last))
    while series not in mirror.series:  # It was listed after the period began.
        mirror.apply(listed := next(stream))
        start = listed.time
    activity = Follower(mirror, series, _holder(alert, log, episode)).follow(start, stream)
    listing, span = mirror.series[series].listing, (episode.start, episode.end)
    return {
        "figure": chart.figure(activity, listing, range(start, max(end, start + 1)), span),
        "cut": start > episode.start or end < episode.end,
    }


def _holder(alert: Alert, log: EventLog, episode: Episode) -> IsOwn:
    terms = terms_of(log.partition, alert.version, to_date(episode.end))
    named, holder = frozenset(episode.order_ids), alert.evidence["holder_key"]

    def is_own(order_id: str, account: str, client: str) -> bool:
        # An order that is already in the book no longer says which client it named.
        known = order_id in named and account in episode.accounts
        return known or terms.holder_of(account, client).key == holder

    return is_own
