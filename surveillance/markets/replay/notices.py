"""What the whole exchange was told, which is kept apart from every family's events."""

from typing import get_args

from django.db.models import Q, QuerySet

from engine.events import Event, MarketMessage, Topic
from surveillance.journal import codec
from surveillance.markets.models import Notice, Series
from surveillance.rules.runtime.routing import EXCHANGE

_MESSAGES = Q(topic__in=get_args(Topic))


def between(series: Series, start: int, end: int, most: int) -> list[Event]:
    """The latest few, oldest first."""
    rows = _bearing_on(series).filter(time__range=(start, end))
    return _events(rows.order_by("-time", "-position")[:most])[::-1]


def standing(series: Series, time: int) -> list[str]:
    """The market messages that no later one had superseded."""
    rows = _bearing_on(series).filter(_MESSAGES, time__lte=time)
    latest = _events(rows.order_by("topic", "subject", "-position").distinct("topic", "subject"))
    return [each.text for each in latest if isinstance(each, MarketMessage) and each.standing]


def _bearing_on(series: Series) -> QuerySet[Notice]:
    subjects = [series.series, series.root, *(leg for leg, _ in series.legs)]
    return Notice.objects.filter(
        ~_MESSAGES | Q(topic="weather") | Q(subject__in=subjects),
        partition__feed=series.partition.feed_id,
        partition__family=EXCHANGE,
    )


def _events(rows: QuerySet[Notice]) -> list[Event]:
    return [codec.unpack(codec.EVENT_LIST, row.payload, row.format)[0] for row in rows]
