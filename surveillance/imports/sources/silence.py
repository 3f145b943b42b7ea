"""Followed sources that have gone quiet while their market is open."""

from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from engine.clock import SECOND
from engine.rulebook.revisions import Rulebook, RulebookError
from surveillance.imports.sources import terms
from surveillance.imports.sources.models import ContinuingSource, Following
from surveillance.readers.continuing.day_end import sessions_at
from surveillance.readers.markets import MarketFile
from surveillance.reference import revisions


class Silence(NamedTuple):
    source: str
    path: str
    lasted: timedelta
    allowed: timedelta
    has_follower: bool


def silences(now: datetime) -> list[Silence]:
    found = (of(following, now) for following in Following.objects.exclude(path=""))
    return [each for each in found if each]


def of(following: Following, now: datetime) -> Silence | None:
    """Only time since a session opened counts, so a quiet night or lunch is no silence."""
    allowed = timedelta(seconds=following.silence_seconds)
    quiet = now - (following.heard_at or following.started_at)
    if quiet <= allowed:
        return None
    source = ContinuingSource.objects.filter(feed=following.feed_id, expected=True).first()
    if source is None or (lasted := min(quiet, _open_for(source, now))) <= allowed:
        return None
    return Silence(source.name, following.path, lasted, allowed, source.has_follower)


def _open_for(source: ContinuingSource, now: datetime) -> timedelta:
    time = int(now.timestamp()) * SECOND
    rulebook = _rulebook(revisions.rulebook(), tuple(source.market_files))
    sessions = sessions_at(rulebook, time, source.series)
    opened = min((each.opens for each in sessions), default=time)
    return timedelta(seconds=(time - opened) // SECOND)


@lru_cache(maxsize=16)
def _rulebook(site: Rulebook, markets: tuple[MarketFile, ...]) -> Rulebook:
    try:
        return terms.as_if_new(list(markets))
    except RulebookError:
        return site
