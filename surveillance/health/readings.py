"""Takes the readings. It needs only the database, so it works when everything else has died."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import redis
from django.conf import settings
from django.db import connection
from django.db.models import BigIntegerField, OuterRef, Subquery
from django.db.models.functions import Coalesce
from redis.backoff import NoBackoff
from redis.retry import Retry

from surveillance.health.models import Census, Pulse
from surveillance.imports.sources.silence import Silence, silences
from surveillance.journal import checkpoints, disk
from surveillance.journal.chains import Chain
from surveillance.journal.models import LONGEST_SILENCE, Batch, Feed, Instruction, Partition
from surveillance.notifications import troubles
from surveillance.notifications.troubles import Trouble
from surveillance.rules.messages import Message

LONGEST_REBUILD_SILENCE = timedelta(seconds=30)


@dataclass(frozen=True)
class Progress:
    """Of the rules through one partition."""

    id: int
    name: str
    feed: str
    live: bool
    followed: bool
    written: int
    judged: int
    lag: timedelta
    """How long the oldest unread batch has waited."""
    gap: str
    failures: dict[str, dict[str, Any]]
    rebuilt: int | None
    """While the rules read again what they have judged, the percentage that they have read."""

    @property
    def waiting(self) -> int:
        return self.written - self.judged

    @property
    def watched(self) -> bool:
        """Officers count on its alerts to come at once."""
        return self.live or self.followed

    @property
    def place(self) -> str:
        if self.live:
            return self.name
        return Message("{family} in {feed}", family=self.name, feed=self.feed)


@dataclass(frozen=True)
class Readings:
    now: datetime
    feed: Feed | None
    pulses: list[Pulse]
    redis_answers: bool
    instructions: int
    """Waiting for the engine."""
    partitions: list[Progress]
    space: disk.Space
    failing_routes: list[Trouble]
    failing_reports: list[Trouble]
    silent_sources: list[Silence]
    engine_rebuilt: int | None
    """While the engine reads its past from the journal, the percentage that it has read."""

    @property
    def live(self) -> list[Progress]:
        return [each for each in self.partitions if each.live]

    @property
    def lag(self) -> timedelta:
        return max((each.lag for each in self.live), default=timedelta())

    @property
    def engine_silence(self) -> timedelta | None:
        return self._since(self.feed.heartbeat if self.feed else None)

    def silence(self, role: str) -> timedelta | None:
        """Since any process in this role was heard from; None if none ever was."""
        return self._since(max((p.seen_at for p in self.pulses if p.role == role), default=None))

    def _since(self, moment: datetime | None) -> timedelta | None:
        return None if moment is None else max(self.now - moment, timedelta())


def take() -> Readings:
    with connection.cursor() as cursor:
        cursor.execute("SELECT clock_timestamp()")  # one clock, whichever machine asks
        now = cursor.fetchone()[0]
    feed = Feed.objects.live()
    return Readings(
        now=now,
        feed=feed,
        pulses=list(Pulse.objects.order_by("process")),
        instructions=Instruction.objects.filter(done=False).count(),
        partitions=_partitions(now),
        redis_answers=_redis_answers(),
        space=disk.measure()[0],
        failing_routes=troubles.of_routes(now),
        failing_reports=troubles.of_reports(now),
        silent_sources=silences(now),
        engine_rebuilt=_engine_rebuilt(feed, now) if feed else None,
    )


def _engine_rebuilt(feed: Feed, now: datetime) -> int | None:
    """A rebuild gives no heartbeat, but stores its state every few seconds."""
    if feed.heartbeat is None or now - feed.heartbeat <= LONGEST_SILENCE:
        return None
    since = max(feed.heartbeat + timedelta(seconds=1), now - LONGEST_REBUILD_SILENCE)
    saved = checkpoints.rows(Chain(feed)).filter(written_at__gt=since).last()
    return _percent(saved.position if saved else None, feed.commands)


def _percent(read: int | None, total: int) -> int | None:
    return None if read is None or read >= total else 100 * read // total


def _partitions(now: datetime) -> list[Progress]:
    unread = Batch.objects.filter(partition=OuterRef("pk"), number__gt=OuterRef("read"))
    rows = (
        Partition.objects.annotate(
            read=Coalesce("cursor__batch", 0, output_field=BigIntegerField())
        )
        .annotate(oldest=Subquery(unread.order_by("number").values("written_at")[:1]))
        .order_by("feed", "family")
        .values(
            *(
                "pk",
                "family",
                "events",
                "oldest",
                "feed__name",
                "feed__kind",
                "feed__followed_from",
            ),
            *("cursor__position", "cursor__damage", "cursor__failures", "cursor__rebuilt"),
        )
    )
    holes = {
        census.partition: Message("Batch {number} is missing", number=census.missing or 0)
        for census in Census.objects.exclude(missing=None)
    }
    return [
        Progress(
            id=row["pk"],
            name=row["family"] or Message("Exchange"),
            feed=row["feed__name"],
            live=row["feed__kind"] == Feed.Kind.LIVE,
            followed=row["feed__followed_from"] is not None,
            written=row["events"],
            judged=row["cursor__position"] or 0,
            lag=max(now - (row["oldest"] or now), timedelta()),
            gap=row["cursor__damage"] or holes.get(row["pk"], ""),
            failures=row["cursor__failures"] or {},
            rebuilt=_percent(row["cursor__rebuilt"], row["cursor__position"]),
        )
        for row in rows
    ]


def redis_client() -> redis.Redis:
    """One that gives up quickly."""
    return redis.Redis.from_url(
        settings.REDIS_URL, socket_connect_timeout=1, socket_timeout=2, retry=Retry(NoBackoff(), 0)
    )


def _redis_answers() -> bool:
    try:
        with redis_client() as client:
            return bool(client.ping())
    except redis.RedisError:
        return False
