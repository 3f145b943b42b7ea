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
from surveillance.journal import disk
from surveillance.journal.models import Batch, Feed, Instruction, Partition


@dataclass(frozen=True)
class Progress:
    """Of the rules through one partition."""

    id: int
    name: str
    feed: str
    live: bool
    written: int
    judged: int
    lag: timedelta
    """How long the oldest unread batch has waited."""
    gap: str
    failures: dict[str, dict[str, Any]]

    @property
    def waiting(self) -> int:
        return self.written - self.judged

    @property
    def place(self) -> str:
        return self.name if self.live else f"{self.name} in {self.feed}"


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
    return Readings(
        now=now,
        feed=Feed.objects.live(),
        pulses=list(Pulse.objects.order_by("process")),
        instructions=Instruction.objects.filter(done=False).count(),
        partitions=_partitions(now),
        redis_answers=_redis_answers(),
        space=disk.measure()[0],
    )


def _partitions(now: datetime) -> list[Progress]:
    unread = Batch.objects.filter(partition=OuterRef("pk"), number__gt=OuterRef("read"))
    rows = (
        Partition.objects.annotate(
            read=Coalesce("cursor__batch", 0, output_field=BigIntegerField())
        )
        .annotate(oldest=Subquery(unread.order_by("number").values("written_at")[:1]))
        .order_by("feed", "family")
        .values(
            *("pk", "family", "events", "oldest", "feed__name", "feed__kind"),
            *("cursor__position", "cursor__damage", "cursor__failures"),
        )
    )
    holes = {
        census.partition: f"Batch {census.missing:,} is missing"
        for census in Census.objects.exclude(missing=None)
    }
    return [
        Progress(
            id=row["pk"],
            name=str(Partition(family=row["family"])),
            feed=row["feed__name"],
            live=row["feed__kind"] == Feed.Kind.LIVE,
            written=row["events"],
            judged=row["cursor__position"] or 0,
            lag=max(now - (row["oldest"] or now), timedelta()),
            gap=row["cursor__damage"] or holes.get(row["pk"], ""),
            failures=row["cursor__failures"] or {},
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
